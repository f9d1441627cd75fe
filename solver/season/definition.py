"""The form of a season: how buyers come, how prices may change, and how demand moves over time."""

from dataclasses import dataclass, replace

import numpy as np

from solver.numerics import Array

SINGLE, POISSON = "single", "poisson"
ARRIVALS = (SINGLE, POISSON)
CONTINUOUS, PERIODIC, MARKDOWN, FIXED = "continuous", "periodic", "markdown", "fixed"
PRICINGS = (CONTINUOUS, PERIODIC, MARKDOWN, FIXED)
"""From the loosest rule to the strictest."""
PERIODS = ("day", "week", "month")


@dataclass(frozen=True)
class Profile:
    """A factor for each period, in calendar order. The last is for the last period."""

    values: tuple[float, ...]
    repeats: bool = False
    """Whether the values repeat, back from the deadline, for as long as is needed."""

    def covers(self, t: int) -> bool:
        return self.repeats or t <= len(self.values)

    def back_from_deadline(self, t: int) -> Array:
        """The factors of the last `t` periods, the last period's first."""
        return np.resize(np.array(self.values[::-1][:t], float), t)


@dataclass(frozen=True, kw_only=True)
class Season:
    """The defaults are the paper's."""

    period: str | None = None
    """What a period is called. It changes words and units, and no number."""
    arrivals: str = SINGLE
    pricing: str = CONTINUOUS
    traffic: Profile | None = None
    """Multiplies `lam`."""
    appeal: Profile | None = None
    """Multiplies every reservation price."""
    current_price: float | None = None
    """The price in force before the first period. It binds markdown and fixed pricing."""

    @property
    def has_profile(self) -> bool:
        return self.traffic is not None or self.appeal is not None

    @property
    def is_papers(self) -> bool:
        return self.arrivals == SINGLE and not self.has_profile

    @property
    def posts_prices(self) -> bool:
        """Whether a price holds for a whole period."""
        return self.pricing != CONTINUOUS

    @property
    def period_name(self) -> str:
        return self.period or "period"

    def priced(self, pricing: str) -> "Season":
        return replace(self, pricing=pricing)


PAPER = Season()
