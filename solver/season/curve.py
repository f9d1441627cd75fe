"""`V_t(i)` at one horizon: what every kind of season gives, and all that an order depends on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver.numerics import TIE, Array

_ROUNDING = 4e-15
"""The error of a curve's value, for each unit of stock, as a share of the money scale."""


@dataclass(frozen=True, kw_only=True)
class Curve:
    """Each array runs over the stock, from 0 to the levels solved."""

    V: Array
    first_price: Callable[[Array], Array]
    """The price on opening, for some stocks from 1 up."""
    leftover: Array | None = None

    @property
    def levels(self) -> int:
        return len(self.V) - 1


def no_price(stock: Array) -> Array:
    """The first price of a season with no periods."""
    return np.full(stock.shape, np.nan)


@dataclass(frozen=True, kw_only=True)
class Tail:
    """A line that the curve does not rise above, past the levels solved."""

    start: float
    """Its height at the last of those levels."""
    slope: float
    is_exact: bool
    """Whether the curve is this line, as no more units can sell."""


def value_at(curve: Curve, tail: Tail, stock: Array) -> Array:
    """`V` of any stock, or past the levels solved its tail's bound."""
    beyond = stock - curve.levels
    solved = curve.V[np.minimum(stock, curve.levels).astype(np.intp)]
    return np.where(beyond > 0, tail.start + tail.slope * beyond, solved)


def tie_for(scale: float, stock: ArrayLike) -> Array:
    """The largest gain that counts as rounding, between two values of about this much stock."""
    return scale * (TIE + _ROUNDING * np.asarray(stock))
