"""How a spec takes an input from its catalogue: `c = { column = "Unit cost" }`."""

import json
from dataclasses import asdict, dataclass, replace
from typing import Any

from pipeline import names, text
from pipeline.spec import fields
from pipeline.spec.column_unit import stated_unit
from pipeline.spec.problems import checked_table

SKIP = "skip"
"""As `if_blank`, this leaves out the rows that have no value."""


@dataclass(frozen=True, kw_only=True)
class ColumnKey:
    """The fields are the keys of the spec's table."""

    column: str
    unit: str | None = None
    """Takes the place of whatever unit the header gives."""
    case_size: str | float | None = None
    """If the column counts cases, or money for a case: the units in one, or a column of them."""
    if_blank: str | float | None = None
    """`SKIP`, or the number that a blank cell stands for."""

    @property
    def titles(self) -> list[str]:
        """Of the columns that it reads."""
        return [self.column, self.case_size] if isinstance(self.case_size, str) else [self.column]

    @property
    def resolved(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    def line(self, key: str, **changed: Any) -> str:
        """What to write in a spec, with some of its keys `changed`."""
        table = replace(self, **changed).resolved
        return f"{key} = {{ {', '.join(f'{k} = {as_toml(x)}' for k, x in table.items())} }}"


def as_toml(value: str | float | list[str]) -> str:
    if isinstance(value, str | list):
        return text.printable(json.dumps(value, ensure_ascii=False))
    return text.exact(value)


def column_key(raw: Any) -> ColumnKey:
    validators: dict[str, fields.Validator] = {
        "column": fields.string,
        "unit": _unit,
        "case_size": _case_size,
        "if_blank": _if_blank,
    }
    return ColumnKey(**checked_table(raw, validators))


def _unit(raw: Any) -> str:
    typed = fields.string(raw)
    stated_unit(typed)
    return typed


def _case_size(raw: Any) -> str | float:
    if isinstance(raw, str):
        return fields.string(raw)
    size = fields.number(raw)
    if size <= 0:
        raise fields.Invalid(f"= {size:g} is not above 0. Give the units in a case.")
    return size


def _if_blank(raw: Any) -> str | float:
    if isinstance(raw, str) and names.match(raw, [SKIP]):
        return SKIP
    try:
        return fields.number(raw)
    except fields.Invalid:
        raise fields.Invalid(f'is {fields.shown(raw)}. Give a number, or "{SKIP}".') from None
