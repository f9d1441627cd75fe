"""Decide which blocks share a Dask task.

A task costs the scheduler and the driver some milliseconds, whatever it holds. So short blocks go
in batches, which shrink towards the end of a run so that all the threads finish together.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil

from pipeline.execute.batch import BatchReport

BATCH_SECONDS = 3.0
"""The work in a full batch."""


@dataclass(frozen=True, kw_only=True)
class Attempt:
    block: int
    parcel: bytes
    number: int = 1


def bytes_of(attempts: Iterable[Attempt]) -> int:
    return sum(len(attempt.parcel) for attempt in attempts)


class Batcher:
    """The blocks that are still to be sent. It reads ahead, to see the end coming."""

    def __init__(self, attempts: Iterable[Attempt]) -> None:
        self._unread = iter(attempts)
        self._in_sight: deque[Attempt] = deque()
        self._bytes = 0
        self.block_seconds: float | None = None
        """How long a block has taken of late; None until one is finished."""

    def learn(self, report: BatchReport) -> None:
        latest = report.seconds / report.finished
        if self.block_seconds is None:
            self.block_seconds = latest
        else:
            self.block_seconds = (self.block_seconds + latest) / 2

    def take(self, *, threads: int, most_blocks: int, most_bytes: int) -> list[Attempt]:
        """The next batch: at most a thread's share of the blocks in sight, and empty at the end.

        The limits are on reading ahead.
        """
        full_size = self._full_size()
        enough = min(full_size * threads, most_blocks)
        # To read all that at once would keep the threads waiting. This gains on what is taken.
        next_step = len(self._in_sight) + 2 * ceil(enough / threads)
        self._read(most_blocks=min(enough, next_step), most_bytes=most_bytes)
        size = min(full_size, ceil(len(self._in_sight) / threads))
        batch = [self._in_sight.popleft() for _ in range(size)]
        self._bytes -= bytes_of(batch)
        return batch

    def give_back(self, attempts: Sequence[Attempt]) -> None:
        """These are the next to be taken."""
        self._in_sight.extendleft(reversed(attempts))
        self._bytes += bytes_of(attempts)

    def _full_size(self) -> int:
        if not self.block_seconds:
            return 1
        return max(1, round(BATCH_SECONDS / self.block_seconds))

    def _read(self, *, most_blocks: int, most_bytes: int) -> None:
        while len(self._in_sight) < most_blocks and self._bytes < most_bytes:
            attempt = next(self._unread, None)
            if attempt is None:
                return
            self._in_sight.append(attempt)
            self._bytes += len(attempt.parcel)
