"""The `[cases]` section of a spec: a catalogue, with one product to a row."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline import names
from pipeline.errors import InputError, log
from pipeline.readers.table import Table, read_table
from pipeline.spec import fields
from pipeline.spec.data_files import TABLE_KEYS, DataFiles, described, reader_options
from pipeline.spec.problems import Problems
from solver.numerics import Array
from solver.parameters import is_order_term

CASES = "cases"
_INLINE_KEYS = {"columns": fields.anything, "source": fields.string}


@dataclass(frozen=True, kw_only=True)
class Cases:
    labels: tuple[str, ...]
    columns: dict[str, Array | None]
    """The inputs that the catalogue sets; None for a column that is there but wrong."""
    place: Callable[[int], str]
    """From a product's index, where the user finds it."""
    source: str | None = None
    """The file that it came from, and how that was read."""

    def resolved(self) -> dict[str, Any]:
        columns: dict[str, Any] = {"name": self.labels}
        for name in sorted(self.columns):
            columns[name] = self.columns[name]
        if self.source:
            return {"source": self.source, "columns": columns}
        return {"columns": columns}


def read_cases(
    raw: Any, parameters: Collection[str], files: DataFiles, problems: Problems
) -> Cases | None:
    """The catalogue, whose columns may set `parameters`; None if it cannot be read."""
    given = problems.table(raw, {**TABLE_KEYS, **_INLINE_KEYS}, CASES)
    if any(value is None for value in given.values()):
        return None
    if "file" not in given or given.keys() & _INLINE_KEYS.keys():
        return _from_columns(given, parameters, problems)

    recalled = files.recalled(CASES, given)
    if recalled:
        return _from_columns(recalled, parameters, problems)
    with problems.at(CASES, "file"):
        table = read_table(files.path(given), _is_name_header, **reader_options(given))
        return replace(_from_table(table, parameters, problems), source=described(given))
    return None


def _is_name_header(cell: str) -> bool:
    return names.folded(cell) == "name"


def _from_table(table: Table, parameters: Collection[str], problems: Problems) -> Cases:
    name_column = table.column("name")
    labels = table.texts(name_column)
    row_numbers = [row.number for row in table.rows]
    with problems.at(CASES, "file"):
        table.refuse(name_column, _label_problems(labels, row_numbers))

    columns: dict[str, Array | None] = {}
    for column, title in enumerate(table.header):
        parameter = names.match(title, parameters)
        with problems.at(CASES, "file"):
            if parameter:
                # If reading it fails, it must not be reported as missing too.
                columns[parameter] = None
                columns[parameter] = _filled_column(table, title, parameter, labels)
            elif title and column != name_column:
                _pass_over(table, title, parameters)

    def place(index: int) -> str:
        return f"{table.path}, row {row_numbers[index]} ({labels[index]!r})"

    return Cases(labels=tuple(labels), columns=columns, place=place)


def _filled_column(table: Table, title: str, parameter: str, labels: Sequence[str]) -> Array:
    column = table.column(title)
    values = table.numbers(column, parameter)
    blanks = {}
    for index in np.flatnonzero(np.isnan(values)).tolist():
        blanks[index] = f"{labels[index]!r} has no value here. Fill it in."
    table.refuse(column, blanks)
    return values


def _pass_over(table: Table, title: str, parameters: Collection[str]) -> None:
    """Other columns may stay in a catalogue, unless they look like a parameter gone wrong."""
    known = [name for name in names.TERMS if not is_order_term(name)]
    if names.match(title, known) or names.near_miss(title, parameters, cutoff=0.75):
        raise InputError(
            f"{table.path}: column {title!r} is not a parameter of this spec. "
            f"{names.advice(title, parameters)} Rename or remove the column."
        )
    log.warning("%s: column %r is not a parameter, and is ignored.", table.path, title)


def _label_problems(labels: Sequence[str], row_numbers: Sequence[int]) -> dict[int, str]:
    """What is wrong with products' names, by index."""
    wrong = {}
    first_row: dict[str, int] = {}
    for index, label in enumerate(labels):
        if not label:
            wrong[index] = "the name is blank. Give every product one."
        elif label in first_row:
            wrong[index] = f"{label!r} is a duplicate of row {first_row[label]}. Rename one."
        else:
            first_row[label] = row_numbers[index]
    return wrong


def _from_columns(
    given: Mapping[str, Any], parameters: Collection[str], problems: Problems
) -> Cases | None:
    """A catalogue that is written out in the spec."""
    if given.keys() - {"source"} != {"columns"}:
        problems.add('needs either file = "products.csv", or columns.', CASES)
        return None
    validators: dict[str, fields.Validator] = {"name": _labels}
    for name in parameters:
        validators[name] = fields.numbers(name)
    columns = problems.table(given["columns"], validators, CASES, "columns")
    problems.require(columns, ["name"], CASES, "columns")
    labels = columns.pop("name", None)
    if labels is None:
        return None

    for name, values in columns.items():
        if values is not None and len(values) != len(labels):
            message = f"has {len(values)} values for {len(labels)} names."
            problems.add(message, CASES, "columns", name)
            columns[name] = None

    def place(index: int) -> str:
        return f"row {index + 1} ({labels[index]!r})"

    return Cases(labels=labels, columns=columns, place=place, source=given.get("source"))


def _labels(value: Any) -> tuple[str, ...]:
    if not fields.is_list(value) or len(value) == 0:
        raise fields.Invalid("should be a list of product names.")
    labels = tuple(fields.string(item) for item in value)
    wrong = _label_problems(labels, range(1, len(labels) + 1))
    if wrong:
        first = min(wrong)
        raise fields.Invalid(f"in row {first + 1}: {wrong[first]}")
    return labels
