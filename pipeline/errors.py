"""The two ways in which sellby fails, and the log that its warnings go to."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from solver import InputError

__all__ = ["InputError", "RunError", "log", "needing"]

log = logging.getLogger("sellby")


class RunError(RuntimeError):
    """The input was fine, but the work could not be done: a disk, a cluster, a damaged store."""


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """Around the imports of an optional extra: if they fail, say how to install it."""
    try:
        yield
    except ImportError:
        raise InputError(
            f"This needs the {extra} extra. In sellby's source folder: pip install '.[{extra}]'"
        ) from None
