"""How a lone unit's value rises with the buyers to come, when each gets a price of their own.

It follows `dx/ds = T(x)`. So with `time(x) = ∫dx/T(x)`, its value after `s` more buyers is
`value(time(x) + s)`, however large `s` is.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol, Self

import numpy as np

from solver.demand.piecewise import Piecewise
from solver.demand.rescaled import Rescaled
from solver.demand.uniform import Uniform
from solver.numerics import Array

_SMALLEST_T = 1e-13
"""As a share of the money scale. Below it, a unit's value is taken to have stopped rising."""
_MOST_FALL = 1.25
"""The ratio of `T` at neighbouring nodes, for which the quadrature is exact to rounding."""


class Clock(Protocol):
    @property
    def top(self) -> Array | float:
        """The value that a unit tends to."""

    @property
    def end(self) -> Array | float:
        """The value from which it no longer rises."""

    def time(self, x: Array) -> Array: ...

    def value(self, time: Array) -> Array: ...

    def take(self, rows: Array | slice) -> Self: ...


def clock_of(demand: Uniform | Rescaled) -> Clock:
    if isinstance(demand, Uniform):
        return _UniformClock(a=demand.a, b=demand.b)
    return _RescaledClock(demand, _table_clock(demand.table))


@dataclass(frozen=True)
class _UniformClock:
    """Time 0 is at `2a − b`, where `T` turns from the line `a − x` into a parabola."""

    a: Array
    b: Array

    @property
    def top(self) -> Array:
        return self.b

    end = top

    def time(self, x: Array) -> Array:
        width = self.b - self.a
        on_parabola = x >= self.a - width
        return np.where(on_parabola, 4 * width / (self.b - x) - 2, -np.log((self.a - x) / width))

    def value(self, time: Array) -> Array:
        width = self.b - self.a
        return np.where(time >= 0, self.b - 4 * width / (time + 2), self.a - width * np.exp(-time))

    def take(self, rows: Array | slice) -> "_UniformClock":
        return _UniformClock(a=self.a[rows], b=self.b[rows])


@dataclass(frozen=True)
class _RescaledClock:
    """Rescaling changes `x` and `T(x)` alike, so times are those of the table."""

    demand: Rescaled
    of_table: "_TableClock"

    @property
    def top(self) -> Array:
        return self.demand.from_table(self.of_table.top)

    @property
    def end(self) -> Array:
        return self.demand.from_table(self.of_table.end)

    def time(self, x: Array) -> Array:
        return self.of_table.time(self.demand.to_table(x))

    def value(self, time: Array) -> Array:
        return self.demand.from_table(self.of_table.value(time))

    def take(self, rows: Array | slice) -> "_RescaledClock":
        return _RescaledClock(self.demand.rearranged(lambda numbers: numbers[rows]), self.of_table)


class _TableClock:
    """Gauss–Legendre quadrature between nodes. Time 0 is at the first. Below it `T` is a line."""

    def __init__(self, demand: Piecewise) -> None:
        self.top = demand.top
        self._T = demand.exact_T
        self._slope = float(demand.coefficients[0, 1])
        points, weights = np.polynomial.legendre.leggauss(6)
        self._points, self._weights = (points + 1) / 2, weights / 2
        self._nodes = _nodes(demand)
        self.end = float(self._nodes[-1]) if self._slope > 0 else -np.inf
        with np.errstate(all="ignore"):
            between = self._time_between(self._nodes[:-1], self._nodes[1:])
        self._times = np.append(0, np.cumsum(between))
        self._first_T = self._T(self._nodes[0])

    def time(self, x: Array) -> Array:
        first = self._nodes[0]
        inside = np.clip(x, first, self._nodes[-1])
        node = np.searchsorted(self._nodes, inside, side="right") - 1
        on_table = self._times[node] + self._time_between(self._nodes[node], inside)
        on_line = -np.log1p(self._slope * (first - x) / self._first_T) / self._slope
        return np.where(x < first, on_line, on_table)

    def value(self, time: Array) -> Array:
        inside = np.clip(time, 0, self._times[-1])
        node = np.searchsorted(self._times, inside, side="right") - 1
        left, to_go = self._nodes[node], inside - self._times[node]
        x = np.interp(inside, self._times, self._nodes)
        for _ in range(3):  # Newton's method.
            x = x + (to_go - self._time_between(left, x)) * self._T(x)
        on_line = self._nodes[0] - self._first_T / self._slope * np.expm1(-self._slope * time)
        return np.where(time < 0, on_line, x)

    def _time_between(self, left: Array, right: Array) -> Array:
        width = np.asarray(right - left)
        x = np.asarray(left)[..., None] + width[..., None] * self._points
        return np.asarray(width * (self._weights / self._T(x)).sum(axis=-1))


def _nodes(demand: Piecewise) -> Array:
    """The pieces' knots, and points between them wherever `T` falls steeply."""
    smallest = _SMALLEST_T * demand.scale
    nodes = np.append(demand.knots[0] - demand.scale, demand.knots)
    while True:
        T = demand.exact_T(nodes)
        middles = (nodes[:-1] + nodes[1:]) / 2
        steep = (T[:-1] > _MOST_FALL * T[1:]) & (T[:-1] > smallest)
        steep &= (nodes[:-1] < middles) & (middles < nodes[1:])
        if not steep.any():
            return np.asarray(nodes[: max(2, np.argmax(smallest >= T))])
        nodes = np.union1d(nodes, middles[steep])


_table_clock = lru_cache(maxsize=8)(_TableClock)
