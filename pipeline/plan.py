"""Cut a spec into blocks. The plan depends on the spec alone, so any machine can resume it."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from pipeline.effort import Effort
from pipeline.spec.model import Spec
from solver.demand.families import TABLES_KEPT
from solver.parameters import price_numbers, shares_solve
from solver.season.workload import choose_backend, is_solved_in_lanes

BLOCK_CELLS = 1 << 21
"""The memory budget: 17 MB for each float variable. Less, and a Dask scheduler's time shows."""
MOST_BLOCK_CELLS = (2**31 - 64) // 8
"""Blosc compresses just under 2 GiB at a time, and the widest result takes 8 bytes a cell."""
_BLOCK_SECONDS = 0.6
"""The time budget where scenarios are solved one at a time."""
_BLOCK_PERIODS = 1 << 25
"""The time budget in the kernel's lanes, in solves × periods: a tenth of a second or so."""
_SETUP_PERIODS = 64
"""What a solve costs besides its horizon, counted in periods."""
_FEWEST_SOLVES = 32
"""However long the horizon, a block may hold enough solves to fill the kernel's lanes."""
_BLOCK_TABLES = 32
"""The most distributions in a block, where each needs its own table of `T`."""
_BLOCKS_TIMED = 24


@dataclass(frozen=True)
class Plan:
    """Blocks are numbered in C order, and each is one chunk of every variable that it writes."""

    dims: Mapping[str, int]
    """The cube's length along each dimension, outermost first."""
    chunks: Mapping[str, int]
    """A block's length along each dimension. The last block may be shorter."""

    @cached_property
    def counts(self) -> dict[str, int]:
        """Blocks along each dimension."""
        return {dim: _divide_up(length, self.chunks[dim]) for dim, length in self.dims.items()}

    def __len__(self) -> int:
        return prod(self.counts.values())

    @property
    def can_be_stored(self) -> bool:
        """An earlier release could plan blocks that were too large to compress."""
        return prod(self.chunks.values()) <= MOST_BLOCK_CELLS

    def position(self, block: int) -> dict[str, int]:
        """How many blocks come before this one along each dimension."""
        return {dim: block // step % self.counts[dim] for dim, step in self._steps.items()}

    @cached_property
    def _steps(self) -> dict[str, int]:
        """How far a block's number is from its neighbour's along each dimension."""
        counts = list(self.counts.values())
        return {dim: prod(counts[axis + 1 :]) for axis, dim in enumerate(self.dims)}

    def slices(self, block: int) -> dict[str, slice]:
        """The part of each dimension that `block` covers."""
        slices = {}
        for dim, index in self.position(block).items():
            start = index * self.chunks[dim]
            slices[dim] = slice(start, min(start + self.chunks[dim], self.dims[dim]))
        return slices

    def chunks_written(
        self, block: int, variables: Mapping[str, Sequence[str]]
    ) -> dict[str, tuple[int, ...]]:
        """Given each variable's dimensions, the index of every chunk that `block` writes.

        Blocks that differ only along other dimensions share a chunk, and the first one owns it.
        """
        position = self.position(block)
        past_the_first = {dim for dim, index in position.items() if index}
        return {
            name: tuple(position[dim] for dim in dims)
            for name, dims in variables.items()
            if past_the_first.issubset(dims)
        }


def plan(spec: Spec, block_cells: int = BLOCK_CELLS) -> Plan:
    """Fill a block from the innermost dimension out, so it holds all of `t` and `c` that fits."""
    in_lanes = is_solved_in_lanes(spec.arrays(), spec.law, spec.season)
    effort = None if in_lanes else Effort.of(spec)
    table_dims = _dims_that_need_tables(spec)

    # Besides time, two budgets. Each dimension divides those that it draws on by its length.
    cells_left = min(block_cells, MOST_BLOCK_CELLS)
    tables_left = _BLOCK_TABLES

    chunks: dict[str, int] = {}
    for dim, length in reversed(spec.dims.items()):
        most = min(length, cells_left)
        if effort:
            most = _longest_in_time(effort, chunks, dim, most)
        elif not shares_solve(dim):
            most = min(most, _solves_left_in_lanes(spec, chunks))
        if dim in table_dims:
            most = min(most, tables_left)
        # Equal parts, so the last block is no sliver.
        parts = _divide_up(length, max(most, 1))
        chunks[dim] = _divide_up(length, parts)

        cells_left //= chunks[dim]
        if dim in table_dims:
            tables_left //= chunks[dim]
    return Plan(dims=spec.dims, chunks={dim: chunks[dim] for dim in spec.dims})


def rough_seconds(spec: Spec, blocks: Plan, backend: str) -> float | None:
    """The time of a whole run on one core; None if it is solved in lanes, and so has no model."""
    inputs = spec.arrays()
    if is_solved_in_lanes(inputs, spec.law, spec.season):
        return None
    backend = choose_backend(backend, inputs, spec.law, spec.season)
    timed = np.random.default_rng(0).choice(
        len(blocks), min(len(blocks), _BLOCKS_TIMED), replace=False
    )
    seconds = 0.0
    for block in timed.tolist():
        slices = blocks.slices(block)
        lengths = {dim: part.stop - part.start for dim, part in slices.items()}
        seconds += Effort.of(spec, slices, backend).seconds(lengths)
    return seconds * len(blocks) / len(timed)


def _longest_in_time(effort: Effort, chunks: Mapping[str, int], dim: str, most: int) -> int:
    """The length along `dim`, up to `most`, that keeps a block of `chunks` within its time."""
    budget = _BLOCK_SECONDS
    if dim not in effort.solve_dims:
        # Cutting this dimension repeats the solve, which is worth it only if the rest takes longer.
        budget = max(budget, 2 * effort.recursion)
    lengths = range(1, most + 1)
    return bisect_right(lengths, budget, key=lambda n: effort.seconds({**chunks, dim: n}))


def _solves_left_in_lanes(spec: Spec, chunks: Mapping[str, int]) -> int:
    longest_horizon = int(spec.inputs["t"].values.max())
    solves = max(_FEWEST_SOLVES, _BLOCK_PERIODS // (longest_horizon + _SETUP_PERIODS))
    return solves // prod(length for dim, length in chunks.items() if not shares_solve(dim))


def _dims_that_need_tables(spec: Spec) -> set[str]:
    """Where the distribution changes too often for its tables of `T` to stay in memory."""
    dims = set()
    distributions = 1
    for name in spec.law.table_makers(price_numbers(spec.inputs)):
        given = spec.inputs[name]
        if given.dim:
            dims.add(given.dim)
            distributions *= len(np.unique(given.values))
    return dims if distributions > TABLES_KEPT else set()


def _divide_up(total: int, divisor: int) -> int:
    return (total + divisor - 1) // divisor
