"""Run tasks on a `dask.distributed` scheduler, whose workers may come and go."""

import itertools
import logging
import pickle
import queue
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from distributed import Client, Future, KilledWorker

from pipeline.errors import InputError, RunError, log
from pipeline.execute.progress import Progress
from pipeline.execute.task import Permit, Task, run_task

_CONNECT_SECONDS = 10
_PER_THREAD = 3
"""Tasks in flight for each worker thread: enough to hide the round trip to the scheduler."""
_TRIES = 3
"""How often a block may be lost with its worker before the run gives up."""
_RECOUNT_SECONDS = 1
"""How often to look for workers that have joined or left."""


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise RunError(
            f"No Dask scheduler answered at {address} within {_CONNECT_SECONDS} s. "
            "Check the address, and that `dask scheduler` is running."
        ) from None
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{address!r} is not a scheduler address like tcp://host:8786: {error}"
        ) from None
    with _dask_silenced():
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=1)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Several of Dask's modules log a traceback for a lost scheduler, which has its own message."""
    # The client's logger has a level of its own, and the others inherit theirs.
    loggers = [logging.getLogger("distributed"), logging.getLogger("distributed.client")]
    levels = {logger: logger.level for logger in loggers}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@dataclass(frozen=True)
class Cluster:
    client: Any
    wait: float
    """Seconds to wait whenever there is no worker."""

    def ready_threads(self) -> int:
        deadline = time.monotonic() + self.wait
        warned = False
        while True:
            threads_by_worker = self._ask(self.client.nthreads)
            threads = sum(threads_by_worker.values())
            if threads:
                return int(threads)
            if time.monotonic() >= deadline:
                raise RunError(
                    f"The scheduler has had no workers for {self.wait:g} s. Start some with "
                    "`dask worker ADDRESS`, or allow longer with --wait."
                )
            if not warned:
                log.warning("The scheduler has no workers. Waiting up to %g s for one.", self.wait)
                warned = True
            time.sleep(0.2)

    def run(self, tasks: Iterable[Task], permit: Permit, progress: Progress) -> None:
        waiting = iter(tasks)
        capacity = _PER_THREAD * self.ready_threads()
        self._handshake(permit)
        in_flight: dict[Future, Task] = {}
        ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
        times_lost: Counter[int] = Counter()
        last_counted = time.monotonic()

        def submit(task: Task) -> None:
            key = f"sellby-{uuid.uuid4().hex}"
            future = self._ask(self.client.submit, run_task, task, permit, key=key)
            in_flight[future] = task
            future.add_done_callback(ended.put)

        try:
            while True:
                room = max(0, capacity - len(in_flight))
                for task in itertools.islice(waiting, room):
                    submit(task)
                if not in_flight:
                    return
                with suppress(queue.Empty):
                    future = ended.get(timeout=_RECOUNT_SECONDS)
                    task = in_flight.pop(future)
                    if self._succeeded(future, task, times_lost):
                        progress.block_finished()
                    else:
                        submit(task)
                    # A future that is kept would be run again if its worker died.
                    future.release()
                if time.monotonic() > last_counted + _RECOUNT_SECONDS:
                    capacity = _PER_THREAD * self.ready_threads()
                    last_counted = time.monotonic()
        finally:
            for future in in_flight:
                future.release()

    def _succeeded(self, future: Future, task: Task, times_lost: Counter[int]) -> bool:
        """False if the task was lost with its worker, and is worth sending again."""
        if future.status == "finished":
            return True
        try:
            future.result(timeout=_CONNECT_SECONDS)
        except (KilledWorker, CancelledError, TimeoutError):
            # A lost scheduler looks the same from here, and this raises its own error for that.
            self.ready_threads()
            times_lost[task.block] += 1
            if times_lost[task.block] < _TRIES:
                return False
            raise RunError(
                f"Block {task.block} keeps being lost with its worker. Look at the workers' "
                "logs, and give each thread 300 MB of memory or more."
            ) from None
        except (InputError, RunError):
            raise
        except Exception as error:
            raise RunError(
                f"Block {task.block} failed on the cluster: {error!r}. Check that the scheduler "
                "and every worker have the same version of sellby."
            ) from error
        return True

    def _handshake(self, permit: Permit) -> None:
        """Check the workers that are here now. Tasks check those that join later."""

        # Defined here to be sent by value, so that it also runs where sellby is missing.
        def objection(pickled: bytes) -> str:
            try:
                pickle.loads(pickled).check()
            except (ImportError, AttributeError) as error:
                return f"A worker lacks this version of sellby ({error}). Install it everywhere."
            except Exception as error:
                return str(error)
            return ""

        answers = self._ask(self.client.run, objection, pickle.dumps(permit), on_error="ignore")
        refusals = [f"{worker}: {why}" for worker, why in answers.items() if why]
        if refusals:
            raise RunError("\n".join(refusals[:10]))

    def _ask(self, question: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """Call one of the client's methods, with a plain message if the scheduler has gone."""
        try:
            if self.client.status != "running":
                raise OSError(f"the client is {self.client.status}")
            return question(*args, **kwargs)
        except (OSError, RuntimeError) as error:
            raise RunError(f"The connection to the Dask scheduler was lost: {error}.") from None
