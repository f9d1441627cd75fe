"""The numerical conventions that every part of the solver shares."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MAX_MONEY = 1e100
"""Keeps every square and product in the solver finite."""
T_STAR_LIMIT = 10_000_000
"""The search for `t_star` gives up after this many periods."""
TIE = 1e-12
"""A gain of at most this share of the money scale is rounding, and counts as no gain."""
LANES = 32
"""Numbers in a vector of the compiled kernels: enough to hide the latency of a step, and few
enough to fit in registers."""


def poisson_reach(mean: float) -> int:
    """A count that Poisson sales with this mean reach with a chance below 1e-18."""
    return math.ceil(mean + 9 * math.sqrt(mean) + 16)


def aligned_zeros(rows: int, width: int = LANES) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    line, size = 64, np.dtype(float).itemsize
    memory = np.zeros(rows * width + line // size)
    start = -memory.ctypes.data % line // size
    return memory[start : start + rows * width].reshape(rows, width)
