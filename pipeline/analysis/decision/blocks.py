"""Cut the work of deciding into pieces whose size does not depend on the number of scenarios.

A *batch* is some products and horizons, which are decided together. A *block* is some of a batch's
scenarios, which are solved together.
"""

import itertools
from collections.abc import Iterator, Mapping

from pipeline.analysis.decision.uncertainty import Part, Scenarios
from pipeline.spec.model import CASE
from solver.parameters import shares_solve

_BLOCK_VALUES = 1 << 19
"""Scenarios × orders, not counting an axis of costs."""
_BLOCK_CELLS = 1 << 20
_TOTALS_VALUES = 1 << 22
"""Products × horizons × groups × orders."""
_SOLVES_BY_CURVE = 8
"""Few, since they are slow and every thread should have some."""


def batches(scenarios: Scenarios, *, orders: int, groups: int) -> list[Part]:
    dims = scenarios.dims
    room = max(1, _TOTALS_VALUES // (orders * (groups + 8)))
    horizons = min(dims["t"], room)
    most_rows = _BLOCK_VALUES // (orders * horizons) if scenarios.in_lanes else _SOLVES_BY_CURVE
    products = max(1, min(room // horizons, most_rows // scenarios.count))
    return list(_cut({CASE: dims[CASE], "t": dims["t"]}, {CASE: products, "t": horizons}))


def blocks(scenarios: Scenarios, batch: Part, *, orders: int) -> Iterator[Part]:
    """Each holds the whole batch, and the whole of an axis of costs."""
    dims = {dim: n for dim, n in scenarios.dims.items() if dim not in batch}
    decisions = length(batch[CASE]) * length(batch["t"])
    rows = min(_BLOCK_VALUES // orders, _BLOCK_CELLS // dims.get("c", 1)) // decisions
    solves = rows if scenarios.in_lanes else _SOLVES_BY_CURVE // length(batch[CASE])
    lengths = {}
    for dim, whole in reversed(dims.items()):
        if dim == "c":
            lengths[dim] = whole
            continue
        lengths[dim] = max(1, min(whole, rows if shares_solve(dim) else min(rows, solves)))
        rows //= lengths[dim]
        if not shares_solve(dim):
            solves //= lengths[dim]
    for part in _cut(dims, lengths):
        yield {**batch, **part}


def length(positions: slice) -> int:
    return int(positions.stop - positions.start)


def _cut(dims: Mapping[str, int], lengths: Mapping[str, int]) -> Iterator[Part]:
    pieces = [
        [slice(start, min(start + lengths[dim], whole)) for start in range(0, whole, lengths[dim])]
        for dim, whole in dims.items()
    ]
    return (dict(zip(dims, chosen)) for chosen in itertools.product(*pieces))
