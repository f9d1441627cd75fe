"""A survey's answers, each an interval that holds the most that a buyer would pay."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pipeline import text
from pipeline.errors import InputError, log
from pipeline.readers.survey.turnbull import turnbull_shares
from solver.numerics import Array

_FAR_ABOVE_THE_NEXT = 3
_FAR_ABOVE_THE_MEDIAN = 5
_WILDLY_ABOVE_THE_MEDIAN = 20


@dataclass(frozen=True, kw_only=True)
class Survey:
    """Each row's buyers would pay `low` but not `high`; if the two are equal, that and no more.

    A yes to a bid has no `high`, and a no has no `low`: those ends are infinite.
    """

    low: Array
    high: Array
    weights: Array
    """How much of the market each row stands for: its people, times any sampling weight."""
    people: int
    effective_people: float
    """How many unweighted answers would tell as much: Kish's effective sample size."""
    missing: int = 0
    """How many gave no answer that could be used."""

    @classmethod
    def of(
        cls,
        *,
        low: Array,
        high: Array,
        counts: Array | None = None,
        weights: Array | None = None,
        missing: int = 0,
    ) -> "Survey":
        """`counts` are the people on each row, and `weights` the sampling weight of each person."""
        counts = np.ones(len(low)) if counts is None else counts
        if weights is None or (np.ptp(weights) == 0 and weights.all()):
            weights = np.ones(len(low))
        used = np.flatnonzero(counts * weights > 0)
        if not used.size:
            raise InputError("nobody was asked any price: every count or weight is 0.")
        used = used[np.lexsort((high[used], low[used]))]
        counts = counts[used]
        weights = weights[used]
        relative = weights / weights.max()
        total = counts @ relative
        return cls(
            low=low[used],
            high=high[used],
            weights=counts * weights,
            people=int(counts.sum()),
            effective_people=float(total * (total / (counts @ relative**2))),
            missing=missing,
        )

    @classmethod
    def answered(cls, bids: Array, accepted: Array, asked: Array) -> "Survey":
        """From how many were asked each bid and how many accepted it. Bids may repeat."""
        unbounded = np.full(len(bids), np.inf)
        return cls.of(
            low=np.concatenate([bids, -unbounded]),
            high=np.concatenate([unbounded, bids]),
            counts=np.concatenate([accepted, asked - accepted]),
        )

    @property
    def is_stated(self) -> bool:
        """Whether every answer is an exact price."""
        return bool((self.low == self.high).all())

    @property
    def is_yes_or_no(self) -> bool:
        """Whether every answer is a yes or a no to one bid."""
        return bool((np.isinf(self.low) | np.isinf(self.high)).all())

    @property
    def is_weighted(self) -> bool:
        return not np.isclose(self.effective_people, self.people, rtol=1e-12)

    @cached_property
    def prices(self) -> Array:
        """All that the answers mention, ascending and distinct."""
        ends = np.concatenate([self.low, self.high])
        return np.unique(ends[np.isfinite(ends)])

    @cached_property
    def counts(self) -> Array:
        """The weight of those who stated each price, or were asked it."""
        rows = self.pooled
        return self._weight_at(np.where(np.isfinite(rows.low), rows.low, rows.high))

    @cached_property
    def accepted(self) -> Array:
        """The weight of those for whom each price is the highest that they are known to pay."""
        return self._weight_at(self.pooled.low)

    def _weight_at(self, ends: Array) -> Array:
        finite = np.isfinite(ends)
        index = np.searchsorted(self.prices, ends[finite])
        return np.bincount(index, weights=self.pooled.weights[finite], minlength=len(self.prices))

    @cached_property
    def pooled(self) -> "Survey":
        """The same answers with one row for each interval."""
        is_new = (self.low[1:] != self.low[:-1]) | (self.high[1:] != self.high[:-1])
        firsts = np.flatnonzero(np.append(True, is_new))
        return Survey(
            low=self.low[firsts],
            high=self.high[firsts],
            weights=np.add.reduceat(self.weights, firsts),
            people=self.people,
            effective_people=self.effective_people,
        )

    def shares(self) -> Array:
        """The share of buyers who pay each price: the most likely curve that never rises."""
        return self._shares

    @cached_property
    def _shares(self) -> Array:
        # Turnbull's estimate has a closed form for stated prices, and another for single bids.
        if self.is_stated:
            at_or_above = self.counts[::-1].cumsum()[::-1]
            return np.asarray(at_or_above / at_or_above[0])
        if self.is_yes_or_no:
            from scipy.optimize import isotonic_regression

            rates = self.accepted / self.counts
            return np.asarray(isotonic_regression(rates, weights=self.counts, increasing=False).x)
        return turnbull_shares(self.prices, self.pooled.low, self.pooled.high, self.pooled.weights)

    def resolved(self) -> dict[str, list[Any]]:
        """The keys that give these shares in a spec, to the last bit."""
        rows = self.pooled
        if self.is_yes_or_no and not (self.weights % 1).any():
            keys = {"bids": self.prices, "accepted": self.accepted, "asked": self.counts}
        elif not self.is_stated:
            keys = {"low": rows.low, "high": rows.high, "weights": rows.weights}
        elif (self.weights == 1).all():
            keys = {"values": self.low}
        else:
            keys = {"values": rows.low, "weights": rows.weights}
        # JSON has no infinity, so an open end is written as text.
        return {
            key: [x if np.isfinite(x) else str(x) for x in values.tolist()]
            for key, values in keys.items()
        }

    def warn_of_outliers(self, source: object) -> None:
        """Name the few answers, far above the rest, on which the best price or a fit would rest."""
        paid = (self.prices > 0) & (self.accepted > 0)
        prices = self.prices[paid]
        if len(prices) < 2:
            return
        shares = self.shares()[paid]
        so_far = self.accepted[paid].cumsum()
        # Most yeses go to the lowest bids, so the bids themselves say what a usual price is.
        median = prices[np.searchsorted(so_far, so_far[-1] / 2)]
        if self.is_yes_or_no:
            median = np.median(self.prices)

        is_within_the_best = np.arange(len(prices)) <= (prices * shares).argmax()
        is_far = (prices >= _FAR_ABOVE_THE_MEDIAN * median) & (shares > 0)
        is_far &= np.append(False, prices[1:] >= _FAR_ABOVE_THE_NEXT * prices[:-1])
        is_far &= is_within_the_best | (prices >= _WILDLY_ABOVE_THE_MEDIAN * median)
        if is_far.any():
            first = int(is_far.argmax())
            log.warning(
                "%s: the answers at %s lie far above the rest, which end at %s, and can decide the "
                "best price and the profit. Correct or delete them unless they are real.",
                source,
                text.axis(prices[first:]),
                text.exact(prices[first - 1]),
            )

    def __str__(self) -> str:
        prices = text.counted(len(self.prices), "price")
        if self.is_stated:
            found = text.counted(self.people, "stated price")
        elif self.is_yes_or_no:
            found = f"{text.counted(self.people, 'yes/no answer')} at {prices}"
        else:
            found = f"{text.counted(self.people, 'answer')} as intervals between {prices}"
        if self.is_weighted:
            found += f", weighted, and worth {text.units(self.effective_people)} unweighted"
        return f"{found}; {self.missing:,} missing" if self.missing else found


def count_problems(accepted: Array, asked: Array) -> dict[int, str]:
    """What is wrong with pairs of counts, by index."""
    impossible = (accepted > asked) | (accepted % 1 > 0) | (asked % 1 > 0)
    wrong = {}
    for index in np.flatnonzero(impossible).tolist():
        counts = f"{accepted[index]:g} of {asked[index]:g}"
        wrong[index] = f"{counts} is not a count of those asked who said yes."
    return wrong


def band_problems(low: Array, high: Array) -> dict[int, str]:
    """What is wrong with pairs of ends, by index."""
    wrong = {}
    for index in np.flatnonzero(low > high).tolist():
        wrong[index] = (
            f"{low[index]:g} to {high[index]:g} is not a band: its low end is the higher."
        )
    return wrong
