"""Cut a spec into blocks. The plan depends on the spec alone, so any machine can resume it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from pipeline.spec.model import Spec
from solver.demand.families import TABLES_KEPT
from solver.parameters import GRID_INPUTS

BLOCK_CELLS = 1 << 21
"""The memory budget: 17 MB for each float variable. Less, and a Dask scheduler's time shows."""
_BLOCK_PERIODS = 1 << 25
"""The time budget, in solves × periods: a tenth of a second or so of the compiled kernel."""
_BLOCK_TABLES = 32


@dataclass(frozen=True)
class Plan:
    """Blocks are numbered in C order, and each is one chunk of every variable that it writes."""

    dims: Mapping[str, int]
    chunks: Mapping[str, int]

    @cached_property
    def counts(self) -> dict[str, int]:
        """Blocks along each dimension."""
        return {dim: -(-n // self.chunks[dim]) for dim, n in self.dims.items()}

    def __len__(self) -> int:
        return prod(self.counts.values())

    def position(self, block: int) -> dict[str, int]:
        place = np.unravel_index(block, tuple(self.counts.values()))
        return dict(zip(self.dims, map(int, place)))

    def slices(self, block: int) -> dict[str, slice]:
        return {
            dim: slice(k * self.chunks[dim], min((k + 1) * self.chunks[dim], self.dims[dim]))
            for dim, k in self.position(block).items()
        }

    def chunk(self, block: int, dims: Sequence[str]) -> tuple[int, ...] | None:
        """The chunk that `block` writes of a variable over `dims`; None if another block does.

        Blocks that differ only along other dimensions share a chunk, and the first one owns it.
        """
        position = self.position(block)
        if any(k for dim, k in position.items() if dim not in dims):
            return None
        return tuple(position[dim] for dim in dims)


def plan(spec: Spec, block_cells: int = BLOCK_CELLS) -> Plan:
    """Fill a block from the innermost dimension out, so it holds all of `t` and `c` that fits."""
    cells = block_cells
    solves = max(32, _BLOCK_PERIODS // (int(spec.inputs["t"].values.max()) + 64))
    tables, tabled = _BLOCK_TABLES, _dims_that_need_tables(spec)
    chunks = {}
    for dim, n in reversed(spec.dims.items()):
        shared = dim in ("c", "t")
        most = min(n, cells, n if shared else solves, tables if dim in tabled else n)
        # Equal parts, so the last block is no sliver.
        chunks[dim] = chunk = -(-n // -(-n // max(most, 1)))
        cells //= chunk
        solves //= 1 if shared else chunk
        tables //= chunk if dim in tabled else 1
    return Plan(spec.dims, {dim: chunks[dim] for dim in spec.dims})


def _dims_that_need_tables(spec: Spec) -> set[str]:
    """Where the distribution changes too often for its tables of `T` to stay in memory."""
    numbers = [x for name, x in spec.inputs.items() if name not in GRID_INPUTS and x.dim]
    if spec.law.closed_form or prod(len(np.unique(x.values)) for x in numbers) <= TABLES_KEPT:
        return set()
    return {str(x.dim) for x in numbers}
