"""The inputs of one recursion, which serves every cost, order term and horizon."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from solver.demand.families import Law
from solver.demand.market import Market, PeriodDemand, market_of
from solver.numerics import Array
from solver.parameters import price_numbers
from solver.season.definition import Profile, Season


@dataclass(frozen=True, kw_only=True)
class Selling:
    """Arrays by period count back from the deadline: entry `k` is for `k + 1` periods left."""

    lam: float
    beta: float
    h: float
    rho: float
    periods: int
    """The longest horizon."""
    market: Market
    season: Season
    backend: str

    @classmethod
    def of(cls, inputs: Mapping[str, float], law: Law, season: Season, backend: str) -> "Selling":
        numbers = price_numbers(inputs)
        return cls(
            lam=inputs["lam"],
            beta=inputs["beta"],
            h=inputs["h"],
            rho=inputs["rho"],
            periods=int(inputs["t"]),
            market=market_of(law, numbers),
            season=season,
            backend=backend,
        )

    @cached_property
    def traffic(self) -> Array:
        return self._factors(self.season.traffic)

    @cached_property
    def buyers(self) -> Array:
        """`μ`, the buyers expected in each period."""
        return self.lam * self.traffic

    @cached_property
    def appeal(self) -> Array:
        return self._factors(self.season.appeal)

    @cached_property
    def discount(self) -> Array:
        """`β^k` for `k = 0..periods`."""
        return self.beta ** np.arange(self.periods + 1)

    @cached_property
    def unsold_value(self) -> Array:
        """What a unit that never sells is worth with `0..periods` periods left."""
        periods_held = np.append(0, np.cumsum(self.discount[:-1]))
        return self.rho * self.discount - self.h * periods_held

    def demand(self, period: int) -> PeriodDemand:
        return self.market.at(self.appeal[period])

    def by_demand(self, t: int) -> Iterator[tuple[PeriodDemand, slice]]:
        """The last `t` periods, in runs that have one appeal."""
        changes = np.flatnonzero(np.diff(self.appeal[:t])) + 1
        edges = [0, *changes.tolist(), t] if t else []
        for start, stop in pairwise(edges):
            yield self.demand(start), slice(start, stop)

    def _factors(self, profile: Profile | None) -> Array:
        return profile.back_from_deadline(self.periods) if profile else np.ones(self.periods)
