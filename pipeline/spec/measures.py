"""How a season has an input's numbers read: the values that it may take, and units of time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pipeline.errors import InputError
from pipeline.spec import fields
from pipeline.spec.fields import Invalid, Undecided
from solver.numerics import Array
from solver.parameters import PARAMETERS, Parameter
from solver.season.calendar import has_unit, per_period


@dataclass(frozen=True, kw_only=True)
class Measures:
    """The defaults are the paper's."""

    rows: Mapping[str, Parameter] = field(default_factory=lambda: PARAMETERS)
    period: str | None = None
    period_in_doubt: bool = False
    """Whether `[season]` is wrong in a way that hides its period."""

    def number(self, name: str, value: Any) -> float:
        """A value for one period. For one such as "25%/year", its share of the unit cost."""
        if name in ("beta", "h") and isinstance(value, str) and value.strip().endswith("%"):
            raise Invalid(f'= {fields.shown(value)} needs a length of time, as in "8%/year".')
        if not has_unit(name, value):
            return fields.number(value)
        try:
            return per_period(name, value, self.period).value
        except InputError as error:
            raise Invalid(f"= {error}") from None

    def numbers(self, name: str, raw: Any) -> Array:
        """A list of them, in the order given."""
        return fields.number_list(raw, name, lambda item: self.number(name, item), self.rows)

    def in_domain(self, name: str, values: Array) -> Array:
        return fields.in_domain(name, values, self.rows)

    def require_period(self, name: str, written: Iterable[Any]) -> None:
        """While the period is in doubt, values with units can be neither read nor faulted."""
        if self.period_in_doubt and any(has_unit(name, value) for value in written):
            raise Undecided


def is_of_cost(name: str, written: Iterable[Any]) -> bool:
    """Whether these values, which are each right, are shares of the unit cost."""
    if name != "h":
        return False
    share = next((value for value in written if is_share(value)), None)
    if share is None:
        return False
    for value in written:
        # 0 is the same either way.
        if not is_share(value) and (has_unit(name, value) or fields.number(value) != 0):
            raise Invalid(
                f"mixes a share of the cost, {fields.shown(share)}, with an amount of money, "
                f"{fields.shown(value)}. Write them all one way."
            )
    return True


def is_share(value: Any) -> bool:
    return has_unit("h", value) and "%" in value
