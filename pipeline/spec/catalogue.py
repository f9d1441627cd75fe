"""The `[cases]` section of a spec: a catalogue, with one product to a row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from pipeline import names
from pipeline.errors import InputError
from pipeline.spec import fields
from pipeline.spec.axes import Axis
from pipeline.spec.column_key import SKIP, ColumnKey
from pipeline.spec.column_values import InputColumn
from pipeline.spec.data_files import TABLE_KEYS, DataFiles, described, reader_options
from pipeline.spec.likely_columns import line_to_add
from pipeline.spec.listing import CASES, Listing, Wanted, Written, label_problems
from pipeline.spec.measures import OF_COST, Measures, percentage
from pipeline.spec.problems import Problems, checked_table
from solver.season.calendar import has_unit

_INLINE_KEYS = {"columns": fields.table, "source": fields.string}
_INLINE = (CASES, "columns")
_MAX_ROWS_REPORTED = 5


@dataclass(frozen=True, kw_only=True)
class Cases:
    listing: Listing
    columns: dict[str, Axis | None]
    """The inputs that the catalogue sets; None for a column that is there but wrong."""

    def resolved(self) -> dict[str, Any]:
        cells = dict(self.listing.cells)
        for name, axis in self.columns.items():
            if axis and axis.of_cost:
                cells[self.listing.keys[name].column] = axis.resolved
        columns: dict[str, Any] = {"name": self.listing.labels}
        for title in sorted(cells):
            columns[names.match(title, self.columns) or title] = cells[title]
        if self.listing.source:
            return {"source": self.listing.source, "columns": columns}
        return {"columns": columns}


def input_columns(listing: Listing, wanted: Wanted) -> list[InputColumn]:
    """Those whose cells could be read."""
    return [
        InputColumn(name=name, spec_key=wanted.given.places[name][-1], listing=listing)
        for name, key in listing.keys.items()
        if all(title in listing.cells for title in key.titles)
    ]


def cases_of(listing: Listing, wanted: Wanted, measures: Measures, problems: Problems) -> Cases:
    columns: dict[str, Axis | None] = dict.fromkeys(listing.keys)
    for column in input_columns(listing, wanted):
        with problems.at(*listing.key_in_spec):
            columns[column.name] = column.axis(measures)
    return Cases(listing=listing, columns=columns)


def read_listing(raw: Any, wanted: Wanted, files: DataFiles, problems: Problems) -> Listing | None:
    """The catalogue's cells; None if it cannot be read."""
    validators = {**TABLE_KEYS, **_INLINE_KEYS, "name": _name_titles, "ignore": _titles}
    given = problems.table(raw, validators, CASES)
    if any(value is None for value in given.values()) or _maps_in_columns(given, wanted, problems):
        return None
    if "file" not in given or given.keys() & _INLINE_KEYS.keys():
        return _from_columns(given, wanted, problems)

    # What a store records stands for the file only if the same rows would be read alike.
    reading = {key: value for key, value in given.items() if key != "ignore"}
    for name, key in wanted.given.columns.items():
        if key.if_blank == SKIP or (name in OF_COST and key != ColumnKey(column=key.column)):
            reading[f"column of {name}"] = key.resolved
    if recalled := files.recalled(reading, CASES):
        return _from_columns(recalled, wanted, problems)

    # The readers of tables are loaded only for a spec that has one.
    from pipeline.spec.product_file import read_product_file

    with problems.at(CASES, "file"):
        listing = read_product_file(files.path(given), wanted, problems, **reader_options(given))
        return replace(listing, source=described(reading))
    return None


def _name_titles(raw: Any) -> list[str]:
    if isinstance(raw, Mapping):
        raw = checked_table(raw, {"column": fields.anything}, required=["column"])["column"]
    titles = _titles(raw)
    if not titles:
        raise fields.Invalid("is an empty list. Name the column of product names.")
    return titles


def _titles(raw: Any) -> list[str]:
    return [fields.string(title) for title in (raw if fields.is_list(raw) else [raw])]


def _maps_in_columns(given: Mapping[str, Any], wanted: Wanted, problems: Problems) -> bool:
    """Whether `columns` names headers where it should hold cells. If so, say what to write."""
    columns = given.get("columns", {})
    if "file" not in given or not columns:
        return False
    places = {"name": (CASES, "name"), **wanted.given.places}
    lines = []
    for key, value in columns.items():
        title = value.get("column") if isinstance(value, Mapping) else value
        if not isinstance(title, str):
            return False
        # It may be written either way round.
        if name := names.match(str(key), places):
            lines.append(line_to_add(places[name], title))
        elif name := names.match(title, places):
            lines.append(line_to_add(places[name], str(key)))
    advice = "; ".join(lines) or line_to_add(places["c"], None)
    problems.add(
        f"is for a table written out in the spec. Remove it, and write {advice}.", *_INLINE
    )
    return True


def _from_columns(given: Mapping[str, Any], wanted: Wanted, problems: Problems) -> Listing | None:
    """A catalogue that is written out in the spec."""
    if given.keys() - {"source"} != {"columns"}:
        problems.add('needs either file = "products.csv", or columns.', CASES)
        return None
    titles = [str(title) for title in given["columns"]]
    keys = wanted.keys_in(titles)
    validators: dict[str, fields.Validator] = {}
    for key in keys.values():
        for title in key.titles:
            inputs = [name for name, other in keys.items() if other.column == title]
            validators[title] = partial(_cells, inputs=inputs)
    # The rest are known only so that a misspelt one can be pointed to them.
    absent = [name for name in wanted.by_own_name if name not in keys]
    validators = {"name": _labels} | dict.fromkeys(absent, fields.anything) | validators
    lists = problems.table(given["columns"], validators, *_INLINE)
    problems.require(lists, ["name"], *_INLINE)
    labels = lists.pop("name", None)
    if labels is None:
        return None

    cells = {}
    for title, written in lists.items():
        if written is not None and len(written) != len(labels):
            problems.add(f"has {len(written)} values for {len(labels)} names.", *_INLINE, title)
        elif written is not None:
            cells[title] = written

    def place(index: int) -> str:
        return f"row {index + 1} ({labels[index]!r})"

    def refuse(title: str, wrong: dict[int, str]) -> None:
        first = sorted(wrong)[:_MAX_ROWS_REPORTED]
        if first:
            raise InputError("\n".join(f"{title} in {place(x)}: {wrong[x]}" for x in first))

    return Listing(
        labels=labels,
        keys=keys,
        cells=cells,
        titles=titles,
        place=place,
        refuse=refuse,
        key_in_spec=_INLINE,
        source=given.get("source"),
    )


def _cells(raw: Any, inputs: Sequence[str]) -> list[Written]:
    if not fields.is_list(raw):
        raise fields.Invalid(f"is {fields.shown(raw)}, but should be a list, as in [1, 2.5].")
    cells: list[Written] = []
    for cell in raw:
        is_spelt_out = percentage(cell) is not None or any(has_unit(x, cell) for x in inputs)
        cells.append(cell if cell is None or is_spelt_out else fields.number(cell))
    return cells


def _labels(value: Any) -> tuple[str, ...]:
    if not fields.is_list(value) or len(value) == 0:
        raise fields.Invalid("should be a list of product names.")
    labels = tuple(fields.string(item) for item in value)
    wrong = label_problems(dict(enumerate(labels)), range(1, len(labels) + 1))
    if wrong:
        first = min(wrong)
        raise fields.Invalid(f"in row {first + 1}: {wrong[first]}")
    return labels
