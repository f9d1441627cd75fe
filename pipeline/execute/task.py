"""One block: solve it, write its chunks, then its record. Running it twice does no harm."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Protocol

import numpy as np

import pipeline
import solver
from pipeline.errors import RunError
from pipeline.execute.progress import Progress
from pipeline.execute.reuse import shortfalls
from pipeline.execute.reuse.copying import Copy
from pipeline.execute.solves import boxes, count_cells, shape_of, whole_solves
from pipeline.spec.model import Spec
from pipeline.store import chunks, layout
from pipeline.store.handle import Store, record_key
from pipeline.store.location import Location
from pipeline.store.record import Record
from pipeline.store.solve_again import picked
from pipeline.version import __version__
from solver.backends.availability import NumbaUnusable
from solver.broadcast import sweep
from solver.demand.families import Law
from solver.numerics import Array
from solver.results import NO_INTEGER
from solver.season.definition import Season


@cache
def identity() -> str:
    """The release and a digest of its source, since two checkouts can share a number."""
    digest = hashlib.sha256()
    for package in (solver, pipeline):
        for path in sorted(Path(str(package.__file__)).parent.rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} ({digest.hexdigest()[:8]})"


@dataclass(frozen=True, kw_only=True)
class Permit:
    """A run's right to write: a token in the store, which only a worker that sees it can show."""

    location: Location
    token: str
    """The key of a file that exists only while the run does."""
    identity: str
    """That of the sellby which started the run."""

    def check(self) -> None:
        if identity() != self.identity:
            raise RunError(
                f"A worker has sellby version {identity()}, but this is {self.identity}. "
                "Install the same one everywhere."
            )
        if self.location.read(self.token) is None:
            raise RunError(
                f"A worker does not see the store {self.location} as this run does. Use a shared "
                "file system or S3, and check that no other run has replaced the store."
            )


@dataclass(frozen=True, kw_only=True)
class ChunkTarget:
    """Where one variable's results for a block are stored."""

    key: str
    shape: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Task:
    """All that a worker needs to solve and write one block."""

    block: int
    inputs: dict[str, Array]
    """Slices of the axes, which broadcast."""
    law: Law
    season: Season
    extras: tuple[str, ...]
    backend: str
    fingerprint: str
    targets: dict[str, ChunkTarget]
    """For each variable that this block writes."""
    copy: Copy | None = None
    """The cells to take from an earlier store."""

    @classmethod
    def of(
        cls, store: Store, spec: Spec, block: int, *, backend: str, copy: Copy | None = None
    ) -> "Task":
        targets = {}
        for name, key in store.chunk_keys(block).items():
            targets[name] = ChunkTarget(key=key, shape=store.chunk_shape(name))
        return cls(
            block=block,
            inputs=spec.arrays(store.plan.slices(block)),
            law=spec.law,
            season=spec.season,
            extras=spec.extras,
            backend=backend,
            fingerprint=store.fingerprint,
            targets=targets,
            copy=copy,
        )

    def solve(self) -> dict[str, Array]:
        try:
            results = sweep(self.inputs, self.law, self.extras, self.backend, self.season)
        except NumbaUnusable:
            # The backend was chosen by the process that started the run, which is not this one.
            results = sweep(self.inputs, self.law, self.extras, "numpy", self.season)
        return {name: results[name] for name in self.targets}

    def write(self, results: dict[str, Array], permit: Permit) -> None:
        encoded = {}
        for name, target in self.targets.items():
            values = results[name].astype(layout.result_dtype(name), copy=False)
            encoded[name] = chunks.encode(_padded(values, target.shape), compressed=True)
        checksums = {name: chunks.checksum(data) for name, data in encoded.items()}
        record = Record.of(results, fingerprint=self.fingerprint, checksums=checksums)

        # Checked at the last moment, since a task can outlive its run and that run's store.
        permit.check()
        for name, target in self.targets.items():
            permit.location.write(target.key, encoded[name])
        permit.location.write(record_key(self.block), record.encode())


@cache
def _keep_freed_memory() -> None:
    """Have glibc keep one block's memory for the next, which saves a sixth of a large sweep.

    It hands free memory back to the system once there is twice as much as the largest allocation
    freed so far, counting those under 32 MiB (see mallopt(3)). This array is never touched.
    """
    np.empty(31 * 2**20, np.uint8)


def run_task(task: Task, permit: Permit) -> None:
    _keep_freed_memory()
    # Dask runs a task again if its worker dies before saying that it was done.
    if permit.location.read(record_key(task.block)) is not None:
        return
    results = _copy_and_solve(task, task.copy, permit) if task.copy else task.solve()
    task.write(results, permit)


def _copy_and_solve(task: Task, copy: Copy, permit: Permit) -> dict[str, Array]:
    """Whatever is not copied is solved, whether that was planned or a read has failed."""
    shape = shape_of(task.inputs)
    copied = copy.read()
    kept = whole_solves(copied.cells, task.inputs, task.law)
    for picks in boxes(~kept, shape):
        part = replace(task, inputs={name: picked(x, picks) for name, x in task.inputs.items()})
        for name, values in part.solve().items():
            _put(copied.results[name], picks, values)
    if copied.fault:
        lost = count_cells(copy.cells, shape) - count_cells(kept, shape)
        permit.check()
        shortfall = shortfalls.Shortfall(cells=lost, fault=copied.fault)
        shortfalls.leave(shortfall, permit.location, token=permit.token, block=task.block)
    return copied.results


def _put(result: Array, picks: list[Array], values: Array) -> None:
    """A result has length 1 along the axes that it ignores."""
    along = [positions if length > 1 else [0] for positions, length in zip(picks, result.shape)]
    result[np.ix_(*along)] = values


def _padded(values: Array, shape: tuple[int, ...]) -> Array:
    """A chunk at the cube's edge is stored at full size, filled out as unwritten."""
    if values.shape == shape:
        return values
    unwritten = NO_INTEGER if values.dtype.kind == "i" else np.nan
    padded = np.full(shape, unwritten, values.dtype)
    corner = tuple(slice(length) for length in values.shape)
    padded[corner] = values
    return padded


class Executor(Protocol):
    """Somewhere to run tasks: local threads, or a cluster."""

    def ready_threads(self) -> int:
        """How many threads are ready to solve. A cluster waits here until it has one."""

    def run(self, tasks: Iterable[Task], permit: Permit, progress: Progress) -> None:
        """Take tasks only as there is room for them, and tell `progress` as each finishes."""
