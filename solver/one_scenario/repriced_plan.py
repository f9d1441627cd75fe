"""The plan of a season in which each buyer gets a price of their own.

Prices come from the recursion, which runs back from the deadline, but a season runs forward. The
whole table of values is too large to keep, so some of its rows are kept, and the part between two
of them is solved again when the season reaches it.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solver.numerics import Array
from solver.one_scenario.price_table import PriceTable, require_small_table
from solver.one_scenario.walk import NO_CHANCE, Opening, Walk, span_starts, without_dust
from solver.recursion import Floor, Recursion, solve_band
from solver.season import by_curve, stock_range
from solver.season.definition import SINGLE
from solver.season.repricing import Played, Shelf, Solved, Stretch, whole_lanes, window
from solver.season.selling import Selling
from solver.ticker import tick

_VALUES_KEPT = 1 << 24


class RepricedPlan:
    def __init__(self, selling: Selling, stock: int) -> None:
        self.selling = selling
        self.stock = stock
        self.levels = min(stock, stock_range.most_sold(selling))
        self.spare = stock - self.levels
        """Units that cannot sell, and so change no price."""

    def walk(self) -> Walk:
        t = self.selling.periods
        stock, revenue, gain = np.zeros(t + 1), np.zeros(t), np.zeros(t)
        openings = {}
        described = set(span_starts(t).tolist())
        every_stock = np.arange(1, whole_lanes(self.levels) + 1)
        chances = (every_stock == self.levels).astype(float)
        likely = slice(0, len(chances))
        for solved in self._in_calendar_order():
            stretch = solved.stretch
            held = likely.start + 1 + np.flatnonzero(abs(chances[likely]) > NO_CHANCE)
            low, high = (held[0], held[-1]) if held.size else (1, 1)
            likely = window(stretch, low, high, len(chances))
            trace, after = _trace(solved, likely)
            if stretch.openings and stretch.periods_left in described:
                prices = stretch.demand.z(stretch.opening_values(trace[0], after))
                opening = Opening.of(every_stock[likely], prices, chances[likely], self.spare)
                openings[stretch.periods_left] = opening

            takings = stretch.carry(chances[likely], likely.start + 1, trace)
            now = t - stretch.periods_left
            stock[now : now + stretch.openings] = takings.stock
            gain[now : now + stretch.openings] = takings.gain
            revenue[now : now + len(takings.revenue)] += takings.revenue
        stock[t] = chances[likely] @ every_stock[likely]
        stock = without_dust(stock) + self.spare
        return Walk(stock=stock, revenue=revenue, gain=gain, openings=openings)

    def play(self, seasons: int, random: np.random.Generator) -> Played:
        """The discounted takings of each season less its holding costs, and what it leaves.

        Spare units are left out.
        """
        played = Played(np.full(seasons, self.levels), np.zeros(seasons), random)
        for solved in self._in_calendar_order():
            low, high = max(played.stock.min(), 1), max(played.stock.max(), 1)
            likely = window(solved.stretch, low, high, len(solved.before))
            trace, _ = _trace(solved, likely)
            solved.stretch.play(played, likely.start + 1, trace)
        return played

    def price_table(self) -> PriceTable:
        selling, t = self.selling, self.selling.periods
        require_small_table(t + 1, self.stock)
        if selling.season.is_papers:
            return PriceTable(times=np.arange(t + 1), prices=self._papers_prices())
        horizons = np.arange(1, t + 1)
        prices = np.empty((t, self.stock))
        curves = by_curve.curves(selling, horizons, self.stock, with_sales=False)
        for row, curve in enumerate(curves):
            prices[row] = curve.first_price(np.arange(1, self.stock + 1))
        times = horizons - 1 if selling.season.arrivals == SINGLE else horizons
        return PriceTable(times=times, prices=prices)

    def _papers_prices(self) -> Array:
        s = self.selling
        demand = s.market.law.demand({name: np.array(x) for name, x in s.market.numbers.items()})
        recursion = Recursion(
            lam=np.array([s.lam]),
            beta=np.array([s.beta]),
            h=np.array([s.h]),
            rho=np.array([s.rho]),
            demand=demand,
        )
        floor = Floor.empty_shelf(s.periods, scenarios=1)
        band = solve_band(recursion, np.arange(s.periods + 1), self.stock, floor)
        return demand.z(band.U[:, 0, :].T)

    @cached_property
    def _segments(self) -> list["_Segment"]:
        shelf = Shelf.at_deadline(self.selling.rho, self.levels, with_sales=False)
        segments: list[_Segment] = []
        length = 1
        for solved in by_curve.stretches(self.selling, shelf, span_starts(self.selling.periods)):
            if segments and len(segments[-1].stretches) < length:
                segments[-1].stretches.append(solved.stretch)
                continue
            if len(segments) * len(shelf.U) > _VALUES_KEPT and len(segments) > length:
                segments, length = _paired(segments), 2 * length
            segments.append(_Segment(solved.before, [solved.stretch]))
        return segments

    def _in_calendar_order(self) -> Iterator[Solved]:
        for done, segment in enumerate(reversed(self._segments)):
            for solved in reversed(segment.solved_again()):
                yield Solved(solved.stretch.traced(), solved.before)
            tick(done + 1, len(self._segments))


class _Segment:
    """Some stretches in a row, and `U` before the first."""

    def __init__(self, before: Array, stretches: list[Stretch]) -> None:
        self.before = before
        self.stretches = stretches

    def solved_again(self) -> list[Solved]:
        solved = [Solved(self.stretches[0], self.before)]
        for stretch in self.stretches[1:]:
            shelf = Shelf.of(solved[-1].before)
            solved[-1].stretch.apply(shelf)
            solved.append(Solved(stretch, shelf.U))
        return solved


def _paired(segments: list[_Segment]) -> list[_Segment]:
    """Half as many, each twice as long."""
    for first, second in zip(segments[::2], segments[1::2]):
        first.stretches += second.stretches
    return segments[::2]


def _trace(solved: Solved, levels: slice) -> tuple[Array, Array]:
    """`U` of some levels at every step of a stretch, and as the stretch leaves it."""
    shelf = Shelf.of(solved.before[levels])
    trace = np.empty((solved.stretch.steps + 1, len(shelf.U)))
    solved.stretch.apply(shelf, trace)
    return trace, shelf.U
