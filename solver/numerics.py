"""The numerical conventions that every part of the solver shares."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

MAX_MONEY = 1e100
"""Keeps every square and product in the solver finite."""
T_STAR_LIMIT = 10_000_000
"""The search for `t_star` gives up after this many periods."""
TIE = 1e-12
"""A gain of at most this share of the money scale is rounding, and counts as no gain."""
