"""Tell the run of cells that a task could not copy, and solved instead.

No task's result comes back from a cluster, so the task leaves a note beside the run's token.
"""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass

from pipeline.store import chunks
from pipeline.store.layout import TOKENS
from pipeline.store.location import Location


@dataclass(frozen=True, kw_only=True)
class Shortfall:
    cells: int
    fault: str


def leave(shortfall: Shortfall, location: Location, *, token: str, block: int) -> None:
    """Under a key that looks like a token, and so is cleared away with those of dead runs."""
    location.write(f"{token}{block}", chunks.sealed(json.dumps(asdict(shortfall)).encode()))


def collect(location: Location, *, token: str) -> list[Shortfall]:
    """Read this run's notes, and delete them."""
    keys = sorted(key for key in location.listing(TOKENS) if key.startswith(token) and key != token)
    found = []
    for data in location.read_many(keys):
        with suppress(chunks.Damaged):
            found.append(Shortfall(**json.loads(chunks.unsealed(data))))
    location.delete(keys)
    return found
