"""One family fitted to one product's history, with 95 % intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from pipeline.analysis.sales.censored_counts import Counts
from pipeline.analysis.sales.curves import Curve
from pipeline.analysis.sales.regression import Regression, Solution
from pipeline.readers.sales.history import WEEKDAYS, History
from solver.numerics import Array

_CONFIDENCE = 0.95
_DIFFERENCE = 1e-5
_PRICE_STEP = 1e-4


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def exactly(cls, value: float) -> "Estimate":
        return cls(value, value, value)


@dataclass(frozen=True, kw_only=True)
class Pattern:
    """The groups of periods that each have their own level of arrivals."""

    groups: Array
    """1 where a period (a row) is in a group (a column)."""
    weekdays: list[int] | None
    """The weekday of each group; None if all periods are in one."""
    used: Array
    """Which of the history's periods are in a group. A weekday with no sales is in none."""

    def sales_in(self, history: History) -> Counts:
        """Those of the periods that are used."""
        return Counts(units=history.units[self.used], stock=history.stock[self.used])

    def mean_level(self, levels: Array) -> float:
        """Over a whole week, closed days included."""
        return float(levels.sum() / (len(WEEKDAYS) if self.weekdays else 1))


@dataclass(frozen=True, kw_only=True)
class DemandFit:
    """A *point* below is the log level of each group, and then the curve's coordinates."""

    history: History
    pattern: Pattern
    curve: Curve
    sales: Solution
    visitors: Solution | None
    """If they were counted, they give the levels, and the sales give only the curve."""

    @classmethod
    def of(
        cls, history: History, pattern: Pattern, curve: Curve, visitors: Solution | None = None
    ) -> "DemandFit":
        """Raises `NoMaximum` if the history cannot pin the curve down."""
        used = pattern.used
        distinct, position = np.unique(history.prices[used], return_inverse=True)
        # The last stands for the price at which the levels are measured.
        prices = np.append(distinct, curve.unit)
        groups = pattern.groups
        log_visitors = None
        if visitors is not None and history.visitors is not None:
            groups = groups[:, :0]
            log_visitors = np.log(history.visitors[used])

        def response(numbers: Array) -> Array:
            log_shares = curve.log_share(numbers, prices)
            origin = -log_shares[-1] if log_visitors is None else log_visitors
            return np.asarray(log_shares[position] + origin)

        regression = Regression(counts=pattern.sales_in(history), groups=groups, response=response)
        sales = regression.solve(curve.first_point())
        return cls(history=history, pattern=pattern, curve=curve, sales=sales, visitors=visitors)

    @property
    def kind(self) -> str:
        return self.curve.kind

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """A spec's keys: `lam`, and the distribution's numbers."""
        found = {"lam": self.demand_at(None)}
        for key, value in self.curve.numbers(self._coordinates(self._point)).items():
            found[key] = Estimate.exactly(value)
        for position, key in enumerate(self.curve.start, start=self._group_count):
            coordinate = self._estimate(itemgetter(position))
            value, *ends = (self.curve.number(key, x) for x in coordinate)
            found[key] = Estimate(value, min(ends), max(ends))
        return found

    def demand_at(self, price: float | None) -> Estimate:
        """In an average period. With no price, it is all the buyers, whatever they would pay."""

        def log_demand(point: Array) -> float:
            prices = np.array([price or 0, self.curve.unit])
            at_price, at_typical = self.curve.log_share(self._coordinates(point), prices)
            log_share = 0 if price is None else at_price
            origin = 0 if self.visitors else at_typical
            level = self.pattern.mean_level(np.exp(self._levels(point)))
            return float(np.log(level) + log_share - origin)

        return self._positive_estimate(log_demand)

    @cached_property
    def elasticity(self) -> Estimate:
        """The percentage by which demand changes for each 1 % on the typical price."""

        def slope(point: Array) -> float:
            prices = self.curve.unit * np.exp([-_PRICE_STEP, _PRICE_STEP])
            below, above = self.curve.log_share(self._coordinates(point), prices)
            return float((above - below) / (2 * _PRICE_STEP))

        return self._estimate(slope)

    @cached_property
    def weekday(self) -> list[Estimate] | None:
        """Seven factors from Monday, with a mean of 1; None if no pattern was fitted."""
        if not self.pattern.weekdays:
            return None

        def factor(group: int) -> Estimate:
            def log_factor(point: Array) -> float:
                levels = self._levels(point)
                return float(levels[group] - np.log(self.pattern.mean_level(np.exp(levels))))

            return self._positive_estimate(log_factor)

        factors = {day: factor(group) for group, day in enumerate(self.pattern.weekdays)}
        return [factors.get(day, Estimate.exactly(0)) for day in range(len(WEEKDAYS))]

    @property
    def demand_allowing_for_dispersion(self) -> float:
        """At the typical price, as a multiple of the estimate."""
        points = (self.sales.centre, self.sales.point)
        if self.visitors:
            typical = np.array([self.curve.unit])
            allowing, estimated = (self.curve.log_share(x, typical).item() for x in points)
            return float(np.exp(allowing - estimated))
        allowing, estimated = (np.exp(self._levels(x)).sum() for x in points)
        return float(allowing / estimated)

    def traffic(self) -> Array:
        """Each period's arrivals, as a multiple of an average period's."""
        if self.history.visitors is not None:
            return self.history.visitors / self.parameters["lam"].value
        if self.weekday:
            return np.array([factor.value for factor in self.weekday])[self.history.weekdays]
        return np.ones(len(self.history.units))

    def fitted_units(self) -> Array:
        """What each period of the history was expected to sell, given its stock."""
        used = self.pattern.used
        fitted = np.zeros(len(used))
        fitted[used], _ = self.pattern.sales_in(self.history).moments(self.sales.mean)
        return fitted

    @property
    def _group_count(self) -> int:
        return int(self.pattern.groups.shape[1])

    def _levels(self, point: Array) -> Array:
        return point[: self._group_count]

    def _coordinates(self, point: Array) -> Array:
        return point[self._group_count :]

    @property
    def _solutions(self) -> list[Solution]:
        return [self.visitors, self.sales] if self.visitors else [self.sales]

    @cached_property
    def _point(self) -> Array:
        return np.concatenate([solution.point for solution in self._solutions])

    def _positive_estimate(self, logarithm: Callable[[Array], float]) -> Estimate:
        with np.errstate(over="ignore"):
            return Estimate(*np.exp(self._estimate(logarithm)).tolist())

    def _estimate(self, quantity: Callable[[Array], float]) -> Estimate:
        """By the delta method. The interval is stretched to reach the value, if it has to be."""
        centre = np.concatenate([solution.centre for solution in self._solutions])
        covariance = linalg.block_diag(*(solution.covariance for solution in self._solutions))
        with np.errstate(all="ignore"):
            steps = _DIFFERENCE * np.eye(len(centre))
            changes = [quantity(centre + step) - quantity(centre - step) for step in steps]
            gradient = np.nan_to_num(changes) / (2 * _DIFFERENCE)
            error = np.sqrt(max(gradient @ covariance @ gradient, 0))
            margin = error * special.stdtrit(self.sales.freedom, (1 + _CONFIDENCE) / 2)
            value, middle = quantity(self._point), quantity(centre)
        return Estimate(value, min(middle - margin, value), max(middle + margin, value))
