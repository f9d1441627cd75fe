"""How many threads one scheduler can feed: `python -m benchmarks.workers`. About a minute.

The scheduler, the workers and the driver are real, but a sleep stands for solving and writing a
block, so that two cores can play hundreds.
"""

import time
import tomllib
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

from distributed import Client

import pipeline
from benchmarks.measure import HERE, at_least, machine, print_table, print_targets, scratch, timed
from benchmarks.warm import standalone_cluster
from pipeline.execute import batching
from pipeline.execute.cluster import Cluster
from pipeline.execute.progress import Progress
from pipeline.execute.task import Permit, Task, identity
from pipeline.plan import plan
from pipeline.spec.model import Spec
from pipeline.store import lifecycle
from pipeline.store.address import locate
from pipeline.store.handle import Store

WORKERS = 4
THREADS_EACH = 50
THREADS = WORKERS * THREADS_EACH
BLOCK_SECONDS = 0.1
LEAST_SHARE = 0.8


@dataclass(frozen=True, kw_only=True)
class Reading:
    blocks: int
    block_seconds: float
    seconds: float
    """The whole of `Cluster.run`, with its ramp and its tail."""
    driver_seconds: float
    """Processor time, as is the scheduler's."""
    scheduler_seconds: float

    @property
    def share(self) -> float:
        """A sleep that wakes late counts only for the time that was asked of it."""
        return self.blocks * self.block_seconds / (THREADS * self.seconds)


class _Count(Progress):
    blocks = 0

    def block_finished(self) -> None:
        self.blocks += 1


@dataclass(frozen=True, kw_only=True)
class _Rig:
    client: Client
    spec: Spec
    store: Store

    def run(self, *, blocks: int, block_seconds: float) -> Reading:
        """The store's first `blocks` blocks, sent as `complete_store` sends them."""
        self.client.run(_sleep_for_each_block, block_seconds)
        finished = _Count()
        scheduler_before = self.client.run_on_scheduler(time.process_time)
        driver_before = time.process_time()
        with (
            lifecycle.writing(self.store) as held,
            closing(Cluster(self.client, wait=60)) as cluster,
        ):
            permit = Permit(location=held.store.location, token=held.token, identity=identity())
            tasks = (Task.of(held.store, self.spec, n, backend="numba") for n in range(blocks))
            seconds = timed(lambda: cluster.run(tasks, permit, finished))
        reading = Reading(
            blocks=blocks,
            block_seconds=block_seconds,
            seconds=seconds,
            driver_seconds=time.process_time() - driver_before,
            scheduler_seconds=self.client.run_on_scheduler(time.process_time) - scheduler_before,
        )
        slept = sum(self.client.run(_count_sleeps).values())
        assert slept == finished.blocks == blocks, (slept, finished.blocks, blocks)
        return reading


def main() -> None:
    print(machine("dask", "distributed"), end="\n\n", flush=True)
    with (
        scratch() as folder,
        standalone_cluster(folder, workers=WORKERS, threads_each=THREADS_EACH) as client,
    ):
        spec = _long_year()
        rig = _Rig(client=client, spec=spec, store=_empty_store(spec, folder))
        rig.run(blocks=THREADS, block_seconds=BLOCK_SECONDS)  # The workers load sellby.
        with mock.patch.object(batching, "BATCH_SECONDS", 0):
            singly = rig.run(blocks=2_000, block_seconds=BLOCK_SECONDS)
        shipped = rig.run(blocks=40_000, block_seconds=BLOCK_SECONDS)
        flat_out = rig.run(blocks=40_000, block_seconds=BLOCK_SECONDS / 10)

    _print_readings({"one block a task": singly, "batches": shipped, "flat out": flat_out})
    print_targets([at_least("time in blocks against all the time", shipped.share, LEAST_SHARE)])


def _long_year() -> Spec:
    """`year` with more values of `lam`: blocks like its own, but tens of thousands of them."""
    document = tomllib.loads((HERE / "year.toml").read_text("utf-8"))
    document["grid"]["lam"]["num"] = 80_000
    return pipeline.load_spec(document)


def _empty_store(spec: Spec, folder: Path) -> Store:
    place = locate(folder / "asleep.zarr")
    return lifecycle.create(place, spec, plan(spec), like=place)


def _sleep_for_each_block(seconds: float, dask_worker: Any) -> None:
    """Run on each worker. The rest of `run_task`, such as looking for a record, stays real."""
    dask_worker.slept = []

    def sleep(task: Task) -> None:
        time.sleep(seconds)
        dask_worker.slept.append(task.block)

    mock.patch.multiple(Task, solve=sleep, write=lambda *_: None).start()


def _count_sleeps(dask_worker: Any) -> int:
    return len(dask_worker.slept)


def _print_readings(readings: dict[str, Reading]) -> None:
    columns = [_figures(reading) for reading in readings.values()]
    rows = [[what, *(column[what] for column in columns)] for what in columns[0]]
    print_table([f"{THREADS} threads", *readings], rows)


def _figures(reading: Reading) -> dict[str, str]:
    rate = reading.blocks / reading.seconds
    return {
        "a block's sleep, seconds": f"{reading.block_seconds:g}",
        "blocks": f"{reading.blocks:,}",
        "seconds": f"{reading.seconds:.1f}",
        "share of the threads' time in blocks": f"{reading.share:.0%}",
        "blocks a second": f"{rate:,.0f}",
        f"threads that this feeds, at {BLOCK_SECONDS:g} s a block": f"{rate * BLOCK_SECONDS:.0f}",
        "the driver's ms a block": f"{1000 * reading.driver_seconds / reading.blocks:.2f}",
        "the scheduler's ms a block": f"{1000 * reading.scheduler_seconds / reading.blocks:.2f}",
    }


if __name__ == "__main__":
    main()
