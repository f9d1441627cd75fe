"""The reservation-price distributions that have names, and the demand that each one gives.

scipy is imported only when a distribution needs it: it takes longer to load than a uniform
scenario takes to solve.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from solver.demand.continuous import Continuous, FromScipy, Mixture, Truncated
from solver.demand.piecewise import Piecewise
from solver.demand.price_list import from_price_list
from solver.demand.rescaled import Rescaled
from solver.demand.uniform import Uniform
from solver.input_error import InputError
from solver.numerics import Array
from solver.parameters import PRICE_LIMITS, value_of

TABLES_KEPT = 128
SCIPY_PREFIX = "scipy "
"""Marks the arguments of a caller's SciPy distribution, whose `a` and `b` are not ours."""
_FARTHEST_SHARED = 2.0**20
"""The most scales between 0 and the location of a distribution that shares its table."""

_Items = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Family:
    scipy_name: str
    keys: tuple[str, ...]
    arguments: Callable[..., dict[str, Any]]
    """scipy's arguments from the values of `keys`."""
    shape_keys: tuple[str, ...] = ()
    """Those that do more than shift and stretch the distribution."""


FAMILIES = {
    "uniform": Family("uniform", ("a", "b"), lambda a, b: {"loc": a, "scale": b - a}),
    "triangular": Family(
        "triang",
        ("a", "w_mode", "b"),
        lambda a, mode, b: {"c": (mode - a) / (b - a), "loc": a, "scale": b - a},
        shape_keys=("a", "w_mode", "b"),
    ),
    "normal": Family("norm", ("w_mean", "w_sd"), lambda mean, sd: {"loc": mean, "scale": sd}),
    "lognormal": Family(
        "lognorm",
        ("w_median", "w_sigma"),
        lambda median, sigma: {"s": sigma, "scale": median},
        shape_keys=("w_sigma",),
    ),
    "exponential": Family("expon", ("w_scale",), lambda scale: {"scale": scale}),
    "weibull": Family(
        "weibull_min",
        ("w_shape", "w_scale"),
        lambda shape, scale: {"c": shape, "scale": scale},
        shape_keys=("w_shape",),
    ),
    "gamma": Family(
        "gamma",
        ("w_shape", "w_scale"),
        lambda shape, scale: {"a": shape, "scale": scale},
        shape_keys=("w_shape",),
    ),
    "beta": Family(
        "beta",
        ("w_alpha", "w_beta", "a", "b"),
        lambda p, q, a, b: {"a": p, "b": q, "loc": a, "scale": b - a},
        shape_keys=("w_alpha", "w_beta"),
    ),
}


@dataclass(frozen=True, kw_only=True)
class _Standard:
    """A family's member as `shift + factor·W`, where `W` is a member that many others share."""

    arguments: dict[str, Array]
    """scipy's, for `W`."""
    shift: Array
    factor: Array

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, family: Family, numbers: Mapping[str, Array]) -> "_Standard":
        arguments = family.arguments(*(numbers[key] for key in family.keys))
        loc, scale = np.broadcast_arrays(arguments.get("loc", 0.0), arguments["scale"])
        # A table is quick and exact only for sums of money like its own prices. So `W` keeps the
        # location to within a half, as a power of two.
        distance = loc / scale
        _, exponent = np.frexp(distance)
        nearby = np.where(distance < 1, 0.0, np.ldexp(0.5, exponent))
        is_shared = (distance >= 0) & (distance < _FARTHEST_SHARED)
        placed = {"loc": np.where(is_shared, nearby, loc), "scale": np.where(is_shared, 1.0, scale)}
        return cls(
            arguments=arguments | placed,
            shift=np.where(is_shared, loc - nearby * scale, 0.0),
            factor=np.where(is_shared, scale, 1.0),
        )


@dataclass(frozen=True)
class Law:
    """The form of a distribution. Its numbers travel with the other inputs, so they can vary."""

    kind: Any = "uniform"
    """A key of `FAMILIES`, "mixture", "empirical", or a `scipy.stats.rv_continuous`."""
    components: tuple[str, ...] = ()
    """A mixture's families. The numbers of the second are named `weight_2`, `w_mean_2`, ..."""
    steps: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())
    """An empirical law's ascending prices, and the share of buyers who pay each."""
    prices: tuple[float, ...] = ()
    """The only prices that may be offered, ascending; empty for any price."""

    @property
    def closed_form(self) -> bool:
        return self.kind == "uniform" and not self.prices

    def narrowed(self, numbers: Mapping[str, Any]) -> "Law":
        """With only the listed prices from `min_price` to `max_price`, which have one value each.

        The caller has checked that some price is left.
        """
        low, high = (np.asarray(value_of(name, numbers)).item() for name in PRICE_LIMITS)
        kept = self.prices[bisect_left(self.prices, low) : bisect_right(self.prices, high)]
        return self if len(kept) == len(self.prices) else replace(self, prices=kept)

    def count_prices(self, low: Array | float, high: Array | float) -> Array:
        """How many listed prices lie from `low` to `high`."""
        count = np.searchsorted(self.prices, high, side="right") - np.searchsorted(self.prices, low)
        return np.maximum(count, 0)

    def demand(self, numbers: Mapping[str, Array]) -> Uniform | Rescaled:
        """For arrays of numbers, in which each of the `table_keys` has only one value."""
        if self.closed_form:
            return Uniform(numbers["a"], numbers["b"])
        if family := self._movable_family(numbers):
            standard = _Standard.of(family, numbers)
            table = _standard_table(family.scipy_name, _first_of_each(standard.arguments))
            return Rescaled(table=table, shift=standard.shift, factor=standard.factor)
        items = _first_of_each(numbers)
        shape = np.broadcast_shapes(*(x.shape for x in numbers.values()))
        table = _tabulated(self.narrowed(dict(items)), items)
        return Rescaled(table=table, shift=np.zeros(shape), factor=np.ones(shape))

    def table_keys(self, numbers: Mapping[str, Array]) -> Mapping[str, Array]:
        """Arrays that broadcast with `numbers`. Cells in which all are equal share a table."""
        if self.closed_form:
            return {}
        if family := self._movable_family(numbers):
            arguments = _Standard.of(family, numbers).arguments
            return {SCIPY_PREFIX + name: x for name, x in arguments.items()}
        return numbers

    def table_makers(self, names: Collection[str]) -> Collection[str]:
        """Those of the distribution's numbers for which each value needs a table of its own."""
        if self.closed_form:
            return ()
        family = self._movable_family(names)
        return family.shape_keys if family else names

    def _movable_family(self, names: Collection[str]) -> Family | None:
        """None if bounds or a list of prices would stay put while the distribution moved."""
        family = FAMILIES.get(self.kind)
        return family if family and not self.prices and set(names) == set(family.keys) else None

    def sf(self, numbers: Mapping[str, float], z: Array) -> Array:
        """`p(z)`, the share of buyers who pay `z`."""
        if self.kind == "uniform":
            return np.clip((numbers["b"] - z) / (numbers["b"] - numbers["a"]), 0, 1)
        if self.kind != "empirical":
            return self.continuous(numbers).sf(z)
        return self._empirical_sf(numbers.get("a", -np.inf), numbers.get("b", np.inf), z)

    def _empirical_sf(self, a: float, b: float, z: Array) -> Array:
        """Among the buyers whose price lies in `[a, b]`."""
        points, paying = self.steps
        shares = np.append(paying, 0)
        above = shares[np.searchsorted(points, b, side="right")]
        from_a = shares[np.searchsorted(points, a)] if a > points[0] else 1
        mass = from_a - above
        if not mass > 0:
            raise InputError(f"no answer lies between a = {a:g} and b = {b:g}. Widen the bounds.")
        return np.maximum(shares[np.searchsorted(points, np.maximum(z, a))] - above, 0) / mass

    def offers(self) -> Array | None:
        """The prices worth offering, if there are finitely many."""
        points, _ = self.steps
        listed = self.prices or points
        return np.array(listed) if listed else None

    def continuous(self, numbers: Mapping[str, float]) -> Continuous:
        if self.kind == "mixture":
            return _truncated(self._mixture(numbers), numbers)
        if isinstance(self.kind, str):
            return _named(self.kind, numbers)
        arguments = {
            name.removeprefix(SCIPY_PREFIX): x
            for name, x in numbers.items()
            if name.startswith(SCIPY_PREFIX)
        }
        return _truncated(FromScipy(self.kind, arguments), numbers)

    def _mixture(self, numbers: Mapping[str, float]) -> Mixture:
        parts = [component_numbers(numbers, k + 1) for k in range(len(self.components))]
        # A component with no weight takes the rest.
        rest = max(0.0, 1 - sum(part.get("weight", 0) for part in parts))
        weights = np.array([part.get("weight", rest) for part in parts])
        segments = []
        for weight, kind, part in zip(weights / weights.sum(), self.components, parts):
            if weight > 0:
                segments.append((weight, _named(kind, part)))
        return Mixture(tuple(segments))


def component_numbers(numbers: Mapping[str, Any], k: int) -> dict[str, Any]:
    """The numbers of a mixture's `k`th component, under their plain names."""
    return {name.removesuffix(f"_{k}"): x for name, x in numbers.items() if name.endswith(f"_{k}")}


def _named(kind: str, numbers: Mapping[str, float]) -> Continuous:
    from scipy import stats

    family = FAMILIES[kind]
    arguments = family.arguments(*(numbers[key] for key in family.keys))
    law = FromScipy(getattr(stats, family.scipy_name), arguments)
    return law if "a" in family.keys else _truncated(law, numbers)


def _truncated(law: Continuous, numbers: Mapping[str, float]) -> Continuous:
    if "a" not in numbers and "b" not in numbers:
        return law
    return Truncated(law, numbers.get("a", -np.inf), numbers.get("b", np.inf))


def _first_of_each(numbers: Mapping[str, Array]) -> _Items:
    return tuple((name, float(x.flat[0])) for name, x in numbers.items())


@lru_cache(maxsize=TABLES_KEPT)
def _standard_table(scipy_name: str, arguments: _Items) -> Piecewise:
    from scipy import stats

    from solver.demand.envelope import from_continuous

    return from_continuous(FromScipy(getattr(stats, scipy_name), dict(arguments)))


@lru_cache(maxsize=TABLES_KEPT)
def _tabulated(law: Law, items: _Items) -> Piecewise:
    numbers, offers = dict(items), law.offers()
    if offers is not None:
        return from_price_list(offers, law.sf(numbers, offers))
    from solver.demand.envelope import from_continuous

    return from_continuous(law.continuous(numbers))
