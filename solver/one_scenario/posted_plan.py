"""The plan of a season with one price a period: stock thresholds at which the price changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.backends import choice
from solver.numerics import Array
from solver.one_scenario.price_table import PriceTable, require_small_table
from solver.one_scenario.walk import Opening, Walk, span_starts, without_dust
from solver.season import posted_prices, stock_range
from solver.season.definition import FIXED, MARKDOWN, PERIODIC
from solver.season.repricing import Played
from solver.season.selling import Selling
from solver.ticker import tick

_NO_CHANCE = 1e-15
"""A chance below this is the rounding of a convolution."""


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """In a period, charge `price` if more than `above` units are left and no later row applies.

    Under markdown pricing, keep the price in force if that is lower.
    """

    period: int
    """From 1, in calendar order."""
    periods_left: int
    above: int
    price: float
    in_force: float | None = None
    """If given, the rows with this price in force take the place of the period's others."""


@dataclass(frozen=True)
class _Rule:
    """The position of the best price, for any stock from 1 up."""

    starts: Array
    positions: Array

    @classmethod
    def of(cls, chosen: Array) -> "_Rule":
        """From the position for each stock from 0."""
        starts = np.append(1, np.flatnonzero(np.diff(chosen[1:])) + 2)
        return cls(starts, chosen[starts])

    def __call__(self, stock: Array) -> Array:
        return self.positions[np.searchsorted(self.starts, np.maximum(stock, 1), side="right") - 1]


class PostedPlan:
    def __init__(self, selling: Selling, stock: int) -> None:
        self.selling = selling
        self.stock = stock
        self.levels = min(stock, stock_range.most_sold(selling))
        self.spare = stock - self.levels
        """Units that cannot sell, and so change no price."""
        self.prices = posted_prices.prices_of(selling)

    @cached_property
    def _rules(self) -> list[list[_Rule]]:
        """For each period in calendar order, the rule for each price in force.

        None is in force when the season opens, so the first period has the same rule for all.
        """
        rules = []
        for period in posted_prices.solve_back(self.selling, max(self.levels, 1)):
            if period.periods_left == self.selling.periods:
                chosen = period.opening_choices(period.stock)[None]
            else:
                chosen = period.choices(period.stock)
            each = [_Rule.of(row) for row in chosen]
            rules.append(each * len(self.prices) if len(each) == 1 else each)
        return rules[::-1]

    def _periods(self) -> Iterator[tuple[list[_Rule], Array]]:
        """Each period's rules and the mean demand at each price, in calendar order."""
        means = list(posted_prices.mean_demands(self.selling))[::-1]
        for period, rules in enumerate(self._rules):
            yield rules, means[period]
            tick(period + 1, len(means))

    def walk(self) -> Walk:
        after_sales = choice.load_steps(self.selling.backend).after_sales
        t = self.selling.periods
        stock, revenue = np.full(t + 1, float(self.levels)), np.zeros(t)
        openings = {}
        described = set(span_starts(t).tolist())
        # The chance of each price in force and stock, of those from `top` down that have any.
        top = self.levels
        chances = np.zeros((len(self.prices), min(top, 1)))
        chances[0] = 1
        for period, (rules, means) in enumerate(self._periods()):
            held = top - np.arange(chances.shape[1])
            priced = np.zeros(chances.shape)
            for in_force, rule in enumerate(rules):
                priced[rule(held), np.arange(len(held))] += chances[in_force]
            if t - period in described:
                position, column = np.nonzero(priced)
                openings[t - period] = Opening.of(
                    held[column], self.prices[position], priced[position, column], self.spare
                )

            # Counted down from `top`, sales add to the count, just as they do in `after_sales`.
            (used,) = np.nonzero(priced.any(axis=1))
            chances = np.zeros((len(self.prices), top))
            chances[:, : len(held)] = priced
            if used.size:
                padded = np.pad(chances[used], [(0, 0), (1, 0)])
                chances[used] = after_sales(padded, means[used])[:, 1:]
            chances[chances < _NO_CHANCE] = 0
            left = chances @ (top - np.arange(top))
            revenue[period] = self.prices @ (priced @ held - left)
            stock[period + 1] = left.sum()

            (possible,) = np.nonzero(chances.any(axis=0))
            first, end = (possible[0], possible[-1] + 1) if possible.size else (top, top)
            top, chances = top - first, chances[:, first:end]
        stock = without_dust(stock) + self.spare
        return Walk(stock=stock, revenue=revenue, gain=None, openings=openings)

    def play(self, seasons: int, random: np.random.Generator) -> Played:
        """As `RepricedPlan.play`."""
        s = self.selling
        played = Played(np.full(seasons, self.levels), np.zeros(seasons), random)
        position = np.zeros(seasons, np.intp)
        for period, (rules, means) in enumerate(self._periods()):
            in_force = position.copy()
            for price in np.flatnonzero(np.bincount(in_force)):
                these = in_force == price
                position[these] = rules[price](played.stock[these])
            sold = np.minimum(random.poisson(means[position]), played.stock)
            earned = s.beta * self.prices[position] * sold - s.h * played.stock
            played.profit += s.discount[period] * earned
            played.stock -= sold
        return played

    def thresholds(self) -> list[Threshold]:
        """The whole plan, for every stock and price in force that the season can reach."""
        if not self._rules or not self.stock:
            return []
        t, pricing = self.selling.periods, self.selling.season.pricing
        opening = self._opening_position
        found = [Threshold(period=1, periods_left=t, above=0, price=float(self.prices[opening]))]
        if pricing == FIXED:
            return found
        for period, rules in enumerate(self._rules[1:], 2):
            usual = rules[opening]
            shown: dict[float | None, _Rule] = {None: usual}
            for in_force in range(opening if pricing == MARKDOWN else 0):
                changes = np.union1d(usual.starts, rules[in_force].starts)
                if (rules[in_force](changes) != np.minimum(usual(changes), in_force)).any():
                    shown[float(self.prices[in_force])] = rules[in_force]
            for price_in_force, rule in shown.items():
                found += [
                    Threshold(
                        period=period,
                        periods_left=t - period + 1,
                        above=start - 1,
                        price=price,
                        in_force=price_in_force,
                    )
                    for start, price in zip(
                        rule.starts.tolist(), self.prices[rule.positions].tolist()
                    )
                ]
        return found

    @property
    def _opening_position(self) -> int:
        return int(self._rules[0][0](np.array(self.stock)))

    def price_table(self) -> PriceTable:
        t, pricing = self.selling.periods, self.selling.season.pricing
        times, stock = np.arange(1, t + 1), np.arange(1, self.stock + 1)
        if pricing == MARKDOWN:
            require_small_table(t * len(self.prices), self.stock)
            prices = np.empty((t, len(self.prices), self.stock))
            for row, period in enumerate(posted_prices.solve_back(self.selling, self.stock)):
                prices[row] = self.prices[period.choices(stock)]
            return PriceTable(times=times, prices=prices, in_force=self.prices)
        require_small_table(t, self.stock)
        prices = np.empty((t, self.stock))
        for row, rules in enumerate(reversed(self._rules)):
            position = rules[0](stock) if pricing == PERIODIC else self._opening_position
            prices[row] = self.prices[position]
        return PriceTable(times=times, prices=prices)
