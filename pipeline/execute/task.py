"""One block: solve it, write its chunks, then its record. Running it twice does no harm."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Protocol

import numpy as np

import pipeline
import solver
from pipeline.errors import RunError
from pipeline.spec.model import Spec
from pipeline.store import chunks
from pipeline.store.handle import Record, Store, record_key
from pipeline.store.location import Location
from pipeline.version import __version__
from solver.broadcast import sweep
from solver.demand.families import Law
from solver.numerics import Array
from solver.regimes import OUTSIDE


@cache
def identity() -> str:
    """The release and a digest of its source, since two checkouts can share a number."""
    digest = hashlib.sha256()
    for package in (solver, pipeline):
        for path in sorted(Path(str(package.__file__)).parent.rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} ({digest.hexdigest()[:8]})"


@dataclass(frozen=True)
class Pass:
    """A run's right to write: a token in the store, which only a worker that sees it can show."""

    location: Location
    token: str
    identity: str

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


@dataclass(frozen=True)
class Task:
    block: int
    inputs: dict[str, Array]
    """Slices of the axes, which broadcast."""
    law: Law
    extras: tuple[str, ...]
    backend: str
    fingerprint: str
    targets: dict[str, tuple[str, tuple[int, ...]]]
    """Each chunk's key, and its shape with a 1 for every dimension that it lacks."""

    @classmethod
    def of(cls, store: Store, spec: Spec, block: int, backend: str) -> "Task":
        plan = store.plan
        targets = {
            name: (
                key,
                tuple(n if d in store.variables[name] else 1 for d, n in plan.chunks.items()),
            )
            for name, key in store.chunk_keys(block).items()
        }
        inputs = spec.arrays(plan.slices(block))
        return cls(block, inputs, spec.law, spec.extras, backend, store.fingerprint, targets)

    def solve(self) -> dict[str, Array]:
        results = sweep(self.inputs, self.law, self.extras, self.backend)
        return {name: results[name] for name in self.targets}

    def write(self, results: dict[str, Array], permit: Pass) -> None:
        encoded = {
            name: chunks.encode(_padded(results[name], shape or (1,)), compressed=True)
            for name, (_, shape) in self.targets.items()
        }
        regime, t_star = results.get("regime", np.empty(0)), results.get("t_star", np.empty(0))
        regimes = [int(np.count_nonzero(regime == k)) for k in range(4)]
        past_limit = int(np.count_nonzero(np.isnan(t_star))) - regimes[OUTSIDE]
        checksums = {name: chunks.checksum(data) for name, data in encoded.items()}
        # Checked at the last moment, since a task can outlive its run and that run's store.
        permit.check()
        for name, (key, _) in self.targets.items():
            permit.location.write(key, encoded[name])
        record = Record(self.fingerprint, checksums, regimes, past_limit)
        permit.location.write(record_key(self.block), record.encode())


def run_task(task: Task, permit: Pass) -> int:
    # Dask runs a task again if its worker dies before saying that it was done.
    if permit.location.read(record_key(task.block)) is None:
        task.write(task.solve(), permit)
    return task.block


def _padded(values: Array, shape: tuple[int, ...]) -> Array:
    """A chunk at the cube's edge is stored at full size, filled out as unwritten."""
    if values.shape == shape:
        return values
    whole = np.full(shape, -1 if values.dtype.kind == "i" else np.nan, values.dtype)
    whole[tuple(map(slice, values.shape))] = values
    return whole


class Executor(Protocol):
    def workers(self) -> int:
        """Threads that are ready to solve."""

    def run(self, tasks: Iterable[Task], permit: Pass, finished: Callable[[int], None]) -> None:
        """Call `finished` with each task's block, taking tasks only as there is room for them."""
