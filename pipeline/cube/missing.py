"""Say why a variable has NaN or infinite cells, and find a selection that has none."""

from collections import Counter
from typing import NoReturn

import numpy as np

from pipeline import text
from pipeline.cube.view import Slab, View, shape_of
from pipeline.errors import InputError
from solver.numerics import T_STAR_LIMIT, Array

_WHY_NAN = {
    "t_star": f"t_star is past the search limit of {T_STAR_LIMIT:,} periods",
    "first_price": "nothing is ordered, so no price is offered",
}
_WHY_INFINITE = {"t_star": "ordering never pays, whatever the horizon"}


class Gaps(InputError):
    """`clear` is a part of the cube with no gap, and `selection` the words that select it."""

    clear: View | None = None
    selection = ""


def refuse_gaps(view: View, name: str) -> NoReturn:
    reasons, counts = _census(view, name)
    clear = None if "sample" in view.rows else _avoiding(view, name, counts)
    selection = _as_selection(clear, view) if clear else ""
    if clear:
        advice = f"This selection avoids them: {selection}"
    elif "sample" in view.rows:
        advice = "Finish the run, narrow the design's ranges, or choose another --var."
    else:
        advice = "No range of the axes avoids them: choose another --var."
    error = Gaps(
        f"{name} is NaN or infinite in {reasons.total():,} of {text.counted(view.cells, 'cell')}:\n"
        + "".join(f"  {n:,} {reason}\n" for reason, n in reasons.items() if n)
        + f"Leaving them out would bias the indices. {advice}"
    )
    error.clear, error.selection = clear, selection
    raise error


def outside_model(view: View, name: str, slab: Slab | None = None) -> Array:
    """Where `name` is NaN because `rho ≥ c`."""
    if name in ("x_h", "x_N") or not {"rho", "c"} <= set(view.parameters):
        return np.array(False)
    return view.read("rho", slab) >= view.read("c", slab)


def _census(view: View, name: str) -> tuple[Counter[str], dict[str, Array]]:
    """Gaps by reason, and by position along each axis."""
    unsolved = "NaN, not solved yet: run the spec again to finish the store"
    other = f"NaN, where {_WHY_NAN[name]}" if name in _WHY_NAN else "NaN, lost: try sellby verify"
    unbounded = f"infinite, where {_WHY_INFINITE.get(name, 'the threshold has no root')}"
    reasons, counts = Counter[str](), {dim: np.zeros(n, int) for dim, n in view.sizes.items()}
    for slab, y in view.stream(lambda slab: np.broadcast_to(view.read(name, slab), shape_of(slab))):
        blank, infinite = np.isnan(y), np.isinf(y)
        outside = blank & outside_model(view, name, slab)
        reasons["NaN, outside the model: rho ≥ c"] += int(outside.sum())
        reasons[unsolved if view.unfinished and blank.all() else other] += int(
            (blank & ~outside).sum()
        )
        reasons[unbounded] += int(infinite.sum())
        for axis, dim in enumerate(slab):
            counts[dim][slab[dim]] += (blank | infinite).sum(
                tuple(np.delete(np.arange(y.ndim), axis))
            )
    return reasons, counts


def _avoiding(view: View, name: str, counts: dict[str, Array]) -> View | None:
    """Cut one axis if that is enough; until it is, halve the axis with most lopsided gaps."""
    part = view
    for _ in range(12):
        runs = {dim: _longest_clear_run(n) for dim, n in counts.items()}
        shares = {dim: len(run) / part.sizes[dim] for dim, run in runs.items()}
        if any(shares.values()):
            dim = max(shares, key=shares.__getitem__)
            return part.keeping({dim: runs[dim]})
        halves = [
            (dim, half)
            for dim, n in part.sizes.items()
            if n > 1
            for half in np.array_split(np.arange(n), 2)
        ]
        if not halves or all(np.ptp(n) == 0 for n in counts.values()):
            break
        dim, half = min(
            halves, key=lambda pair: counts[pair[0]][pair[1]].mean() / counts[pair[0]].mean()
        )
        part = part.keeping({dim: half})
        counts = _census(part, name)[1]
    return None


def _longest_clear_run(counts: Array) -> Array:
    (clear,) = np.nonzero(counts == 0)
    return max(np.split(clear, np.flatnonzero(np.diff(clear) > 1) + 1), key=len)


def _as_selection(part: View, whole: View) -> str:
    words = []
    for dim, n in part.sizes.items():
        values = part.values(dim)
        if n < whole.sizes[dim] and dim == "case":
            words.append(f"case={','.join(values[:20])!r}")
        elif n < whole.sizes[dim]:
            words.append(f"{dim}={':'.join(dict.fromkeys(f'{x:.12g}' for x in values[[0, -1]]))}")
    return " ".join(words)
