"""The `[cases]` table of a spec: a catalogue, with one product to a row."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
from voluptuous import Invalid

from pipeline import names
from pipeline.errors import InputError, log
from pipeline.readers.table import Table, read_table
from pipeline.spec import fields
from pipeline.spec.data_files import TABLE_OPTIONS, Sources, described
from solver.numerics import Array

SECTION = "cases"


class Cases(NamedTuple):
    labels: tuple[str, ...]
    columns: dict[str, Array | None]
    """None for a column that is there but wrong."""
    place: Callable[[int], str]
    """Where the user finds a case."""
    source: str | None = None

    def resolved(self) -> dict[str, Any]:
        columns = {"name": self.labels, **dict(sorted(self.columns.items()))}
        return ({"source": self.source} if self.source else {}) | {"columns": columns}


def read_cases(
    raw: Any, parameters: Collection[str], sources: Sources, problems: fields.Problems
) -> Cases | None:
    inline = {"columns": fields.anything, "source": fields.string}
    given = problems.table(raw, {**TABLE_OPTIONS, **inline}, SECTION)
    if any(value is None for value in given.values()):
        return None
    if "file" in given and not given.keys() & inline.keys():
        if not (recalled := sources.recalled(SECTION, given)):
            with problems.at(SECTION, "file"):
                options = {key: x for key, x in given.items() if key != "file"}
                table = read_table(
                    sources.path(given), lambda cell: names.folded(cell) == "name", **options
                )
                return _from_table(table, parameters, problems)._replace(source=described(given))
            return None
        given = dict(recalled)
    if given.keys() - {"source"} != {"columns"}:
        problems.add('needs either file = "products.csv", or columns.', SECTION)
        return None
    cases = _inline(given["columns"], parameters, problems)
    return cases._replace(source=given.get("source")) if cases else None


def _from_table(table: Table, parameters: Collection[str], problems: fields.Problems) -> Cases:
    name = table.column("name")
    labels = table.texts(name)
    with problems.at(SECTION, "file"):
        table.refuse(name, _label_problems(labels, lambda n: f"row {table.rows[n].number}"))
    columns: dict[str, Array | None] = {}
    for k, title in enumerate(table.header):
        with problems.at(SECTION, "file"):
            if parameter := names.match(title, parameters):
                columns[parameter] = None
                values = table.numbers(table.column(title), parameter)
                blank = np.flatnonzero(np.isnan(values)).tolist()
                table.refuse(k, {n: f"{labels[n]!r} has no value here. Fill it in." for n in blank})
                columns[parameter] = values
            elif k != name and title:
                _pass_over(table, title, parameters)
    return Cases(
        tuple(labels),
        columns,
        lambda n: f"{table.path}, row {table.rows[n].number} ({labels[n]!r})",
    )


def _pass_over(table: Table, title: str, parameters: Collection[str]) -> None:
    """Other columns may stay in a catalogue, unless they look like a parameter gone wrong."""
    if names.match(title, names.TERMS) or names.near_miss(title, parameters, cutoff=0.75):
        raise InputError(
            f"{table.path}: column {title!r} is not a parameter of this spec. "
            f"{names.advice(title, parameters)} Rename or remove the column."
        )
    log.warning("%s: column %r is not a parameter, and is ignored.", table.path, title)


def _label_problems(labels: list[str], row: Callable[[int], str]) -> dict[int, str]:
    wrong, seen = {}, dict[str, int]()
    for n, label in enumerate(labels):
        if not label:
            wrong[n] = "the name is blank. Give every product one."
        elif seen.setdefault(label, n) != n:
            wrong[n] = f"{label!r} is a duplicate of {row(seen[label])}. Rename one."
    return wrong


def _inline(raw: Any, parameters: Collection[str], problems: fields.Problems) -> Cases | None:
    def labels(value: Any) -> tuple[str, ...]:
        if not fields.is_list(value) or not len(value):
            raise Invalid("should be a list of product names.")
        found = [fields.string(item) for item in value]
        for n, problem in _label_problems(found, lambda n: f"row {n + 1}").items():
            raise Invalid(f"in row {n + 1}: {problem}")
        return tuple(found)

    validators = {"name": labels, **{name: fields.numbers(name) for name in parameters}}
    columns = problems.table(raw, validators, SECTION, "columns")
    problems.require(columns, ["name"], SECTION, "columns")
    if (found := columns.pop("name", None)) is None:
        return None
    for name, values in columns.items():
        if values is not None and len(values) != len(found):
            problems.add(
                f"has {len(values)} values for {len(found)} names.", SECTION, "columns", name
            )
            columns[name] = None
    return Cases(found, columns, lambda n: f"row {n + 1} ({found[n]!r})")
