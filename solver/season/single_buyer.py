"""The paper's period, with profiles: at most one buyer comes, with chance `μ` (3.2 and 3.3).

W[V](i) = V(i) + μ T_t(V(i) − V(i−1))
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.backends import choice
from solver.demand.market import PeriodDemand
from solver.numerics import Array
from solver.season.repricing import Played, Shelf, Solved, Takings
from solver.season.selling import Selling
from solver.ticker import tick

_LONGEST = 256
"""Periods in a stretch."""


@dataclass(frozen=True)
class Periods:
    """A `Stretch` of whole periods, each of which is one step."""

    selling: Selling
    demand: PeriodDemand
    run: slice
    """Counted back from the deadline."""

    @property
    def periods_left(self) -> int:
        return int(self.run.stop)

    @property
    def steps(self) -> int:
        return int(self.run.stop - self.run.start)

    openings = steps

    @property
    def buyers(self) -> Array:
        return self.selling.buyers[self.run]

    @property
    def most_sales(self) -> float:
        return float(self.buyers.sum())

    def traced(self) -> "Periods":
        return self

    def apply(self, shelf: Shelf, trace: Array | None = None) -> None:
        s = self.selling
        choice.load_steps(s.backend).single_periods(
            shelf.U, shelf.L, self.demand, buyers=self.buyers, beta=s.beta, h=s.h, trace=trace
        )

    def opening_values(self, before: Array, after: Array) -> Array:
        return before

    def carry(self, chances: Array, lowest: int, trace: Array) -> Takings:
        steps = choice.load_steps(self.selling.backend)
        sums = steps.single_forward(chances, lowest, self.demand, self.buyers, trace)
        return Takings(stock=sums.stock, gain=sums.gain, revenue=sums.revenue)

    def play(self, played: Played, lowest: int, trace: Array) -> None:
        s = self.selling
        prices, pays = offers_on(s, self.run.start, trace[:-1])
        for step in reversed(range(self.steps)):
            column = np.maximum(played.stock - lowest + 1, 0)
            sold = played.random.random(len(column)) < self.buyers[step] * pays[step, column]
            discount = s.discount[s.periods - 1 - self.run.start - step]
            played.profit += discount * (s.beta * prices[step, column] * sold - s.h * played.stock)
            played.stock -= sold


def offers_on(selling: Selling, period: int, U: Array) -> tuple[Array, Array]:
    """The best prices and the shares who pay them, after a column of zeros for an empty shelf.

    Shares come from the distribution itself and not from `T`, so that a simulation checks `T`.
    """
    prices = selling.demand(period).z(U)
    pays = selling.market.shares(prices, selling.appeal[period])
    empty_shelf = [(0, 0), (1, 0)]
    return np.pad(np.where(np.isfinite(prices), prices, 0), empty_shelf), np.pad(pays, empty_shelf)


def solve_back(selling: Selling, shelf: Shelf, horizons: Array) -> Iterator[Solved]:
    """Apply every period to `shelf`. The period that opens each horizon is a stretch by itself."""
    cuts = np.union1d(horizons - 1, horizons)
    for demand, run in selling.by_demand(selling.periods):
        start = run.start
        while start < run.stop:
            next_cut = cuts[np.searchsorted(cuts, start, side="right")]
            stop = int(min(run.stop, next_cut, start + _LONGEST))
            solved = Solved(Periods(selling, demand, slice(start, stop)), before=shelf.U.copy())
            solved.stretch.apply(shelf)
            tick(stop, selling.periods)
            yield solved
            start = stop
