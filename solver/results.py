"""The table of results: what each one means, how it is stored, and why it may have no number.

The solver, stores, queries, figures and the report all read this table.
"""

from dataclasses import dataclass

import numpy as np

from solver.numerics import T_STAR_LIMIT
from solver.regimes import OUTSIDE, REGIME_NAMES

NO_INTEGER = -1
"""What an integer result holds in place of NaN."""


@dataclass(frozen=True, kw_only=True)
class Gap:
    """Why a cell that was solved has no finite number."""

    reason: str
    """Completes "NaN, where ..." or "infinite, where ..."."""
    label: str
    """For a legend."""
    witness: str | None = None
    """Another result, which has a number in such a cell. It tells these NaNs from unsolved ones."""


NO_ROOT = Gap(reason="the threshold has no root", label="no root (infinite)")


@dataclass(frozen=True, kw_only=True)
class Result:
    name: str
    symbol: str
    meaning: str
    units: str
    heading: str = ""
    """A short title for a column, where the symbol is not enough."""
    dtype: str = "float64"
    """As it is stored."""
    whole: bool = False
    """Whether its finite values are whole numbers."""
    categories: tuple[str, ...] = ()
    """The names of its values 0, 1, ..., if they are kinds and not amounts."""
    ignores: tuple[str, ...] = ()
    """The inputs that it does not depend on, and so has no dimension for."""
    on_request: bool = False
    """Whether it is worked out only when `outputs` names it."""
    is_threshold: bool = False
    """Whether it comes from Theorem 4.1, and so exists only in seasons where that holds."""
    outside_model: float | None = np.nan
    """Its value where `rho ≥ c`; None if it is worked out there too."""
    when_nan: Gap | None = None
    when_infinite: Gap = NO_ROOT
    mistaken_as: tuple[str, ...] = ()
    """Words that are not accepted, but from which an error points here."""

    @property
    def is_integer(self) -> bool:
        return np.dtype(self.dtype).kind == "i"

    @property
    def nan_outside_model(self) -> bool:
        return self.outside_model is not None and bool(np.isnan(self.outside_model))

    @property
    def stored_outside_model(self) -> float | None:
        return NO_INTEGER if self.is_integer and self.nan_outside_model else self.outside_model


_ROWS = (
    Result(
        name="i_star",
        symbol="i*",
        meaning="optimal order quantity",
        units="units",
        heading="order i*",
        dtype="int32",
        whole=True,
        mistaken_as=("order",),
    ),
    Result(
        name="v_star",
        symbol="v*",
        meaning="expected net profit",
        units="money",
        heading="profit v*",
        mistaken_as=("profit",),
    ),
    Result(
        name="x_h",
        symbol="x_h",
        meaning="highest cost that can ever pay",
        units="money/unit",
        ignores=("c", "rho", "t"),
        is_threshold=True,
        outside_model=None,
    ),
    Result(
        name="x_N",
        symbol="x_N",
        meaning="salvage value above which any horizon pays",
        units="money/unit",
        ignores=("rho", "t"),
        is_threshold=True,
        outside_model=None,
    ),
    Result(
        name="t_star",
        symbol="t*",
        meaning="longest horizon that does not pay",
        units="periods",
        whole=True,
        ignores=("t",),
        is_threshold=True,
        when_nan=Gap(
            reason=f"t_star is past the search limit of {T_STAR_LIMIT:,} periods",
            label=f"t* is over {T_STAR_LIMIT:,}",
            witness="regime",
        ),
        when_infinite=Gap(
            reason="ordering never pays, whatever the horizon", label="never pays (t* = ∞)"
        ),
    ),
    Result(
        name="regime",
        symbol="regime",
        meaning="ordering regime",
        units="1",
        dtype="int8",
        whole=True,
        categories=REGIME_NAMES,
        ignores=("t",),
        is_threshold=True,
        outside_model=OUTSIDE,
    ),
    Result(
        name="first_price",
        symbol="z",
        meaning="first buyer's price",
        units="money/unit",
        heading="first price",
        on_request=True,
        when_nan=Gap(
            reason="nothing is ordered, so no price is offered",
            label="no order, so no price",
            witness="i_star",
        ),
    ),
    Result(
        name="sold",
        symbol="sold",
        meaning="expected units sold",
        units="units",
        on_request=True,
    ),
    Result(
        name="leftover",
        symbol="leftover",
        meaning="expected units left at the deadline",
        units="units",
        on_request=True,
    ),
)

RESULTS = {row.name: row for row in _ROWS}
"""In the order in which they are stored and shown."""
EXTRAS = tuple(row.name for row in _ROWS if row.on_request)


def describe_result(name: str) -> Result:
    """The row for a cube's variable. One that a user derived is a plain amount."""
    return RESULTS.get(name) or Result(name=name, symbol=name, meaning=name, units="1")
