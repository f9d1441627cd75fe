"""What a Dask worker does with one task: several blocks in turn, each written as it is solved."""

import pickle
import time
from collections.abc import Mapping
from dataclasses import dataclass

from distributed import get_worker

from pipeline.errors import InputError, RunError


@dataclass(frozen=True, kw_only=True)
class BatchReport:
    finished: int
    """How many blocks were done, counting from the batch's first. It is never 0."""
    seconds: float


def run_batch(parcels: Mapping[int, bytes], most_seconds: float) -> BatchReport:
    """Open each block's parcel, but no more of them once the time is up or the run has ended."""
    started = time.monotonic()
    finished = 0
    for block, parcel in parcels.items():
        try:
            pickle.loads(parcel)
        except (InputError, RunError):
            raise
        except Exception as error:
            raise block_failure(block, error) from error
        finished += 1
        if time.monotonic() - started >= most_seconds or _is_cancelled():
            break
    return BatchReport(finished=finished, seconds=time.monotonic() - started)


def block_failure(block: int, error: Exception) -> RunError:
    return RunError(
        f"Block {block} failed on the cluster: {error!r}. Check that every worker "
        "has this version of sellby, and that they and the scheduler have this one of Dask."
    )


def _is_cancelled() -> bool:
    """Dask cannot stop a task whose client has dropped it or died, and only marks it so."""
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"
