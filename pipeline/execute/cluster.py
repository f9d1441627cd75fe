"""Run tasks on a `dask.distributed` scheduler, whose workers may come and go."""

import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from distributed import Client, Future, KilledWorker

from pipeline.errors import InputError, RunError, log
from pipeline.execute.batch import BatchReport, block_failure, run_batch
from pipeline.execute.batching import Attempt, Batcher, bytes_of
from pipeline.execute.parcel import pack
from pipeline.execute.progress import Progress
from pipeline.execute.task import Permit, Task, run_task

_PER_THREAD = 3
"""The least backlog for each thread, in blocks: enough to hide the round trip to the scheduler."""
# An adaptive cluster wants a thread for every 5 s of work that its scheduler knows of (see
# `Scheduler.adaptive_target`). With blocks of 0.1 s, this backlog asks for twice the threads that
# there are, and 20 more.
_BACKLOG = 1000
_BACKLOG_PER_THREAD = 100
_MAX_BACKLOG = 20_000
_MAX_BACKLOG_BYTES = 64 * 2**20
_TIMING_SECONDS = 1
"""How long the backlog waits for a first block to be timed. Longer blocks need no batches."""
_MOST_BATCH_SECONDS = 6
"""After this a batch gives back the blocks that it has not begun, for other threads to share."""
_TRIES = 3
"""How often a block may be lost with its worker before the run gives up."""
_RECOUNT_SECONDS = 1
"""How often to look for workers that have joined or left."""
_MAX_WORKERS_NAMED = 10


def _backlog(threads: int) -> int:
    return min(_BACKLOG + _BACKLOG_PER_THREAD * threads, _MAX_BACKLOG)


@dataclass(frozen=True, kw_only=True)
class _Ended:
    future: Future
    outcome: BatchReport | Exception


class _InFlight:
    """The batches that the scheduler has been given, and that are not yet known to be done."""

    def __init__(self) -> None:
        self.batches: dict[Future, list[Attempt]] = {}
        self.blocks = 0
        self.bytes = 0
        self.ended: queue.SimpleQueue[_Ended] = queue.SimpleQueue()

    def has_room(self, threads: int, *, with_backlog: bool) -> bool:
        if not with_backlog:
            return self.blocks < threads
        if self.blocks < _PER_THREAD * threads:
            return True
        return self.blocks < _backlog(threads) and self.bytes < _MAX_BACKLOG_BYTES

    def add(self, future: Future, batch: list[Attempt]) -> None:
        self.batches[future] = batch
        self.blocks += len(batch)
        self.bytes += bytes_of(batch)
        future.client.loop.add_callback(self._watch, future)

    async def _watch(self, future: Future) -> None:
        """On the client's own loop, so that the run never waits for a report to be fetched."""
        try:
            outcome = await future
        except Exception as error:
            outcome = error
        self.ended.put(_Ended(future=future, outcome=outcome))

    def drop(self, future: Future) -> list[Attempt]:
        """Cancel a task that is not finished. A finished one, if kept, could be run again."""
        batch = self.batches.pop(future)
        self.blocks -= len(batch)
        self.bytes -= bytes_of(batch)
        future.release()
        return batch


@dataclass(frozen=True, kw_only=True)
class _Run:
    permit: Permit
    progress: Progress
    waiting: Batcher
    in_flight: _InFlight


def _next_batch(run: _Run, threads: int, *, seconds_in: float) -> list[Attempt]:
    """Empty if there is no room for one, or no block is left."""
    # A backlog that was sent before any block is timed would be all of single blocks.
    with_backlog = run.waiting.block_seconds is not None or seconds_in >= _TIMING_SECONDS
    if not run.in_flight.has_room(threads, with_backlog=with_backlog):
        return []
    return run.waiting.take(
        threads=threads, most_blocks=_backlog(threads), most_bytes=_MAX_BACKLOG_BYTES
    )


class Cluster:
    """`wait` is the seconds to wait whenever there is no worker. Close it when the run ends."""

    def __init__(self, client: Client, *, wait: float) -> None:
        self.client = client
        self.wait = wait
        self._request: Future | None = None

    def close(self) -> None:
        if self._request is not None:
            self._request.release()

    def ready_threads(self) -> int:
        self._request_a_worker()
        deadline = time.monotonic() + self.wait
        warned = False
        while not (threads := self._count_threads()):
            if time.monotonic() >= deadline:
                raise RunError(
                    f"The scheduler has had no workers for {self.wait:g} s. Start some with "
                    "`dask worker ADDRESS`, or if they are in a queue, allow longer with --wait "
                    "(`wait=` in Python)."
                )
            if not warned:
                log.warning("The scheduler has no workers. Waiting up to %g s for one.", self.wait)
                warned = True
            time.sleep(0.2)
        return threads

    def _count_threads(self) -> int:
        return int(sum(self._ask(self.client.nthreads).values()))

    def _request_a_worker(self) -> None:
        """Have an adaptive cluster start a worker, and keep it while the store is being made.

        It does so while any task is waiting. This one waits for a resource that no worker has.
        """
        if self._request is None:
            key = f"sellby-request-{uuid.uuid4().hex}"
            self._request = self._ask(self.client.submit, int, key=key, resources={key: 1})

    def run(self, tasks: Iterable[Task], permit: Permit, progress: Progress) -> None:
        threads = self.ready_threads()
        self._require_fit_workers(permit)
        waiting = Batcher(
            Attempt(block=task.block, parcel=pack(run_task, task, permit)) for task in tasks
        )
        in_flight = _InFlight()
        run = _Run(permit=permit, progress=progress, waiting=waiting, in_flight=in_flight)
        started = last_counted = time.monotonic()
        try:
            while True:
                if batch := _next_batch(run, threads, seconds_in=time.monotonic() - started):
                    self._submit(batch, in_flight)
                elif in_flight.batches:
                    with suppress(queue.Empty):
                        self._settle(in_flight.ended.get(timeout=_RECOUNT_SECONDS), run)
                else:
                    return
                while not in_flight.ended.empty():
                    self._settle(in_flight.ended.get(), run)
                if in_flight.batches and time.monotonic() > last_counted + _RECOUNT_SECONDS:
                    threads = self.ready_threads()
                    last_counted = time.monotonic()
        finally:
            for future in list(in_flight.batches):
                in_flight.drop(future)

    def _submit(self, batch: list[Attempt], in_flight: _InFlight) -> None:
        parcels = {attempt.block: attempt.parcel for attempt in batch}
        parcel = pack(run_batch, parcels, _MOST_BATCH_SECONDS)
        # The scheduler learns how long a task takes from those whose keys start alike.
        key = f"sellby-{uuid.uuid4().hex}"
        in_flight.add(self._ask(self.client.submit, pickle.loads, parcel, key=key), batch)

    def _settle(self, ended: _Ended, run: _Run) -> None:
        batch = run.in_flight.drop(ended.future)
        outcome = ended.outcome
        if isinstance(outcome, BatchReport):
            run.waiting.learn(outcome)
            run.waiting.give_back(batch[outcome.finished :])
            for _ in range(outcome.finished):
                run.progress.block_finished()
        elif isinstance(outcome, KilledWorker | CancelledError | OSError):
            # A lost scheduler looks the same from here, and this raises its own error for that.
            self.ready_threads()
            self._try_again(batch, run.in_flight)
        else:
            # The cause may be a worker that has joined since they were checked.
            self._require_fit_workers(run.permit)
            if isinstance(outcome, InputError | RunError):
                raise outcome
            raise block_failure(batch[0].block, outcome) from outcome

    def _try_again(self, lost: list[Attempt], in_flight: _InFlight) -> None:
        """Each block goes by itself, so that one which kills its worker can be named."""
        for attempt in lost:
            if attempt.number == _TRIES:
                raise RunError(
                    f"Block {attempt.block} keeps being lost with its worker. Look at the workers' "
                    "logs, and give each thread 300 MB of memory or more."
                )
            self._submit([replace(attempt, number=attempt.number + 1)], in_flight)

    def _require_fit_workers(self, permit: Permit) -> None:
        """Name those that are here now and lack this sellby, or do not see the store."""
        check = pack(Permit.check, permit)
        answers = self._ask(self.client.run, pickle.loads, check, on_error="return")
        refusals = []
        for worker, error in answers.items():
            # An OSError is from a worker that has just left.
            if error is None or isinstance(error, OSError):
                continue
            if isinstance(error, InputError | RunError):
                refusals.append(f"{worker}: {error}")
            else:
                refusals.append(
                    f"{worker}: A worker cannot load this version of sellby "
                    f"({type(error).__name__}: {error}). Install it everywhere."
                )
        if refusals:
            raise RunError("\n".join(refusals[:_MAX_WORKERS_NAMED]))

    def _ask(self, question: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """Call one of the client's methods, with a plain message if the scheduler has gone."""
        try:
            if self.client.status != "running":
                raise OSError(f"the client is {self.client.status}")
            return question(*args, **kwargs)
        except (OSError, RuntimeError) as error:
            raise RunError(f"The connection to the Dask scheduler was lost: {error}.") from None
