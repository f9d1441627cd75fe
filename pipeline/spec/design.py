"""The `[design]` section of a spec, and the points that it stands for."""

# Otherwise the annotations would load numpy.random for every spec.
from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.spec import fields
from pipeline.spec.axes import takes_whole_numbers
from pipeline.spec.model import Design
from pipeline.spec.problems import Problems
from solver.numerics import Array

DESIGN = "design"
MAX_SAMPLES = 2**23


def read_design(raw: Any, ranges: dict[str, Any], problems: Problems) -> Design | None:
    """The design that samples `ranges`; None if it cannot be read."""
    validators = {
        "method": fields.one_of(tuple(_METHODS)),
        "n": fields.whole(2, MAX_SAMPLES),
        "seed": fields.whole(0, 2**53 - 1),
        "levels": fields.whole(2, 1000),
    }
    given = problems.table(raw, validators, DESIGN)
    problems.require(given, ("method", "n"), DESIGN)
    if None in given.values() or "method" not in given or "n" not in given:
        return None
    given.setdefault("seed", 0)
    design = Design(**given, ranges=ranges)

    power_below = 2 ** (design.n.bit_length() - 1)
    if design.method == "sobol" and design.n != power_below:
        message = (
            f"= {design.n} is not a power of 2, as Sobol points need. "
            f"Use {power_below} or {2 * power_below}."
        )
        problems.add(message, DESIGN, "n")
    if design.levels % 2 == 1 or ("levels" in given and design.method != "morris"):
        problems.add("is for the morris method, and should be even.", DESIGN, "levels")
    if design.samples > MAX_SAMPLES:
        message = f"makes {design.samples:,} samples, over the limit of {MAX_SAMPLES:,}. Lower it."
        problems.add(message, DESIGN, "n")
    return design


def resolved_design(design: Design) -> dict[str, Any]:
    """The section as plain data. The ranges stay with their inputs."""
    section = {"method": design.method, "n": design.n, "seed": design.seed}
    if design.method == "morris":
        section["levels"] = design.levels
    return section


def sample(design: Design) -> dict[str, Array]:
    """Each sampled input's value at every point."""
    draw = _METHODS[design.method]
    unit_points = draw(design, np.random.default_rng(design.seed))
    points = {}
    for column, (name, interval) in enumerate(design.ranges.items()):
        points[name] = _scaled(unit_points[:, column], interval, takes_whole_numbers(name))
    return points


def _scaled(unit: Array, interval: Mapping[str, Any], whole: bool) -> Array:
    """Carry values from [0, 1] to an input's interval."""
    low = interval["low"]
    # Each whole number owns the stretch up to the next, the highest one included.
    top = interval["high"] + 1 if whole else interval["high"]
    is_log = interval["scale"] == "log"
    values = low * (top / low) ** unit if is_log else low + (top - low) * unit
    if whole:
        values = np.floor(values)
    return np.clip(values, low, interval["high"])


# Each method gives points in the unit cube: a row for each sample, a column for each of `d` inputs.


def _sobol(design: Design, random: np.random.Generator) -> Array:
    """Saltelli (2010): `n` rows each of A, B, then A with column `k` from B for every `k`."""
    from scipy.stats import qmc

    d = len(design.ranges)
    A, B = np.hsplit(qmc.Sobol(2 * d, rng=random).random(design.n), 2)
    matrices = [A, B]
    for k in range(d):
        mixed = A.copy()
        mixed[:, k] = B[:, k]
        matrices.append(mixed)
    return np.vstack(matrices)


def _morris(design: Design, random: np.random.Generator) -> Array:
    """Morris (1991): `n` paths of `d + 1` points, each input jumping half the levels once."""
    d = len(design.ranges)
    # The arrays broadcast to (path, point, input).
    start = random.integers(design.levels, size=(design.n, 1, d))
    turn = random.permuted(np.tile(np.arange(d), (design.n, 1, 1)), axis=2)
    point = np.arange(d + 1)[:, None]
    jump = np.where(turn < point, design.levels // 2, 0)
    level = (start + jump) % design.levels
    return level.reshape(-1, d) / (design.levels - 1)


def _latin_hypercube(design: Design, random: np.random.Generator) -> Array:
    from scipy.stats import qmc

    return np.asarray(qmc.LatinHypercube(len(design.ranges), rng=random).random(design.n))


_METHODS = {"sobol": _sobol, "morris": _morris, "lhs": _latin_hypercube}
