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
from pipeline.execute.task import Pass, Task, run_task

_CONNECT_SECONDS = 10
_PER_THREAD = 3
"""Tasks in flight for each worker thread: enough to hide the round trip to the scheduler."""
_TRIES = 3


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
    # Several of Dask's modules log a traceback for a lost scheduler, which gets a plain message
    # here. The client's logger has a level of its own, and the others inherit theirs.
    chatter = {x: x.level for x in map(logging.getLogger, ("distributed", "distributed.client"))}
    for logger in chatter:
        logger.setLevel(logging.CRITICAL)
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=2)
        for logger, level in chatter.items():
            logger.setLevel(level)


@dataclass(frozen=True)
class Cluster:
    client: Any
    wait: float
    """Seconds to wait whenever there is no worker."""

    def workers(self) -> int:
        deadline, told = time.monotonic() + self.wait, False
        while not (threads := sum(self._ask(self.client.nthreads).values())):
            if time.monotonic() >= deadline:
                raise RunError(
                    f"The scheduler has had no workers for {self.wait:g} s. Start some with "
                    "`dask worker ADDRESS`, or allow longer with --wait."
                )
            if not told:
                log.warning("The scheduler has no workers. Waiting up to %g s for one.", self.wait)
                told = True
            time.sleep(0.2)
        return int(threads)

    def run(self, tasks: Iterable[Task], permit: Pass, finished: Callable[[int], None]) -> None:
        tasks, room = iter(tasks), _PER_THREAD * self.workers()
        self._handshake(permit)
        flying: dict[Future, Task] = {}
        landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        lost: Counter[int] = Counter()
        looked = time.monotonic()

        def submit(task: Task) -> None:
            key = f"sellby-{uuid.uuid4().hex}"
            future = self._ask(self.client.submit, run_task, task, permit, key=key)
            flying[future] = task
            future.add_done_callback(landed.put)

        try:
            while True:
                for task in itertools.islice(tasks, max(0, room - len(flying))):
                    submit(task)
                if not flying:
                    return
                with suppress(queue.Empty):
                    future = landed.get(timeout=1)
                    task = flying.pop(future)
                    if self._succeeded(future, task, lost):
                        finished(task.block)
                    else:
                        submit(task)
                    # A future that is kept would be run again if its worker died.
                    future.release()
                if time.monotonic() > looked + 1:
                    room, looked = _PER_THREAD * self.workers(), time.monotonic()
        finally:
            for future in flying:
                future.release()

    def _succeeded(self, future: Future, task: Task, lost: Counter[int]) -> bool:
        """False if the task was lost with its worker, and is worth sending again."""
        if future.status == "finished":
            return True
        try:
            future.result(timeout=_CONNECT_SECONDS)
        except (KilledWorker, CancelledError, TimeoutError):
            self.workers()
            lost[task.block] += 1
            if lost[task.block] < _TRIES:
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

    def _handshake(self, permit: Pass) -> None:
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
        if refusals := [f"{worker}: {why}" for worker, why in answers.items() if why]:
            raise RunError("\n".join(refusals[:10]))

    def _ask(self, question: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        try:
            if self.client.status != "running":
                raise OSError(f"the client is {self.client.status}")
            return question(*args, **kwargs)
        except (OSError, RuntimeError) as error:
            raise RunError(f"The connection to the Dask scheduler was lost: {error}.") from None
