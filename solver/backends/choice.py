"""Choose between the two backends, counting the time that Numba takes to start."""

import os
import sys
from collections.abc import Mapping
from importlib import import_module
from math import prod
from pathlib import Path
from typing import Protocol, cast

import numpy as np

from solver.backends.batch import Batch, Orders
from solver.input_error import InputError
from solver.numerics import Array

BACKENDS = ("auto", "numpy", "numba")

# Seconds, from the machine in docs/performance.md. Only their ratios matter.
_NUMBA_LOAD, _NUMBA_COMPILE = 0.5, 3.0
_NUMPY_CALLS, _NUMPY_UPDATE, _NUMPY_CELL = 15e-6, 8e-9, 3e-9


class Backend(Protocol):
    def fill_orders(self, batch: Batch, out: Orders) -> None: ...

    def fill_t_star(self, batch: Batch, t_star: Array) -> None: ...


def load(name: str) -> Backend:
    return cast(Backend, import_module(f"solver.backends.{name}_backend"))


def require_known(backend: str) -> None:
    if backend not in BACKENDS:
        raise InputError(f"backend = {backend!r} is not one of {', '.join(BACKENDS)}.")


def choose(backend: str, inputs: Mapping[str, Array]) -> str:
    """Resolve "auto" for inputs that broadcast, without building their grid."""
    require_known(backend)
    if backend != "auto":
        return backend
    if "solver.backends.kernel" in sys.modules:
        return "numba"
    t, lam = inputs["t"], inputs["lam"]
    shape = np.broadcast_shapes(*(x.shape for k, x in inputs.items() if k not in ("c", "t")))
    solves, cells = prod(shape), prod(np.broadcast_shapes(shape, inputs["c"].shape, t.shape))
    periods = float(t.max())
    # Few buyers mean a long search for t_star; holding costs keep orders well below the demand.
    search = min(float((3 / np.where(lam > 0, lam, np.inf)).mean()), 1e7)
    levels = 1 + float(lam.mean()) * periods / 3
    levels = min(levels, 40) if inputs["h"].min() > 0 else levels
    passes = len(np.unique(t)) if t.size > 1 and solves * t.size > cells else 1
    seconds = (
        _NUMPY_CALLS * passes * (periods + min(search, 1e4))
        + _NUMPY_UPDATE * solves * (levels * periods + 10 * search)
        + _NUMPY_CELL * cells * levels
    )
    return (
        "numba" if seconds > (_NUMBA_LOAD if _kernel_is_cached() else _NUMBA_COMPILE) else "numpy"
    )


def _kernel_is_cached() -> bool:
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parent / "__pycache__")
    return any(any(folder.glob(f"{under}kernel.orders-*.nbi")) for under in ("", "*/"))
