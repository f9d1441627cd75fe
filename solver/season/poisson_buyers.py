"""Buyers who come at random all through a period, each offered a price of their own.

`W[V]` is the solution at `s = μ` of (Gallego and van Ryzin, 1994)

    dV(i)/ds = T_t(V(i) − V(i−1))

It is integrated by the classical Runge–Kutta method. Each stretch is solved with ever shorter
steps until two solutions agree, which also catches the kinks of a price list. With no kinks, a
period's solution only grows smoother. There, a short stretch that agrees easily at the longest
stable step vouches for that step over the long stretch that follows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.backends import choice
from solver.demand.market import PeriodDemand
from solver.numerics import Array, poisson_reach
from solver.season.repricing import Played, Shelf, Solved, Takings, whole_lanes
from solver.season.selling import Selling
from solver.season.single_buyer import offers_on
from solver.ticker import tick

TOLERANCE = 2e-8
"""How far halving the step may move a value, as a share of what the stretch adds to it."""
_FLOOR = 0.003
"""That gain counts as at least this share of the money scale, for each unit of stock."""
_LONGEST_STEP = 1.3
"""In expected sales. The method is stable up to 1.39."""
_FIRST_STRETCH, _LONGEST_STRETCH = 4.0, 256.0
"""In expected sales. Values move fastest after a change of period, so stretches start short."""
_MOST_HALVINGS = 12
_PROBE = 16.0
"""The expected sales in a stretch that vouches for a longer one."""
_EASILY = 0.5
"""The share of the tolerance that such a stretch may use."""


@dataclass(frozen=True, kw_only=True)
class Flow:
    """A `Stretch` of one period, in equal steps."""

    selling: Selling
    demand: PeriodDemand
    periods_left: int
    openings: int
    """1 if the period opens with it, and so is discounted in it."""
    buyers: float
    steps: int
    most_sales: float
    is_checked: bool = True
    """If so, its steps are half of those that it was checked against."""

    def traced(self) -> "Flow":
        """`carry` takes two steps at a time, which must still be stable."""
        return self if self.is_checked else replace(self, steps=2 * self.steps)

    def integrate(self, shelf: Shelf, trace: Array | None = None) -> None:
        choice.load_steps(self.selling.backend).poisson_flow(
            shelf.U, shelf.L, self.demand, buyers=self.buyers, steps=self.steps, trace=trace
        )

    def discount(self, shelf: Shelf) -> None:
        if self.openings:
            shelf.U = self.selling.beta * shelf.U - self.selling.h

    def apply(self, shelf: Shelf, trace: Array | None = None) -> None:
        self.integrate(shelf, trace)
        self.discount(shelf)

    def opening_values(self, before: Array, after: Array) -> Array:
        return (after + self.selling.h) / self.selling.beta

    def carry(self, chances: Array, lowest: int, trace: Array) -> Takings:
        """The same method, forward. Two steps make one, so that `trace` has its midpoint."""
        p, T = self.demand.p(trace), self.demand.T(trace)
        earnings = T + p * trace
        opening = slice(self.openings)
        stock = np.array([chances @ np.arange(lowest, lowest + len(chances))])
        gain = np.array([chances @ T[-1]])

        def rate(row: int, at: Array) -> Array:
            """A sale moves its chance one level down. The last entry is the revenue."""
            sales = p[row] * at[:-1]
            change = np.append(-sales, earnings[row] @ at[:-1])
            change[:-2] += sales[1:]
            return change

        step = 2 * self.buyers / self.steps
        state = np.append(chances, 0)
        for row in range(self.steps, 0, -2):
            k1 = rate(row, state)
            k2 = rate(row - 1, state + step / 2 * k1)
            k3 = rate(row - 1, state + step / 2 * k2)
            k4 = rate(row - 2, state + step * k3)
            state += step / 6 * (k1 + 2 * (k2 + k3) + k4)
        chances[:] = state[:-1]
        return Takings(stock=stock[opening], gain=gain[opening], revenue=state[-1:])

    def play(self, played: Played, lowest: int, trace: Array) -> None:
        """Prices change after each sale and each step. Sales come as exponential clocks run out."""
        s = self.selling
        prices, pays = offers_on(s, self.periods_left - 1, (trace[1:] + trace[:-1]) / 2)
        discount = s.discount[s.periods - self.periods_left]
        if self.openings:
            played.profit -= discount * s.h * played.stock
        column = np.maximum(played.stock - lowest + 1, 0)
        clock = played.random.exponential(size=len(column))
        for step in reversed(range(self.steps)):
            price, pay = prices[step], pays[step]
            clock -= self.buyers / self.steps * pay[column]
            (due,) = np.nonzero(clock < 0)
            while due.size:
                buyers_to_come = -clock[due] / pay[column[due]]
                played.profit[due] += discount * s.beta * price[column[due]]
                played.stock[due] -= 1
                column[due] -= 1
                fresh = played.random.exponential(size=len(due))
                clock[due] = fresh - buyers_to_come * pay[column[due]]
                due = due[clock[due] < 0]


def solve_back(selling: Selling, shelf: Shelf, horizons: Array) -> Iterator[Solved]:
    """Apply every period to `shelf`."""
    integration = _Integration(selling, shelf)
    for period in range(selling.periods):
        yield from integration.period(period)


class _Integration:
    """Chooses the stretches and their steps, and applies them to a shelf."""

    def __init__(self, selling: Selling, shelf: Shelf) -> None:
        self.selling = selling
        self.shelf = shelf
        self.most_sales = 0.0
        """From the deadline back to here."""
        # Values far larger than any price, as under a huge fee, bring larger rounding.
        scale = selling.market.scale + 1e-3 * abs(selling.unsold_value).max()
        self.least_gain = _FLOOR * scale * np.arange(1, len(shelf.U) + 1)

    def period(self, period: int) -> Iterator[Solved]:
        buyers = buyers_left = float(self.selling.buyers[period])
        may_vouch = self.selling.demand(period).is_smooth
        sales, is_vouched_for = _FIRST_STRETCH, False
        while True:
            flow = self._next_flow(period, buyers_left, sales)
            before = self.shelf.U
            self.most_sales += flow.most_sales
            if is_vouched_for:
                flow = replace(flow, is_checked=False)
                self._keep(self._integrated(flow))
                sales, is_vouched_for = _PROBE, False
            else:
                flow, agreed_easily = self._apply_accurately(flow)
                is_vouched_for = may_vouch and agreed_easily and sales >= _PROBE
                sales = _LONGEST_STRETCH if is_vouched_for else min(2 * sales, _LONGEST_STRETCH)
            flow.discount(self.shelf)
            buyers_left -= flow.buyers
            tick(period + 1 - buyers_left / (buyers or 1), self.selling.periods)
            yield Solved(flow, before)
            if flow.openings:
                return

    def _next_flow(self, period: int, buyers_left: float, sales: float) -> Flow:
        """A stretch of about so many sales, or the rest of the period, in its longest steps."""
        demand = self.selling.demand(period)
        # The top level is offered the lowest price, so it sells fastest.
        fastest = float(demand.p(self.shelf.U[-1:])[0])
        is_opening = buyers_left * fastest <= 1.5 * sales
        buyers = buyers_left if is_opening else sales / fastest
        return Flow(
            selling=self.selling,
            demand=demand,
            periods_left=period + 1,
            openings=int(is_opening),
            buyers=buyers,
            steps=max(1, math.ceil(buyers * fastest / _LONGEST_STEP)),
            most_sales=buyers * fastest,
        )

    def _apply_accurately(self, flow: Flow) -> tuple[Flow, bool]:
        """Halve the steps until that changes little.

        Returns the flow as applied, and whether its first steps were already easily enough.
        """
        coarse = self._integrated(flow, with_sales=False)
        levels = slice(len(coarse.U))
        errors = []
        for _ in range(_MOST_HALVINGS):
            flow = replace(flow, steps=2 * flow.steps)
            fine = self._integrated(flow)
            change = np.cumsum(fine.U - coarse.U)
            gain = np.cumsum(fine.U - self.shelf.U[levels])
            errors.append((abs(change) / (gain + self.least_gain[levels])).max() / TOLERANCE)
            if errors[-1] <= 1:
                break
            coarse = fine
        self._keep(fine)
        return flow, errors[0] <= _EASILY

    def _integrated(self, flow: Flow, with_sales: bool = True) -> Shelf:
        """The levels that could sell out by the deadline. The values above them do not move."""
        levels = whole_lanes(poisson_reach(self.most_sales))
        part = Shelf.of(self.shelf.U[:levels])
        if with_sales:
            part.L = self.shelf.L[:levels].copy()
        flow.integrate(part)
        return part

    def _keep(self, part: Shelf) -> None:
        shelf, levels = self.shelf, len(part.U)
        shelf.U = np.append(part.U, shelf.U[levels:])
        if shelf.L.size:
            shelf.L = np.append(part.L, part.L[-1] + np.arange(1, len(shelf.L) - levels + 1))
