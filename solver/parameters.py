"""The table of inputs: what each one is called, what it means and which values it may take.

Specs, flags, stores, labels and error messages all read this table.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver.input_error import InputError
from solver.numerics import MAX_MONEY, Array

MAX_HORIZON = 100_000

# The sections of a spec.
GRID = "grid"
RESERVATION_PRICE = "reservation_price"


@dataclass(frozen=True)
class Domain:
    holds: Callable[[Array], Array]
    described: str
    """Completes "... is not"."""
    is_share: bool = False
    """Whether a value above 1 is likely to be a percentage."""


ANY = Domain(np.isfinite, "a finite number")
POSITIVE = Domain(lambda x: x > 0, "above 0")
NOT_NEGATIVE = Domain(lambda x: x >= 0, "0 or more")
SHARE = Domain(lambda x: (x >= 0) & (x <= 1), "in [0, 1]", is_share=True)
POSITIVE_SHARE = Domain(lambda x: (x > 0) & (x <= 1), "in (0, 1]", is_share=True)


def whole_numbers(low: int, high: int) -> Domain:
    return Domain(
        lambda x: (x >= low) & (x <= high) & (x == np.floor(x)),
        f"a whole number from {low:,} to {high:,}",
    )


@dataclass(frozen=True, kw_only=True)
class Parameter:
    name: str
    symbol: str
    meaning: str
    units: str
    domain: Domain
    section: str
    """Where a spec gives it."""
    default: float | None = None
    """What the solver takes if it is left out, which also keeps it out of the store."""
    dtype: str = "float64"
    """The type of its coordinate in a store."""
    shares_solve: bool = False
    """Whether one recursion serves all of its values."""
    aliases: tuple[str, ...] = ()
    """Other spellings that are accepted."""
    mistaken_as: tuple[str, ...] = ()
    """Words that are not accepted, but from which an error points here."""
    if_too_large: str = ""
    """Advice for a value above its domain."""

    @property
    def whole(self) -> bool:
        return self.dtype == "int64"


def _price_number(
    name: str, meaning: str, units: str, domain: Domain, mistaken_as: tuple[str, ...] = ()
) -> Parameter:
    """A number of the reservation prices' distribution. Its family says whether it is needed."""
    return Parameter(
        name=name,
        symbol=name,
        meaning=meaning,
        units=units,
        domain=domain,
        section=RESERVATION_PRICE,
        mistaken_as=mistaken_as,
    )


_ROWS = (
    Parameter(
        name="lam",
        symbol="λ",
        meaning="buyer arrival probability",
        units="1",
        domain=SHARE,
        section=GRID,
        aliases=("lambda", "λ"),
        if_too_large="For more than one buyer a period, use shorter periods.",
    ),
    Parameter(
        name="beta",
        symbol="β",
        meaning="discount factor",
        units="1",
        domain=POSITIVE_SHARE,
        section=GRID,
        aliases=("β",),
        mistaken_as=("discount",),
    ),
    Parameter(
        name="c",
        symbol="c",
        meaning="unit cost",
        units="money/unit",
        domain=POSITIVE,
        section=GRID,
        shares_solve=True,
        mistaken_as=("cost", "unit_cost"),
    ),
    Parameter(
        name="h",
        symbol="h",
        meaning="holding cost",
        units="money/unit/period",
        domain=NOT_NEGATIVE,
        section=GRID,
        mistaken_as=("holding", "holding_cost"),
    ),
    Parameter(
        name="rho",
        symbol="ρ",
        meaning="salvage value",
        units="money/unit",
        domain=ANY,
        section=GRID,
        aliases=("ρ",),
        mistaken_as=("salvage",),
    ),
    Parameter(
        name="t",
        symbol="t",
        meaning="sales horizon",
        units="periods",
        domain=whole_numbers(0, MAX_HORIZON),
        section=GRID,
        dtype="int64",
        shares_solve=True,
        mistaken_as=("horizon",),
    ),
    _price_number("a", "lowest reservation price", "money/unit", NOT_NEGATIVE),
    _price_number("b", "highest reservation price", "money/unit", POSITIVE),
    _price_number("w_mean", "mean reservation price", "money/unit", ANY, ("mean",)),
    _price_number("w_sd", "spread of reservation prices", "money/unit", POSITIVE, ("sd",)),
    _price_number("w_mode", "commonest reservation price", "money/unit", NOT_NEGATIVE),
    _price_number("w_median", "median reservation price", "money/unit", POSITIVE),
    _price_number("w_sigma", "spread of log reservation prices", "1", POSITIVE),
    _price_number("w_scale", "scale of reservation prices", "money/unit", POSITIVE),
    _price_number("w_shape", "shape of reservation prices", "1", POSITIVE),
    _price_number("w_alpha", "first shape of reservation prices", "1", POSITIVE),
    _price_number("w_beta", "second shape of reservation prices", "1", POSITIVE),
    _price_number("weight", "share of buyers", "1", SHARE),
)

PARAMETERS = {row.name: row for row in _ROWS}
"""In the order in which they are shown."""
GRID_INPUTS = tuple(row.name for row in _ROWS if row.section == GRID)

_LIST_DOMAINS = {
    "prices": POSITIVE,
    "values": NOT_NEGATIVE,
    "bids": NOT_NEGATIVE,
    "accepted": NOT_NEGATIVE,
}
"""Lists of numbers that belong to the form of a distribution, and so are never axes."""


def base_name(name: str) -> str:
    """Drop a mixture component's number: `w_mean_2` is a `w_mean`."""
    return name.rstrip("0123456789").removesuffix("_")


def find_parameter(name: str) -> Parameter | None:
    """The row for `name`, which may be numbered, as a mixture's `w_mean_2` is."""
    if name in PARAMETERS:
        return PARAMETERS[name]
    if base_name(name) not in PARAMETERS:
        return None
    row = PARAMETERS[base_name(name)]
    number = name.rpartition("_")[2]
    return replace(row, name=name, symbol=name, meaning=f"{row.meaning}, segment {number}")


def is_price_number(name: str) -> bool:
    """Whether it describes reservation prices, as the arguments of a SciPy distribution do too."""
    row = PARAMETERS.get(base_name(name))
    return row is None or row.section == RESERVATION_PRICE


def shares_solve(name: str) -> bool:
    row = PARAMETERS.get(base_name(name))
    return row is not None and row.shares_solve


def value_of(name: str, inputs: Mapping[str, Any]) -> Any:
    """An input's values, or its default if it was left out."""
    return inputs[name] if name in inputs else PARAMETERS[name].default


def accepted(name: str, values: Array) -> Array:
    """Which of `values` the input or list `name` may take."""
    return _domain(name).holds(values) & (abs(values) <= MAX_MONEY)


def objection(name: str, values: Array) -> str | None:
    """What is wrong with the first unacceptable value, worded to follow `name = `."""
    wrong = values[~accepted(name, values)]
    if not wrong.size:
        return None
    x = float(wrong[0])
    if not np.isfinite(x):
        return f"{x} is not a finite number."
    if abs(x) > MAX_MONEY:
        return f"{x:g} is larger than {MAX_MONEY:g}. Use a larger money unit."

    domain, row = _domain(name), find_parameter(name)
    sentences = [f"{x:.12g} is not {domain.described}."]
    if domain.is_share and 1 < x <= 100:
        sentences.append(f"For {x:g} %, write {x / 100:.12g}.")
    if row and row.if_too_large and x > 1:
        sentences.append(row.if_too_large)
    return " ".join(sentences)


def _domain(name: str) -> Domain:
    return _LIST_DOMAINS.get(name) or PARAMETERS[base_name(name)].domain


def require_valid_cell(inputs: Mapping[str, Array]) -> None:
    """Refuse inputs that have `rho ≥ c` everywhere."""
    rho, c = inputs["rho"], inputs["c"]
    # Axes that only one of them varies along are reduced first, so no grid is ever built.
    if rho.ndim == c.ndim:
        rho = rho.min(axis=_constant_axes(c), keepdims=True)
        c = c.max(axis=_constant_axes(rho), keepdims=True)
    if not (rho < c).any():
        raise InputError(
            f"rho = {rho.flat[0]:.12g} is not below c = {c.flat[0]:.12g}. A unit that is salvaged "
            "for its cost or more is outside the model: lower rho or raise c."
        )


def _constant_axes(values: Array) -> tuple[int, ...]:
    return tuple(axis for axis, length in enumerate(values.shape) if length == 1)
