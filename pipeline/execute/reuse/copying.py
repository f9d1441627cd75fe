"""Read a block's cells from an earlier store. This is done by the worker that writes the block."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import prod

import numpy as np

from pipeline.errors import InputError, RunError
from pipeline.execute.reuse.matching import collapsed
from pipeline.plan import Plan
from pipeline.store import chunks, layout
from pipeline.store.location import Location
from solver.numerics import Array

_NO_CELL = -1


@dataclass(frozen=True, kw_only=True)
class Family:
    """Results that have the same dimensions in both cubes, and so are found at the same places."""

    names: tuple[str, ...]
    old_dims: tuple[str, ...]
    shape: tuple[int, ...]
    """In the new block, with length 1 along the dimensions that they lack."""
    checksums: dict[int, dict[str, int]]
    """For each earlier block that is needed, those in its record."""


@dataclass(frozen=True, kw_only=True)
class Copied:
    results: dict[str, Array]
    """With the block's shape. Cells that were not copied hold anything."""
    cells: Array
    """Which were copied."""
    fault: str | None
    """Why some that were wanted were not."""


@dataclass(frozen=True, kw_only=True)
class Copy:
    """What a task is to copy. Its arrays broadcast over the task's block."""

    location: Location
    plan: Plan
    """The earlier store's."""
    positions: dict[str, Array]
    """Along each dimension of the earlier cube."""
    cells: Array
    """Which to copy."""
    families: list[Family]

    def read(self) -> Copied:
        """One earlier block at a time, so that memory stays bounded."""
        results = {}
        cells = self.cells
        fault = None
        for family in self.families:
            for name in family.names:
                results[name] = np.empty(family.shape, layout.result_dtype(name))
            chunk_cells = prod(self.plan.chunks[dim] for dim in family.old_dims)
            addresses = self._addresses(family, chunk_cells)
            for block in family.checksums:
                start = block * chunk_cells
                is_in_block = (addresses >= start) & (addresses < start + chunk_cells)
                try:
                    stored = self._read_chunks(family, block)
                except (chunks.Damaged, InputError, RunError) as error:
                    cells = cells & ~is_in_block
                    fault = fault or str(error).rstrip(".")
                    continue
                offsets = addresses[is_in_block] - start
                for name, values in stored.items():
                    results[name][is_in_block] = values[offsets]
        return Copied(results=results, cells=cells, fault=fault)

    def _addresses(self, family: Family, chunk_cells: int) -> Array:
        """Where each value is, were the earlier blocks' chunks laid end to end."""
        offsets = np.zeros((), np.int64)
        for dim in family.old_dims:
            length = self.plan.chunks[dim]
            offsets = offsets * length + self.positions[dim] % length
        starts = writers(self.plan, self.positions, family.old_dims) * chunk_cells
        addresses = np.where(self.cells, starts + offsets, _NO_CELL)
        # Along a dimension that a result lacks, any cell that is copied has its value.
        lacking = tuple(axis for axis, length in enumerate(family.shape) if length == 1)
        return np.broadcast_to(addresses.max(axis=lacking, keepdims=True), family.shape)

    def _read_chunks(self, family: Family, block: int) -> dict[str, Array]:
        """Only the very bytes that were recorded, whatever has happened to the store since."""
        position = self.plan.position(block)
        index = [position[dim] for dim in family.old_dims]
        keys = [chunks.key(name, index) for name in family.names]
        stored = {}
        for name, key, data in zip(family.names, keys, self.location.read_many(keys)):
            if data and chunks.checksum(data) != family.checksums[block][name]:
                raise chunks.Damaged(f"{key} is not the chunk that was recorded")
            try:
                stored[name] = chunks.decode(data, layout.result_dtype(name), compressed=True)
            except chunks.Damaged as how:
                raise chunks.Damaged(f"{key} {how}") from None
        return stored


def writers(plan: Plan, positions: Mapping[str, Array], dims: Collection[str]) -> Array:
    """The block that wrote each position of a result over `dims`, as in `Plan.chunks_written`."""
    blocks = np.zeros((), np.int64)
    for dim, count in plan.counts.items():
        blocks = blocks * count
        if dim in dims:
            blocks = blocks + collapsed(positions[dim] // plan.chunks[dim])
    return blocks
