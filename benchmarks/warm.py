"""Timings with start-up set aside: in a process that has already run the same thing."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from distributed import Client

from benchmarks.measure import cleared, timed
from pipeline.execute.options import Options
from pipeline.execute.run import sweep_into
from pipeline.plan import plan
from pipeline.spec.model import Spec
from pipeline.store import chunks
from pipeline.store.address import locate
from pipeline.store.handle import Store
from solver.broadcast import sweep as solver_sweep
from solver.numerics import Array

WORKERS = 2


def sweep(spec: Spec, store: Path, **options: Any) -> float:
    target = locate(cleared(store))
    how = Options(backend="numba", **options)
    return timed(lambda: sweep_into(spec, target, how))


def solve_only(spec: Spec) -> float:
    """Every block solved and thrown away, on two threads."""
    blocks = plan(spec)

    def solve(block: int) -> None:
        solver_sweep(spec.arrays(blocks.slices(block)), spec.law, spec.extras, "numba")

    with ThreadPoolExecutor(WORKERS) as pool:
        return timed(lambda: list(pool.map(solve, range(len(blocks)))))


@dataclass(frozen=True, kw_only=True)
class _Chunk:
    variable: str
    key: str
    region: tuple[slice, ...]
    values: Array


class Floor:
    """Compress and write a finished cube again, with its own chunks and codecs, on two threads."""

    def __init__(self, *, finished: Path, copy: Path) -> None:
        store = Store.open(finished)
        self.copy = copy
        self.arrays = {name: zarr.open_array(finished / name) for name in store.variables}
        self.chunks = []
        for block in range(len(store.plan)):
            slices = store.plan.slices(block)
            for name, key in store.chunk_keys(block).items():
                region = tuple(slices[dim] for dim in store.variables[name])
                values = np.ascontiguousarray(self.arrays[name][region])
                self.chunks.append(_Chunk(variable=name, key=key, region=region, values=values))

    def through_zarr(self) -> float:
        root = cleared(self.copy)
        options: Any = {"write_empty_chunks": True}
        copies = {
            name: zarr.from_array(root / name, data=array, write_data=False, config=options)
            for name, array in self.arrays.items()
        }

        def write(chunk: _Chunk) -> None:
            copies[chunk.variable][chunk.region] = chunk.values

        return self._time_writing(write)

    def through_sellby(self) -> float:
        """With sellby's own chunk writer, which is the stricter floor."""
        folder = locate(cleared(self.copy))

        def write(chunk: _Chunk) -> None:
            folder.write(chunk.key, chunks.encode(chunk.values, compressed=True))

        return self._time_writing(write)

    def _time_writing(self, write: Callable[[_Chunk], None]) -> float:
        with ThreadPoolExecutor(WORKERS) as pool:
            return timed(lambda: list(pool.map(write, self.chunks)))


@contextmanager
def standalone_cluster(
    folder: Path, *, workers: int = WORKERS, threads_each: int = 1
) -> Iterator[Any]:
    """A client of a `dask scheduler` process and some of `dask worker`, all on loopback."""
    file = folder / "scheduler.json"
    shared = [
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        f"--scheduler-file={file}",
    ]
    commands = [["scheduler", "--port=0"]]
    for _ in range(workers):
        commands.append(["worker", "--no-nanny", f"--nthreads={threads_each}"])
    with ExitStack() as stack:
        for command in commands:
            line = [sys.executable, "-m", "dask", *command, *shared]
            started = stack.enter_context(subprocess.Popen(line, stderr=subprocess.DEVNULL))
            stack.callback(started.kill)
        with Client(scheduler_file=str(file), set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=60)
            yield client
