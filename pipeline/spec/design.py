"""The `[design]` table of a spec, and the points that it stands for."""

from typing import Any

import numpy as np

from pipeline.spec import fields
from pipeline.spec.model import Design
from solver.numerics import Array

SECTION = "design"
MAX_SAMPLES = 1 << 23


def read_design(raw: Any, ranges: dict[str, Any], problems: fields.Problems) -> Design | None:
    validators = {
        "method": fields.one_of(tuple(_METHODS)),
        "n": fields.whole(2, MAX_SAMPLES),
        "seed": fields.whole(0, 2**53 - 1),
        "levels": fields.whole(2, 1000),
    }
    given = problems.table(raw, validators, SECTION)
    problems.require(given, ("method", "n"), SECTION)
    if None in given.values() or not {"method", "n"} <= given.keys():
        return None
    design = Design(**{"seed": 0, **given}, ranges=ranges)
    if design.method == "sobol" and design.n & (design.n - 1):
        below = 1 << design.n.bit_length() - 1
        message = (
            f"= {design.n} is not a power of 2, as Sobol points need. Use {below} or {2 * below}."
        )
        problems.add(message, SECTION, "n")
    if design.levels % 2 or ("levels" in given and design.method != "morris"):
        problems.add("is for the morris method, and should be even.", SECTION, "levels")
    if design.samples > MAX_SAMPLES:
        message = f"makes {design.samples:,} samples, over the limit of {MAX_SAMPLES:,}. Lower it."
        problems.add(message, SECTION, "n")
    return design


def sample(design: Design) -> dict[str, Array]:
    """Each sampled input's value at every point."""
    unit = _METHODS[design.method](design, len(design.ranges), np.random.default_rng(design.seed))
    points = {}
    for u, (name, ends) in zip(unit.T, design.ranges.items()):
        # Each whole horizon owns the stretch up to the next.
        low, high = ends["low"], ends["high"] + (name == "t")
        x = low * (high / low) ** u if ends["scale"] == "log" else low + (high - low) * u
        points[name] = np.clip(np.floor(x) if name == "t" else x, low, ends["high"])
    return points


def _sobol(design: Design, d: int, random: np.random.Generator) -> Array:
    """Saltelli (2010): `n` rows each of A, B, then A with column `k` from B for every `k`."""
    from scipy.stats import qmc

    A, B = np.hsplit(qmc.Sobol(2 * d, rng=random).random(design.n), 2)
    return np.vstack([A, B, *(np.where(np.arange(d) == k, B, A) for k in range(d))])


def _morris(design: Design, d: int, random: np.random.Generator) -> Array:
    """Morris (1991): `n` paths of `d + 1` points, each input jumping half the levels once."""
    start = random.integers(design.levels, size=(design.n, 1, d))
    turn = random.permuted(np.tile(np.arange(d), (design.n, 1, 1)), axis=2)
    moved = turn < np.arange(d + 1)[:, None]
    level = (start + moved * (design.levels // 2)) % design.levels
    return level.reshape(-1, d) / (design.levels - 1)


def _lhs(design: Design, d: int, random: np.random.Generator) -> Array:
    from scipy.stats import qmc

    return np.asarray(qmc.LatinHypercube(d, rng=random).random(design.n))


_METHODS = {"sobol": _sobol, "morris": _morris, "lhs": _lhs}
