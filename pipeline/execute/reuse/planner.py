"""Decide, a block at a time, which cells to copy from an earlier store. No result is read here."""

from collections.abc import Mapping
from math import prod

import numpy as np

from pipeline import text
from pipeline.errors import InputError, RunError
from pipeline.execute.reuse import times
from pipeline.execute.reuse.copying import Copy
from pipeline.execute.reuse.matching import collapsed
from pipeline.execute.reuse.obstacles import obstacle
from pipeline.execute.reuse.source import Source
from pipeline.execute.reuse.summary import Summary
from pipeline.execute.solves import count_cells, shape_of, whole_solves
from pipeline.plan import Plan
from pipeline.spec.model import Spec
from pipeline.store.handle import Store
from pipeline.store.location import Location
from solver.numerics import Array

_NEGLIGIBLE_SECONDS = 0.01


class Planner:
    """Its `summary` counts the blocks that it has been asked about."""

    def __init__(self, location: Location, spec: Spec, plan: Plan, *, backend: str) -> None:
        self._spec = spec
        self._plan = plan
        self._solving = times.SolvingTime(spec, backend)
        self.summary = Summary(source=str(location), horizons=spec.dims.get("t", 1))
        self._source: Source | None = None
        try:
            self.summary.obstacle = self._open(location)
        except (InputError, RunError) as error:
            self.summary.obstacle = f"it cannot be read. {error}".rstrip(".")

    def _open(self, location: Location) -> str | None:
        """Take the store as the source, or say why not."""
        store = Store.open(location, salvage=True)
        if why := obstacle(self._spec, store):
            return why
        whole = {dim: slice(0, length) for dim, length in self._spec.dims.items()}
        worthwhile = max(self._solving.seconds(whole), _NEGLIGIBLE_SECONDS)
        if times.matching_seconds(store.spec, self._spec) > worthwhile:
            return "solving these scenarios is quicker than finding and copying them"
        source = Source(store, self._spec, self._plan)
        if source.disjoint_inputs:
            return f"it has none of these values of {text.listed(source.disjoint_inputs)}"
        self._source = source
        return None

    def copy_for(self, block: int) -> Copy | None:
        slices = self._plan.slices(block)
        inputs = self._spec.arrays(slices)
        shape = shape_of(inputs)
        summary, source = self.summary, self._source
        summary.total += prod(shape)
        if source is None:
            return None

        # A cell passes three tests, and is counted under the first that it fails.
        in_sweep = source.match(slices)
        if not in_sweep.found.any():
            return None
        match = source.as_if_fresh(in_sweep, slices)
        matched = whole_solves(match.found, inputs, self._spec.law)
        summary.sharing_a_solve += count_cells(self._any_horizon(in_sweep.found) & ~matched, shape)

        names = self._plan.chunks_written(block, self._spec.variables).keys()
        written = matched & source.is_written(match.positions, names)
        cells = collapsed(whole_solves(written, inputs, self._spec.law))
        count = count_cells(cells, shape)
        summary.unfinished += count_cells(matched, shape) - count
        if not count:
            return None

        copy = source.copy(match.positions, cells, {n: self._shape(n, slices) for n in names})
        share = count / prod(shape)
        if times.copying_seconds(copy, share) > share * self._solving.seconds(slices):
            summary.quicker_to_solve += count
            return None
        summary.copied += count
        return copy

    def _shape(self, name: str, slices: Mapping[str, slice]) -> tuple[int, ...]:
        dims = self._spec.variables[name]
        shape = [part.stop - part.start if dim in dims else 1 for dim, part in slices.items()]
        return tuple(shape or [1])

    def _any_horizon(self, cells: Array) -> Array:
        """`t` is the last dimension, if it is one."""
        return np.asarray(cells.any(axis=-1, keepdims=True)) if "t" in self._spec.dims else cells
