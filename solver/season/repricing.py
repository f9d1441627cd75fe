"""What both kinds of continuous pricing share: they work on `U(i) = V(i) − V(i−1)`, in stretches.

A stretch is a few hundred steps with one demand. Python takes over between stretches, so that
signals are heard and progress is shown.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver.demand.market import PeriodDemand
from solver.numerics import LANES, Array, poisson_reach
from solver.season.curve import Curve, no_price
from solver.season.selling import Selling


@dataclass
class Shelf:
    """The state of the recursion. Entry `i − 1` of an array is for `i` units."""

    U: Array
    L: Array
    """The units expected to be left at the deadline; empty if they are not wanted."""

    @classmethod
    def at_deadline(cls, rho: float, levels: int, with_sales: bool) -> "Shelf":
        levels = whole_lanes(levels)
        return cls(U=np.full(levels, rho), L=np.arange(1.0, levels + 1 if with_sales else 0))

    @classmethod
    def of(cls, U: Array) -> "Shelf":
        return cls(U=U.copy(), L=np.empty(0))


def whole_lanes(levels: int) -> int:
    """Rounded up to fill the compiled kernel's vectors, and the same on both backends."""
    return -(-max(levels, 1) // LANES) * LANES


@dataclass(frozen=True, kw_only=True)
class Takings:
    """What a stretch expects, for each period that opens in it and in calendar order."""

    stock: Array
    gain: Array
    """`T(U(i))` on opening, which is what one more buyer would add."""
    revenue: Array
    """Of the whole stretch, if it is only part of a period."""


@dataclass
class Played:
    """Simulated seasons, so far."""

    stock: Array
    profit: Array
    random: "np.random.Generator"


class Stretch(Protocol):
    """Some steps of the recursion. `trace` has a row for `U` before each step, and one after."""

    @property
    def selling(self) -> Selling: ...

    @property
    def demand(self) -> PeriodDemand: ...

    @property
    def periods_left(self) -> int:
        """At the opening of the earliest period that it is part of."""

    @property
    def openings(self) -> int:
        """How many periods open in it."""

    @property
    def steps(self) -> int: ...

    @property
    def most_sales(self) -> float:
        """No stock expects to sell more in it."""

    def traced(self) -> "Stretch":
        """The same stretch, in the steps that `carry` and `play` need a trace of."""

    def apply(self, shelf: Shelf, trace: Array | None = None) -> None:
        """Take the shelf from the stretch's end in the calendar back to its start."""

    def opening_values(self, before: Array, after: Array) -> Array:
        """The `U` that sets the price when the stretch starts, from `U` either side of `apply`.

        It needs a stretch in which one period opens.
        """

    def carry(self, chances: Array, lowest: int, trace: Array) -> Takings:
        """Take the chance of each stock from `lowest` up forward through the stretch."""

    def play(self, played: Played, lowest: int, trace: Array) -> None:
        """Take simulated seasons forward through the stretch."""


@dataclass(frozen=True)
class Solved:
    """A stretch that has just been applied."""

    stretch: Stretch
    before: Array
    """`U` as it was."""


def curve_of(shelf: Shelf, last: Solved | None) -> Curve:
    U = shelf.U.copy()

    def first_price(stock: Array) -> Array:
        if last is None:
            return no_price(stock)
        opening = last.stretch.opening_values(last.before[stock - 1], U[stock - 1])
        return last.stretch.demand.z(opening)

    leftover = np.append(0, shelf.L) if shelf.L.size else None
    return Curve(V=np.append(0, np.cumsum(U)), first_price=first_price, leftover=leftover)


def curves_along(solved: Iterator[Solved], shelf: Shelf, horizons: Array) -> Iterator[Curve]:
    """The curve at each horizon, as the stretches that end there are applied to `shelf`."""
    wanted = set(horizons.tolist())
    if 0 in wanted:
        yield curve_of(shelf, None)
    for last in solved:
        if last.stretch.openings and last.stretch.periods_left in wanted:
            yield curve_of(shelf, last)


def window(stretch: Stretch, low: int, high: int, levels: int) -> slice:
    """The levels that a stretch needs, for stocks from `low` to `high` at its start.

    The stock can fall by its reach, and the prices there depend on levels as far below again.
    """
    start = max(0, low - 1 - 2 * poisson_reach(stretch.most_sales))
    width = whole_lanes(high - start)
    start = min(start, levels - width)
    return slice(start, start + width)
