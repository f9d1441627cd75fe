"""About how long copying and solving take on one core, so that the quicker can be chosen.

The times are in seconds, from the machine in docs/performance.md. Only their ratios matter.
"""

from collections.abc import Mapping
from math import prod

import numpy as np

from pipeline.effort import Effort
from pipeline.execute.reuse.copying import Copy
from pipeline.spec.model import Spec
from pipeline.store.bucket import Bucket
from solver.demand.families import Law
from solver.numerics import Array
from solver.parameters import price_numbers
from solver.season.workload import Workload, count_solves, is_solved_in_lanes

_MATCHED_VALUE = 3e-7
"""Sorting and looking up one value of an input."""
# Fetching some of one block's chunks.
_FETCH_FROM_DISK = 5e-5
_FETCH_FROM_S3 = 2e-2
_UNPACKED_VALUE = 1.5e-9
_PLACED_VALUE = 1e-8
_SCANNED_CELL = 1e-9

# The paper's model, in lanes.
_CALL = 1e-3
_TABLE = 5e-3
_SOLVE = 3e-7
_CELL = 1.2e-8
# One stock level in one period.
_COMPILED_STEP = 6e-11
_COMPILED_TABLE_STEP = 6e-10
_NUMPY_STEP = 8e-9


class SolvingTime:
    def __init__(self, spec: Spec, backend: str) -> None:
        self._spec = spec
        self._effort = None
        self._solve_in_lanes = 0.0
        if is_solved_in_lanes(spec.arrays(), spec.law, spec.season):
            self._solve_in_lanes = _typical_solve_in_lanes(spec, backend)
        else:
            self._effort = Effort.of(spec, backend=backend)

    def seconds(self, slices: Mapping[str, slice]) -> float:
        lengths = {dim: part.stop - part.start for dim, part in slices.items()}
        if self._effort:
            return self._effort.seconds(lengths)
        inputs = self._spec.arrays(slices)
        seconds = _CALL + self._solve_in_lanes * count_solves(inputs)
        seconds += _TABLE * (_count_tables(inputs, self._spec.law) - 1)
        return seconds + _CELL * prod(lengths.values())


def _typical_solve_in_lanes(spec: Spec, backend: str) -> float:
    middle = {dim: slice(length // 2, length // 2 + 1) for dim, length in spec.dims.items()}
    if "t" in middle:
        middle["t"] = slice(None)
    typical = Workload.of(spec.arrays(middle), spec.law, spec.season)
    steps = typical.selling.periods * typical.levels
    if backend == "numpy":
        return _SOLVE + steps * _NUMPY_STEP
    return _SOLVE + steps * (_COMPILED_STEP if spec.law.closed_form else _COMPILED_TABLE_STEP)


def _count_tables(inputs: Mapping[str, Array], law: Law) -> int:
    shapes = [inputs[name].shape for name in law.table_makers(price_numbers(inputs))]
    return prod(np.broadcast_shapes(*shapes))


def matching_seconds(old: Spec, new: Spec) -> float:
    """Next to nothing for grids, but a large design is sorted by each of its inputs."""
    inputs = [*old.inputs.values(), *new.inputs.values()]
    return _MATCHED_VALUE * sum(given.values.size for given in inputs)


def copying_seconds(copy: Copy, share: float) -> float:
    """For a `share` of a block's cells. A chunk is read whole, however little of it is needed."""
    fetch = _FETCH_FROM_S3 if isinstance(copy.location, Bucket) else _FETCH_FROM_DISK
    seconds = 0.0
    for family in copy.families:
        cells = prod(family.shape)
        chunk = _UNPACKED_VALUE * prod(copy.plan.chunks[dim] for dim in family.old_dims)
        old_block = fetch + len(family.names) * chunk + _SCANNED_CELL * cells
        seconds += len(family.checksums) * old_block
        seconds += _PLACED_VALUE * cells * (1 + share * len(family.names))
    return seconds
