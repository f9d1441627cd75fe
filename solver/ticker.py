"""Tell whoever is listening how far a long piece of work has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float], None]
"""Takes the share that is done of the pass under way. One answer may take several passes."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def tick(done: float, total: float) -> None:
    if listener := _listener.get():
        listener(done / total)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
