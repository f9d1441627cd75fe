"""Pack a call for a Dask worker, as bytes that any Python can receive unharmed.

Bytecode from another Python can crash the process that runs it, and a Dask worker shuts down if it
cannot unpickle a task. So a task is only ever `pickle.loads` and a parcel. The parcel names
sellby's functions and holds none of their code, and loading it makes the call. If a worker cannot
do that, it is an ordinary error in the task. The scheduler never opens a parcel.
"""

import copyreg
import io
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_PROTOCOL = 5
"""Fixed, since a later Python's highest would be unknown to an earlier one."""


def pack(function: Callable[..., object], *arguments: Any) -> bytes:
    """Bytes on which `pickle.loads` calls `function(*arguments)`, and returns what that does."""
    parcel = io.BytesIO()
    pickler = pickle.Pickler(parcel, _PROTOCOL)
    pickler.dispatch_table = copyreg.dispatch_table | {type(Path()): _as_text}
    pickler.dump(_Call(function, arguments))
    return parcel.getvalue()


@dataclass(frozen=True)
class _Call:
    function: Callable[..., object]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


def _as_text(path: Path) -> tuple[Any, ...]:
    """Python 3.13 pickles a path under a private module, which earlier ones lack."""
    return _path, (str(path),)


def _path(text: str) -> Path:
    return Path(text)
