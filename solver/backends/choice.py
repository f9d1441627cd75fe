"""Choose between the two backends, counting the time that the compiled one takes to start."""

import math
from collections.abc import Mapping
from importlib import import_module
from typing import Any, Protocol, cast

import numpy as np

from solver.backends import code_cache, machine_code
from solver.backends.availability import numba_obstacle, require_numba
from solver.backends.batch import Batch, Orders
from solver.flatten import has_own_horizons
from solver.input_error import InputError
from solver.numerics import T_STAR_LIMIT, Array
from solver.parameters import shares_solve
from solver.recursion import Recursion

BACKENDS = ("auto", "numpy", "numba")

# Seconds, from the machine in docs/performance.md. Only their ratios matter.
_KERNEL_LOAD = 0.03
_KERNEL_COMPILE = 1.0
"""A third of the real time, since it is spent once and later runs gain."""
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
    return faster(sweeps * _numpy_seconds(inputs), kernels="kernel")


def faster(numpy_seconds: float, *, kernels: str) -> str:
    """Once started, the `kernels` of that module take next to no time by comparison."""
    if machine_code.has_loaded(kernels):
        return "numba"
    if numpy_seconds < _KERNEL_LOAD:
        return "numpy"
    is_worth_starting = numpy_seconds > _KERNEL_COMPILE or code_cache.holds(kernels)
    return "numba" if is_worth_starting and not numba_obstacle() else "numpy"


def _numpy_seconds(inputs: Mapping[str, Array]) -> float:
    """A rough estimate of the NumPy backend's time."""
    t, lam = inputs["t"], inputs["lam"]
    unshared = [x.shape for name, x in inputs.items() if not shares_solve(name)]
    solves = math.prod(np.broadcast_shapes(*unshared))
    cells = math.prod(np.broadcast_shapes(*(x.shape for x in inputs.values())))
    periods = float(t.max())

    # Few buyers mean a long search for t_star.
    search = min(float((3 / np.where(lam > 0, lam, np.inf)).mean()), T_STAR_LIMIT)
    levels = 1 + float(lam.mean()) * periods / 3
    # Holding costs keep orders well below the demand.
    if inputs["h"].min() > 0:
        levels = min(levels, 40)
    # Each band of levels is a pass over time, and so is each group of similar horizons.
    passes = 1 + math.log2(1 + levels / 32)
    if has_own_horizons(inputs):
        solves = max(solves, t.size)
        passes *= min(t.size, 3 + t.size / 256)
    return (
        _NUMPY_PERIOD * (passes * periods + min(search, 1e4))
        + _NUMPY_UPDATE * solves * (levels * periods + 10 * search)
        + _NUMPY_CELL * cells * levels
    )
