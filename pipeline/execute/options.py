"""Where and how blocks are solved. None of it changes a cube."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from pipeline.errors import InputError
from pipeline.execute.task import Executor
from solver.backends.availability import require_numba
from solver.backends.choice import require_known

MAX_WORKERS = 1024


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `run` of the same names."""

    workers: int | None = None
    scheduler: str | None = None
    client: Any = None
    backend: str = "auto"
    wait: float = 60
    progress: bool = False

    def __post_init__(self) -> None:
        places = {"workers": self.workers, "scheduler": self.scheduler, "client": self.client}
        given = [name for name, value in places.items() if value is not None]
        if len(given) > 1:
            raise InputError(
                f"Give {given[0]} or {given[1]}, not both: workers counts local threads, "
                "and a cluster has its own."
            )
        require_known(self.backend)
        if self.workers is not None and self.workers not in range(1, MAX_WORKERS + 1):
            raise InputError(
                f"workers = {self.workers} is not a whole number from 1 to {MAX_WORKERS:,}."
            )

    @contextmanager
    def executor(self) -> Iterator[Executor]:
        # Imported as needed, since `distributed` is slow to load and a local run does without it.
        if self.scheduler is None and self.client is None:
            from pipeline.execute.local import Threads

            if self.backend == "numba":
                require_numba()
            yield Threads(self.workers)
            return
        from pipeline.execute.cluster import Cluster
        from pipeline.execute.connection import connected

        given = self.client if self.scheduler is None else self.scheduler
        with connected(given) as client, closing(Cluster(client, wait=self.wait)) as cluster:
            yield cluster
