"""Say why a variable has gaps (NaN or infinite cells), and find a selection that has none."""

from collections import Counter
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from pipeline import text
from pipeline.cube.outside import Outside
from pipeline.cube.view import View
from pipeline.errors import InputError
from pipeline.spec.model import CASE, SAMPLE
from solver.numerics import Array

_MAX_HALVINGS = 12
_MAX_PRODUCTS_NAMED = 20

_UNSOLVED = "NaN, not solved yet: run the spec again to finish the store"
_LOST = "NaN, lost: try sellby verify"


class Gaps(InputError):
    """`clear` is a part of the cube with no gap, and `selection` the words that select it."""

    clear: View | None = None
    selection = ""


@dataclass(frozen=True, kw_only=True)
class _Census:
    """How many gaps there are."""

    by_reason: Counter[str]
    by_position: dict[str, Array]
    """For each dimension, a count at each of its positions."""


def refuse_gaps(view: View, name: str) -> NoReturn:
    """Raise the error that counts a variable's gaps, and says how to avoid them."""
    census = _count_gaps(view, name)
    clear = None
    selection = ""
    if SAMPLE in view.rows:
        advice = "Finish the run, narrow the design's ranges, or choose another --var."
    else:
        clear = _part_without_gaps(view, name, census.by_position)
        if clear:
            selection = _as_selection(clear, view)
            advice = f"This selection avoids them: {selection}"
        else:
            advice = "No range of the axes avoids them: choose another --var."

    cells = text.counted(view.cells, "cell")
    lines = [f"{name} is NaN or infinite in {census.by_reason.total():,} of {cells}:"]
    lines += [f"  {count:,} {reason}" for reason, count in census.by_reason.items() if count]
    lines.append(f"Leaving them out would bias the indices. {advice}")
    error = Gaps("\n".join(lines))
    error.clear = clear
    error.selection = selection
    raise error


def _count_gaps(view: View, name: str) -> _Census:
    result = view.problem.result(name)
    # Some results are worked out everywhere, even outside the model.
    outside = Outside(()) if result.outside_model is None else Outside.of(view)
    why_outside = f"NaN, outside the model: {outside.rule('rho')}"
    why_nan = f"NaN, where {result.when_nan.reason}" if result.when_nan else _LOST
    why_nan = why_nan.replace("period", view.words.period or "period")
    why_infinite = f"infinite, where {result.when_infinite.reason}"

    by_reason = Counter[str]()
    by_position = {dim: np.zeros(size, int) for dim, size in view.sizes.items()}
    for slab, values in view.stream(lambda slab: view.read_cells(name, slab)):
        is_nan = np.isnan(values)
        is_infinite = np.isinf(values)
        is_outside = is_nan & outside.read(view, slab)
        # A block is written whole, so one that was never solved has no number at all.
        unsolved = view.unfinished and is_nan.all()
        by_reason[why_outside] += int(is_outside.sum())
        by_reason[_UNSOLVED if unsolved else why_nan] += int((is_nan & ~is_outside).sum())
        by_reason[why_infinite] += int(is_infinite.sum())

        is_gap = is_nan | is_infinite
        for axis, dim in enumerate(slab):
            other_axes = tuple(other for other in range(is_gap.ndim) if other != axis)
            by_position[dim][slab[dim]] += is_gap.sum(other_axes)
    return _Census(by_reason=by_reason, by_position=by_position)


def _part_without_gaps(view: View, name: str, gaps: dict[str, Array]) -> View | None:
    """Cut one axis if that is enough. Until it is, halve the axis with the most lopsided gaps."""
    part = view
    for _ in range(_MAX_HALVINGS):
        clear = _cut_one_axis(part, gaps)
        if clear:
            return clear
        if all(np.ptp(counts) == 0 for counts in gaps.values()):
            # The gaps are spread evenly along every axis, so no half is better than another.
            return None
        part = _clearest_half(part, gaps)
        gaps = _count_gaps(part, name).by_position
    return None


def _cut_one_axis(view: View, gaps: dict[str, Array]) -> View | None:
    """The largest part with no gap that a range of a single axis gives, if there is one."""
    runs = {dim: _longest_clear_run(counts) for dim, counts in gaps.items()}
    share_kept = {dim: len(run) / view.sizes[dim] for dim, run in runs.items()}
    if not any(share_kept.values()):
        return None
    best = max(share_kept, key=lambda dim: share_kept[dim])
    return view.keeping({best: runs[best]})


def _longest_clear_run(counts: Array) -> Array:
    clear = np.flatnonzero(counts == 0)
    run_starts = np.flatnonzero(np.diff(clear) > 1) + 1
    return max(np.split(clear, run_starts), key=len)


def _clearest_half(view: View, gaps: dict[str, Array]) -> View:
    """Of both halves of every axis, the one in which gaps are rarest."""
    best = view
    lowest_density = np.inf
    for dim, size in view.sizes.items():
        if size == 1:
            continue
        for half in np.array_split(np.arange(size), 2):
            density = gaps[dim][half].mean() / gaps[dim].mean()
            if density < lowest_density:
                best = view.keeping({dim: half})
                lowest_density = density
    return best


def _as_selection(part: View, whole: View) -> str:
    """The words of a command that narrow `whole` to `part`."""
    words = []
    for dim, size in part.sizes.items():
        if size == whole.sizes[dim]:
            continue
        values = part.values(dim)
        if dim == CASE:
            products = ",".join(values[:_MAX_PRODUCTS_NAMED])
            words.append(f"{CASE}={products!r}")
        else:
            low = f"{values[0]:.12g}"
            high = f"{values[-1]:.12g}"
            words.append(f"{dim}={low}" if low == high else f"{dim}={low}:{high}")
    return " ".join(words)
