"""What a plan expects, from following the chance of each stock level through the season."""

import math
from dataclasses import dataclass

import numpy as np

from solver.numerics import Array

MAX_SPANS = 400
"""A longer season is described in spans of several periods."""
LIKELY = 0.8
"""The share of seasons that a likely range holds."""
NO_CHANCE = 1e-17
"""A stock level with less chance than this is dropped."""


@dataclass(frozen=True, kw_only=True)
class Spread:
    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Array, chances: Array) -> "Spread":
        """NaN if the values have next to no chance."""
        chances = np.maximum(chances, 0)
        total = chances.sum()
        if total < 1e-9:
            return cls(mean=math.nan, low=math.nan, high=math.nan)
        order = np.argsort(values)
        shares = np.array([1 - LIKELY, 1 + LIKELY]) / 2
        low, high = values[order[np.searchsorted(np.cumsum(chances[order]), shares * total)]]
        mean = float(low if np.ptp(values[chances > 0]) == 0 else values @ chances / total)
        return cls(mean=mean, low=float(low), high=float(high))


@dataclass(frozen=True, kw_only=True)
class Opening:
    """The shelf when a period opens."""

    stock: Spread
    price: Spread
    """Over the seasons in which something is on offer."""

    @classmethod
    def of(cls, stock: Array, prices: Array, chances: Array, spare: int) -> "Opening":
        """`chances` leave out the empty shelf. `spare` units are there on top of any `stock`."""
        empty = max(0.0, 1 - float(chances.sum()))
        offered = np.isfinite(prices)
        return cls(
            stock=Spread.of(np.append(stock, 0) + spare, np.append(chances, empty)),
            price=Spread.of(prices[offered], chances[offered]),
        )


@dataclass(frozen=True, kw_only=True)
class Walk:
    """Expectations, none of them discounted. Arrays run over the periods, in calendar order."""

    stock: Array
    """When each period opens, and lastly at the deadline."""
    revenue: Array
    gain: Array | None
    """What one more buyer would add; None for posted prices."""
    openings: dict[int, Opening]
    """By the periods left, for each of `span_starts`."""

    def spans(self, most: int = MAX_SPANS) -> list["Span"]:
        """The season in at most so many parts, each of whole periods."""
        t = len(self.revenue)
        starts = sorted(self.openings, reverse=True)
        starts = starts[:: max(1, math.ceil(len(starts) / most))]
        spans = []
        for periods_left, left_after in zip(starts, [*starts[1:], 0]):
            first, end = t - periods_left, t - left_after
            spans.append(
                Span(
                    first=first + 1,
                    last=end,
                    periods_left=periods_left,
                    stock=self.openings[periods_left].stock,
                    price=self.openings[periods_left].price,
                    sold=max(0.0, float(self.stock[first] - self.stock[end])),
                    revenue=max(0.0, float(self.revenue[first:end].sum())),
                )
            )
        return spans


@dataclass(frozen=True, kw_only=True)
class Span:
    first: int
    last: int
    """Periods are numbered from 1, in calendar order."""
    periods_left: int
    stock: Spread
    price: Spread
    """Those three are as the span opens."""
    sold: float
    revenue: float


def span_starts(t: int) -> Array:
    """The periods left when each span opens, ascending."""
    length = max(1, math.ceil(t / MAX_SPANS))
    return np.arange(t, 0, -length)[::-1]


def without_dust(stock: Array) -> Array:
    """What is left of a stock that is sure to have sold out is rounding."""
    return np.where(stock < 1e-12 * stock[0], 0, stock)
