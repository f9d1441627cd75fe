"""The table of inputs: what each one is called, what it means and which values it may take.

Specs, flags, stores, labels and error messages all read this table.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from solver.numerics import MAX_MONEY, Array

Value = TypeVar("Value")

MAX_HORIZON = 100_000
MAX_UNITS = 1_000_000_000

# The sections of a spec.
GRID = "grid"
RESERVATION_PRICE = "reservation_price"
ORDER = "order"

PRICE_LIMITS = ("min_price", "max_price")
"""The inputs that narrow a list of prices."""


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
BELOW_ONE = Domain(lambda x: (x >= 0) & (x < 1), "in [0, 1)", is_share=True)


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


def _price_limit(name: str, meaning: str, domain: Domain, default: float) -> Parameter:
    return replace(_price_number(name, meaning, "money/unit", domain), default=default)


def _order_term(
    name: str, meaning: str, units: str, domain: Domain, default: float | None
) -> Parameter:
    return Parameter(
        name=name,
        symbol=name,
        meaning=meaning,
        units=units,
        domain=domain,
        section=ORDER,
        default=default,
        dtype="int64" if units == "units" else "float64",
        shares_solve=True,
    )


_COUNT = whole_numbers(0, MAX_UNITS)
_ROWS = (
    Parameter(
        name="lam",
        symbol="λ",
        meaning="buyer arrival probability",
        units="1",
        domain=SHARE,
        section=GRID,
        aliases=("lambda", "λ"),
        if_too_large='For many buyers a period, set arrivals = "poisson" (--arrivals poisson).',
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
    _price_limit("min_price", "lowest price allowed", NOT_NEGATIVE, default=0),
    _price_limit("max_price", "highest price allowed", POSITIVE, default=np.inf),
    _order_term("on_hand", "stock in hand", "units", _COUNT, default=0),
    _order_term("pack", "pack size", "units", whole_numbers(1, MAX_UNITS), default=1),
    _order_term("min_order", "smallest order", "units", _COUNT, default=0),
    _order_term("max_order", "largest order", "units", _COUNT, default=np.inf),
    _order_term("order_cost", "cost of placing an order", "money", NOT_NEGATIVE, default=0),
    # NaN leaves the order free.
    _order_term("quantity", "fixed order", "units", _COUNT, default=np.nan),
    # These two come in numbered pairs, one for each discount.
    _order_term("discount_from", "order that earns a discount", "units", _COUNT, default=None),
    _order_term("discount_off", "share off the unit cost", "1", BELOW_ONE, default=None),
)

PARAMETERS = {row.name: row for row in _ROWS}
"""In the order in which they are shown."""

_LIST_DOMAINS = {
    "prices": POSITIVE,
    "values": NOT_NEGATIVE,
    "bids": NOT_NEGATIVE,
    "accepted": NOT_NEGATIVE,
    "traffic": Domain(lambda x: (x >= 0) & (x <= 1e6), "from 0 to 1,000,000"),
    "appeal": Domain(lambda x: (x >= 1e-6) & (x <= 1e6), "from 0.000001 to 1,000,000"),
    "current_price": POSITIVE,
}
"""Numbers that belong to the form of a distribution or a season, and so are never axes."""


def base_name(name: str) -> str:
    """Drop a mixture component's number: `w_mean_2` is a `w_mean`."""
    return name.rstrip("0123456789").removesuffix("_")


def find_parameter(name: str, rows: Mapping[str, Parameter] = PARAMETERS) -> Parameter | None:
    """The row for `name`, which may be numbered, as a mixture's `w_mean_2` is."""
    if name in rows:
        return rows[name]
    if base_name(name) not in rows:
        return None
    row = rows[base_name(name)]
    number = name.rpartition("_")[2]
    part = "discount" if row.section == ORDER else "segment"
    return replace(row, name=name, symbol=name, meaning=f"{row.meaning}, {part} {number}")


def is_price_number(name: str) -> bool:
    """Whether `T` depends on it: a distribution's number, SciPy's too, or a limit on prices."""
    row = PARAMETERS.get(base_name(name))
    return row is None or row.section == RESERVATION_PRICE


def price_numbers(inputs: Mapping[str, Value]) -> dict[str, Value]:
    return {name: x for name, x in inputs.items() if is_price_number(name)}


def is_order_term(name: str) -> bool:
    row = PARAMETERS.get(base_name(name))
    return row is not None and row.section == ORDER


def shares_solve(name: str) -> bool:
    row = PARAMETERS.get(base_name(name))
    return row is not None and row.shares_solve


def value_of(name: str, inputs: Mapping[str, Any]) -> Any:
    """An input's values, or its default if it was left out."""
    return inputs[name] if name in inputs else PARAMETERS[name].default


def accepted(name: str, values: Array, rows: Mapping[str, Parameter] = PARAMETERS) -> Array:
    """Which of `values` the input or list `name` may take. A season has `rows` of its own."""
    return _domain(name, rows).holds(values) & (abs(values) <= MAX_MONEY)


def objection(name: str, values: Array, rows: Mapping[str, Parameter] = PARAMETERS) -> str | None:
    """What is wrong with the first unacceptable value, worded to follow `name = `."""
    wrong = values[~accepted(name, values, rows)]
    if not wrong.size:
        return None
    x = float(wrong[0])
    if not np.isfinite(x):
        return f"{x} is not a finite number."
    if abs(x) > MAX_MONEY:
        return f"{x:g} is larger than {MAX_MONEY:g}. Use a larger money unit."

    domain, row = _domain(name, rows), rows.get(base_name(name))
    sentences = [f"{x:.12g} is not {domain.described}."]
    if domain.is_share and 1 < x <= 100:
        sentences.append(f"For {x:g} %, write {x / 100:.12g}.")
    if row and row.if_too_large and x > 1:
        sentences.append(row.if_too_large)
    return " ".join(sentences)


def _domain(name: str, rows: Mapping[str, Parameter]) -> Domain:
    return _LIST_DOMAINS.get(name) or rows[base_name(name)].domain
