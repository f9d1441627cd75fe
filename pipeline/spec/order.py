"""The `[order]` section of a spec: stock in hand, and the supplier's terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pipeline.spec import fields
from pipeline.spec.axes import axis
from pipeline.spec.catalogue import is_name_header
from pipeline.spec.fields import Place
from pipeline.spec.homes import DISCOUNT_INPUTS, DISCOUNTS
from pipeline.spec.problems import Problems
from pipeline.spec.sections import Section, rows_of
from solver.parameters import ORDER

_MAX_DISCOUNTS = 10


@dataclass(frozen=True)
class _Column:
    title: str

    @property
    def resolved(self) -> dict[str, str]:
        return {"column": self.title}


@dataclass(kw_only=True)
class Order(Section):
    """What the section says. Its `places` are just those of the terms that it gives."""

    columns: dict[str, str] = field(default_factory=dict)
    """For each term that comes from a catalogue, the title of its column."""

    def add_terms(
        self, given: Mapping[str, Any], inputs: Mapping[str, str], place: Place
    ) -> dict[str, Any]:
        """Take in the keys of one table as `inputs`, and return that table as plain data."""
        resolved = {}
        for key, name in inputs.items():
            if key not in given:
                continue
            term = given[key]
            self.places[name] = (*place, key)
            if isinstance(term, _Column):
                self.columns[name] = term.title
            else:
                self.axes[name] = term
            if term is not None:
                resolved[key] = term.resolved
        return resolved


def read_order(raw: Any, problems: Problems) -> Order:
    keys = [row.name for row in rows_of(ORDER) if row.name not in DISCOUNT_INPUTS.values()]
    validators = {key: _term(key) for key in keys} | {DISCOUNTS: fields.anything}
    given = problems.table(raw, validators, ORDER)

    order = Order()
    order.resolved = order.add_terms(given, {key: key for key in keys}, (ORDER,))
    if isinstance(raw, Mapping) and DISCOUNTS in given:
        _add_discounts(order, given[DISCOUNTS], problems)
    return order


def _add_discounts(order: Order, raw: Any, problems: Problems) -> None:
    if not isinstance(raw, list | tuple) or len(raw) > _MAX_DISCOUNTS:
        example = "[{ from = 5000, off = 0.04 }]"
        message = f"should be a list of up to {_MAX_DISCOUNTS} tables, as in {example}."
        problems.add(message, ORDER, DISCOUNTS)
        return
    validators = {key: _term(name) for key, name in DISCOUNT_INPUTS.items()}
    for number, discount in enumerate(raw, start=1):
        place = (ORDER, f"{DISCOUNTS}[{number}]")
        given = problems.table(discount, validators, *place)
        problems.require(given, validators, *place)
        inputs = {key: f"{name}_{number}" for key, name in DISCOUNT_INPUTS.items()}
        order.resolved.setdefault(DISCOUNTS, []).append(order.add_terms(given, inputs, place))


def _term(name: str) -> fields.Validator:
    """A validator that gives an `Axis`, or the `_Column` that holds the term."""

    def checked(raw: Any) -> Any:
        if not fields.has_key(raw, "column"):
            return axis(name)(raw)
        problems = Problems()
        given = problems.table(raw, {"column": fields.string})
        problems.check()
        if is_name_header(given["column"]):
            raise fields.Invalid("names the column of product names. Name one that holds numbers.")
        return _Column(given["column"])

    return checked
