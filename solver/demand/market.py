"""Demand in a period whose `appeal` multiplies every reservation price: `p_t(z) = p(z/appeal)`."""

from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np

from solver.demand.families import TABLES_KEPT, Law
from solver.demand.price_list import Lines, list_scale
from solver.demand.rescaled import Rescaled
from solver.demand.uniform import Uniform
from solver.numerics import TIE, Array

_APPEALS_KEPT = 1024


PeriodDemand = Uniform | Lines | Rescaled
"""Each has `T`, `z` and `p`, as `Demand` describes them. It `is_smooth` if `T` has no kink."""


class Market:
    """One distribution, with one value for each of its numbers."""

    def __init__(self, law: Law, numbers: Mapping[str, float]) -> None:
        self.law = law.narrowed(numbers)
        self.numbers = numbers
        self.at = lru_cache(_APPEALS_KEPT)(self._at)
        self.list_shares = lru_cache(_APPEALS_KEPT)(self._list_shares)

    @cached_property
    def scale(self) -> float:
        """The money scale: a typical high price."""
        if self.law.prices:
            return list_scale(np.array(self.law.prices), self.list_shares(1.0))
        return float(self.law.demand(self._arrays).tie) / TIE

    def shares(self, z: Array, appeal: Array | float) -> Array:
        """`p_t(z)`."""
        # A hair lower, since 21/0.7 rounds to just over 30, and a buyer who stated 30 does pay it.
        return self.law.sf(self.numbers, np.where(appeal == 1, z, z / appeal * (1 - 1e-15)))

    def _list_shares(self, appeal: float) -> Array:
        return self.shares(np.array(self.law.prices), appeal)

    def _at(self, appeal: float) -> PeriodDemand:
        tie = TIE * self.scale
        if self.law.prices:
            return Lines.of(np.array(self.law.prices), self.list_shares(appeal), tie)
        if (stated := self.law.offers()) is not None:
            return Lines.of(appeal * stated, self.shares(stated, 1), tie)
        base = self.law.demand(self._arrays)
        if isinstance(base, Uniform):
            return Uniform(a=appeal * base.a, b=appeal * base.b)
        return Rescaled(table=base.table, shift=appeal * base.shift, factor=appeal * base.factor)

    @property
    def _arrays(self) -> dict[str, Array]:
        return {name: np.array(x) for name, x in self.numbers.items()}


def market_of(law: Law, numbers: Mapping[str, float]) -> Market:
    return _shared_market(law, tuple(numbers.items()))


@lru_cache(maxsize=TABLES_KEPT)
def _shared_market(law: Law, numbers: tuple[tuple[str, float], ...]) -> Market:
    return Market(law, dict(numbers))
