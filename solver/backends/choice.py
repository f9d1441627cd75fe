"""Choose between the two backends, counting the time that Numba takes to start."""

from collections.abc import Mapping
from importlib import import_module
from math import prod
from typing import Any, Protocol, cast

import numpy as np

from solver.backends import code_cache, machine_code
from solver.backends.availability import numba_obstacle, require_numba
from solver.backends.batch import Batch, Orders
from solver.input_error import InputError
from solver.numerics import T_STAR_LIMIT, Array
from solver.parameters import shares_solve
from solver.recursion import Recursion

BACKENDS = ("auto", "numpy", "numba")

# Seconds, from the machine in docs/performance.md. Only their ratios matter.
_NUMBA_LOAD = 0.5
_NUMBA_COMPILE = 3.0
_NUMPY_PERIOD = 15e-6
"""The calls of one period, however small their arrays."""
_NUMPY_UPDATE = 8e-9
"""One stock level of one scenario in one period."""
_NUMPY_CELL = 3e-9
"""Comparing one stock level with one cost."""


class Backend(Protocol):
    """Its `horizons` ascend, with no repeats."""

    def fill_orders(self, batch: Batch, horizons: Array, out: Orders) -> None: ...

    def fill_t_star(self, batch: Batch, t_star: Array) -> None: ...

    def fill_values(self, inputs: Recursion, horizons: Array, V: Array) -> None:
        """`V_t(i)` from `i = 0` up, with shape (recursions, horizons, levels)."""


def load(name: str) -> Backend:
    if name == "numba":
        require_numba()
    return cast(Backend, import_module(f"solver.backends.{name}_backend"))


def load_steps(name: str) -> Any:
    """The module of steps across stock. Both have the functions of `numpy_steps`."""
    return import_module(f"solver.backends.{'numpy' if name == 'numpy' else 'tuned'}_steps")


def require_known(backend: str) -> None:
    if backend not in BACKENDS:
        raise InputError(f"backend = {backend!r} is not one of {', '.join(BACKENDS)}.")


def choose(backend: str, inputs: Mapping[str, Array], sweeps: float = 1) -> str:
    """Resolve "auto" for the paper's model, without building the inputs' grid."""
    require_known(backend)
    if backend != "auto":
        return backend
    start_up = _NUMBA_LOAD if code_cache.holds("kernel.fill_orders") else _NUMBA_COMPILE
    return faster(sweeps * _numpy_seconds(inputs), start_up)


def faster(numpy_seconds: float, start_up: float = _NUMBA_LOAD) -> str:
    """Once started, Numba takes next to no time by comparison."""
    has_started = machine_code.has_started()
    is_worth_starting = has_started or numpy_seconds > start_up
    return "numba" if is_worth_starting and not numba_obstacle() else "numpy"


def _numpy_seconds(inputs: Mapping[str, Array]) -> float:
    """A rough estimate of the NumPy backend's time."""
    t, lam = inputs["t"], inputs["lam"]
    unshared = [x.shape for name, x in inputs.items() if not shares_solve(name)]
    solves = prod(np.broadcast_shapes(*unshared))
    cells = prod(np.broadcast_shapes(*(x.shape for x in inputs.values())))
    periods = float(t.max())

    # Few buyers mean a long search for t_star.
    search = min(float((3 / np.where(lam > 0, lam, np.inf)).mean()), T_STAR_LIMIT)
    levels = 1 + float(lam.mean()) * periods / 3
    # Holding costs keep orders well below the demand.
    if inputs["h"].min() > 0:
        levels = min(levels, 40)
    # Horizons that vary along with another input are solved one after another.
    horizons_are_shared = t.size == 1 or solves * t.size <= cells
    passes = 1 if horizons_are_shared else len(np.unique(t))
    return (
        _NUMPY_PERIOD * passes * (periods + min(search, 1e4))
        + _NUMPY_UPDATE * solves * (levels * periods + 10 * search)
        + _NUMPY_CELL * cells * levels
    )
