"""The values that each input may take, and the model's numerical conventions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MODEL_INPUTS = ("lam", "beta", "c", "h", "rho", "t")
MAX_HORIZON = 100_000
MAX_MONEY = 1e100
"""Keeps every square and product in the solver finite."""
T_STAR_LIMIT = 10_000_000
TIE = 1e-12
"""A gain of at most this share of the money scale is rounding, and counts as no gain."""

NEVER, AFTER_T_STAR, ALWAYS, OUTSIDE = range(4)


class InputError(ValueError):
    """Input that sellby cannot accept. The message says where, what and how to mend it."""


@dataclass(frozen=True)
class Domain:
    holds: Callable[[Array], Array]
    described: str


_POSITIVE = Domain(lambda x: x > 0, "above 0")
_NOT_NEGATIVE = Domain(lambda x: x >= 0, "0 or more")
_ANY = Domain(np.isfinite, "a finite number")
_SHARE = Domain(lambda x: (x >= 0) & (x <= 1), "in [0, 1]")
_DOMAINS = {
    "lam": _SHARE,
    "beta": Domain(lambda x: (x > 0) & (x <= 1), "in (0, 1]"),
    "h": _NOT_NEGATIVE,
    "rho": _ANY,
    "t": Domain(
        lambda x: (x >= 0) & (x <= MAX_HORIZON) & (x == np.floor(x)),
        f"a whole number from 0 to {MAX_HORIZON:,}",
    ),
    "a": _NOT_NEGATIVE,
    "w_mean": _ANY,
    "w_mode": _NOT_NEGATIVE,
    "weight": _SHARE,
    "values": _NOT_NEGATIVE,
    "bids": _NOT_NEGATIVE,
    "accepted": _NOT_NEGATIVE,
}


def base_name(name: str) -> str:
    """Drop a mixture component's number: `w_mean_2` is a `w_mean`."""
    return name.rstrip("0123456789").removesuffix("_")


def accepted(name: str, values: Array) -> Array:
    """Which of `values` the input `name` may take."""
    return _DOMAINS.get(base_name(name), _POSITIVE).holds(values) & (abs(values) <= MAX_MONEY)


def objection(name: str, values: Array) -> str | None:
    """What is wrong with the first unacceptable value, worded to follow `name = `."""
    wrong = values[~accepted(name, values)]
    if not wrong.size:
        return None
    x, name = float(wrong[0]), base_name(name)
    if not np.isfinite(x):
        return f"{x} is not a finite number."
    if abs(x) > MAX_MONEY:
        return f"{x:g} is larger than {MAX_MONEY:g}. Use a larger money unit."
    hint = ""
    if name in ("lam", "beta", "weight") and 1 < x <= 100:
        hint = f" For {x:g} %, write {x / 100:.12g}."
    if name == "lam" and x > 1:
        hint += " For more than one buyer a period, use shorter periods."
    return f"{x:.12g} is not {_DOMAINS.get(name, _POSITIVE).described}.{hint}"


def require_valid_cell(inputs: Mapping[str, Array]) -> None:
    rho, c = inputs["rho"], inputs["c"]
    # Axes that only one of them varies along are reduced first, so no grid is ever built.
    if rho.ndim == c.ndim:
        rho = rho.min(tuple(k for k, n in enumerate(c.shape) if n == 1), keepdims=True)
        c = c.max(tuple(k for k, n in enumerate(rho.shape) if n == 1), keepdims=True)
    if not (rho < c).any():
        raise InputError(
            f"rho = {rho.flat[0]:.12g} is not below c = {c.flat[0]:.12g}. A unit that is salvaged "
            "for its cost or more is outside the model: lower rho or raise c."
        )
