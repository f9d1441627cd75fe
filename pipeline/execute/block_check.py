"""Check one block of a store: its chunks' checksums, and then its numbers by solving again."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod

import numpy as np

from pipeline.execute.task import Task
from pipeline.spec.model import Spec
from pipeline.store import chunks, layout
from pipeline.store.handle import Store
from pipeline.store.record import Record
from solver.broadcast import sweep
from solver.numerics import Array
from solver.parameters import shares_solve
from solver.results import describe_result
from solver.season.workload import choose_backend

_SAMPLED_SOLVES = 16
"""In each sampled block, roughly."""
_SAMPLED_PER_SOLVE = 32
"""Points along each dimension that shares a solve, where more points cost next to nothing."""
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class BlockCheck:
    damage: list[str]
    cells_resolved: int = 0


def check_block(
    store: Store, spec: Spec, block: int, *, record: Record | None, sampled: bool
) -> BlockCheck:
    """`record` is None if the block is unsolved. A `sampled` block has some cells solved again."""
    task = Task.of(store, spec, block, backend="auto")
    damage = []
    sound_chunks = {}
    for name, target in task.targets.items():
        data = store.location.read(target.key)
        if data is None and record is None:
            continue
        try:
            chunks.unsealed(data, compressed=True)
        except chunks.Damaged as how:
            damage.append(f"{target.key} {how}")
        else:
            assert data is not None
            sound_chunks[name] = data
    if damage or record is None:
        return BlockCheck(damage)

    # A sound chunk that its record does not know may be another backend's, right to rounding.
    # Only solving every cell can tell.
    checksums = {name: chunks.checksum(data) for name, data in sound_chunks.items()}
    unrecorded = any(checksums[name] != record.checksums[name] for name in checksums)
    if not unrecorded and not sampled:
        return BlockCheck(damage=[])
    picks = _pick_points(store.plan.slices(block), seed=block, everything=unrecorded)
    return _solve_again(task, sound_chunks, picks)


def _pick_points(slices: Mapping[str, slice], *, seed: int, everything: bool) -> list[Array]:
    """For each dimension of a block, the positions along it to solve again."""
    random = np.random.default_rng(seed)
    solve_dims = [dim for dim in slices if not shares_solve(dim)]
    per_solve_dim = max(2, round(_SAMPLED_SOLVES ** (1 / max(1, len(solve_dims)))))
    picks = []
    for dim, part in slices.items():
        length = part.stop - part.start
        if everything:
            count = length
        elif shares_solve(dim):
            count = _SAMPLED_PER_SOLVE
        else:
            count = per_solve_dim
        picks.append(np.sort(random.permutation(length)[:count]))
    return picks


def _solve_again(task: Task, stored_chunks: Mapping[str, bytes], picks: list[Array]) -> BlockCheck:
    inputs = {name: _picked(values, picks) for name, values in task.inputs.items()}
    backend = choose_backend("auto", inputs, task.law, task.season)
    expected = sweep(inputs, task.law, task.extras, backend, task.season)
    money_scale = float(inputs["c"].max())
    damage = []
    for name, data in stored_chunks.items():
        target = task.targets[name]
        try:
            flat = chunks.decode(data, layout.result_dtype(name), compressed=True)
            stored = flat.reshape(target.shape)
        except (ValueError, RuntimeError):
            damage.append(f"{target.key} is not a chunk of {name}")
            continue
        tolerance = 0.0 if describe_result(name).whole else _TOLERANCE
        agree = np.allclose(
            _picked(stored, picks),
            expected[name],
            rtol=tolerance,
            atol=tolerance * money_scale,
            equal_nan=True,
        )
        if not agree:
            damage.append(f"{target.key} holds wrong values: solving again gives others")
    return BlockCheck(damage, cells_resolved=prod(len(positions) for positions in picks))


def _picked(values: Array, picks: list[Array]) -> Array:
    """The picked points of an array, which keeps length 1 along the axes that it ignores."""
    for axis, positions in enumerate(picks):
        if values.shape[axis] > 1:
            values = values.take(positions, axis)
    return values
