"""Continuous reservation-price distributions: scipy's, truncated ones and mixtures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from solver.input_error import InputError
from solver.numerics import Array

# Quantiles at equal steps of log-odds, then far enough out to tell whether revenue dies away.
_TAIL = np.append(1 / (1 + np.exp(np.arange(0, 28, 0.25))), np.logspace(-12.5, -100, 88))
_BODY = 112
"""How many of those are the equal steps."""


class Continuous(Protocol):
    @property
    def high(self) -> float:
        """The top of the support."""

    def sf(self, z: Array) -> Array: ...

    def cdf(self, z: Array) -> Array: ...

    def pdf(self, z: Array) -> Array: ...

    def landmarks(self) -> Array:
        """Ascending prices close enough together that no feature of the density hides between."""


def _beside(edges: Array) -> Array:
    """Each edge and a price just either side, since the density may jump there."""
    edges = edges[np.isfinite(edges)]
    return np.concatenate([edges * (1 - 4e-15), edges, edges * (1 + 4e-15)])


@dataclass(frozen=True)
class FromScipy:
    """A `scipy.stats` family with its arguments, which is quicker to make than a frozen one."""

    family: Any
    arguments: dict[str, float]

    @property
    def high(self) -> float:
        return float(self.family.support(**self.arguments)[1])

    def sf(self, z: Array) -> Array:
        return self.family.sf(z, **self.arguments)

    def cdf(self, z: Array) -> Array:
        return self.family.cdf(z, **self.arguments)

    def pdf(self, z: Array) -> Array:
        return self.family.pdf(z, **self.arguments)

    def landmarks(self) -> Array:
        low, high = support = np.array(self.family.support(**self.arguments), dtype=float)
        if np.isnan(support).any():
            raise InputError(f"{self.family.name} does not accept the arguments {self.arguments}.")
        tail = _TAIL[:_BODY] if np.isfinite(high) else _TAIL
        upper = self.family.isf(tail, **self.arguments)
        # Some families' far quantiles are wrong, or their survival function is only rounding.
        upper = upper[abs(self.sf(upper) / tail - 1) < 0.01]
        z = np.concatenate([self.family.ppf(_TAIL[:_BODY], **self.arguments), upper])
        z = z[np.isfinite(z)]
        body = np.linspace(np.quantile(z, 0.25), np.quantile(z, 0.75), 65)
        z = np.concatenate([z, body, _beside(support)])
        return np.unique(z[(z >= low) & (z <= high)])


@dataclass(frozen=True)
class Truncated:
    """`inner` given that the price lies in `[a, b]`."""

    inner: Continuous
    a: float
    b: float

    @property
    def high(self) -> float:
        return min(self.b, self.inner.high)

    def sf(self, z: Array) -> Array:
        return self._between(np.clip(z, self.a, self.b), np.array(self.b)) / self._mass

    def cdf(self, z: Array) -> Array:
        return self._between(np.array(self.a), np.clip(z, self.a, self.b)) / self._mass

    def pdf(self, z: Array) -> Array:
        return np.where((z >= self.a) & (z <= self.b), self.inner.pdf(z), 0) / self._mass

    def landmarks(self) -> Array:
        z = self.inner.landmarks()
        ends = np.array([self.a, self.b])
        low, high = np.where(np.isfinite(ends), ends, z[[0, -1]])
        z = np.concatenate([z, np.linspace(low, high, 65), _beside(ends)])
        return np.unique(z[(z >= self.a) & (z <= self.high)])

    @cached_property
    def _in_lower_tail(self) -> bool:
        return bool(self.inner.sf(np.array(self.b)) > 0.5)

    @cached_property
    def _mass(self) -> float:
        mass = float(self._between(np.array(self.a), np.array(self.b)))
        if not mass > 1e-50:
            raise InputError(
                f"no buyer's price lies between a = {self.a:g} and b = {self.b:g}. "
                "Widen the bounds, or check the distribution's numbers."
            )
        return mass

    def _between(self, low: Array, high: Array) -> Array:
        # Subtract in whichever tail the numbers are small, to keep their digits.
        if self._in_lower_tail:
            return self.inner.cdf(high) - self.inner.cdf(low)
        return self.inner.sf(low) - self.inner.sf(high)


@dataclass(frozen=True)
class Mixture:
    """Customer segments, each with its share of the buyers."""

    segments: tuple[tuple[float, Continuous], ...]

    @property
    def high(self) -> float:
        return max(law.high for _, law in self.segments)

    def sf(self, z: Array) -> Array:
        return np.sum([weight * law.sf(z) for weight, law in self.segments], axis=0)

    def cdf(self, z: Array) -> Array:
        return np.sum([weight * law.cdf(z) for weight, law in self.segments], axis=0)

    def pdf(self, z: Array) -> Array:
        return np.sum([weight * law.pdf(z) for weight, law in self.segments], axis=0)

    def landmarks(self) -> Array:
        each = [law.landmarks() for _, law in self.segments]
        ends = np.concatenate([landmarks[[0, -1]] for landmarks in each])
        z = np.concatenate([*each, _beside(ends)])
        return np.unique(z[(z >= ends.min()) & (z <= self.high)])
