"""Read a catalogue's file: give its columns their roles, and name all that is not used."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from pipeline import names, text
from pipeline.errors import InputError, log
from pipeline.readers.amounts import Cell, is_missing, is_number
from pipeline.readers.columns import Columns
from pipeline.readers.data_rows import name_rows
from pipeline.readers.table import Table, read_table
from pipeline.readers.titles import is_titled
from pipeline.spec.column_key import SKIP, ColumnKey, as_toml
from pipeline.spec.likely_columns import (
    likely_title,
    likely_titles,
    line_to_add,
    line_to_ignore,
    listed_titles,
)
from pipeline.spec.listing import CASES, Listing, Wanted, Written, label_problems
from pipeline.spec.problems import Problems
from solver.demand.families import FAMILIES
from solver.season.calendar import has_unit

_IN_SPEC = (CASES, "file")
_MAX_NAMED = 10
_MAX_NAME_COLUMNS_TRIED = 60


def read_product_file(
    path: Path,
    wanted: Wanted,
    problems: Problems,
    *,
    name: Sequence[str] = ("name",),
    ignore: Sequence[str] = (),
    **options: Any,
) -> Listing:
    """`name` has the titles of the columns that make up a product's name."""
    table = read_table(path, lambda cell: is_titled(cell, name), **options)
    name_columns = [_name_column(table, title) for title in name]
    # A column that the spec names is used, even if `ignore` still lists it.
    keys = {
        input_name: key
        for input_name, key in wanted.keys_in(table.header).items()
        if input_name in wanted.given.columns or not is_titled(key.column, ignore)
    }
    column_of = {title: table.column(title) for key in keys.values() for title in key.titles}
    table.use(column_of.values())
    table.ignore(x for x, title in enumerate(table.header) if is_titled(title, ignore))
    used = [table.header[column] for column in [*name_columns, *column_of.values()]]
    unused = [table.header[x] or str(x + 1) for x in Columns(table, ignore=used).unused()]

    row_numbers = table.rows.numbers.tolist()
    labels = _joined([table.texts(column) for column in name_columns])
    blanks = {title: _blank_rows(table, column) for title, column in column_of.items()}
    skipped = _rows_blank_in(blanks, [key for key in keys.values() if key.if_blank == SKIP])
    kept = [index for index in range(len(labels)) if index not in skipped]
    if not kept:
        raise InputError(f'{path}: if_blank = "{SKIP}" leaves no product. Fill in the blank cells.')
    _warn_of_skipped(path, {row_numbers[index]: labels[index] for index in sorted(skipped)})

    # A row that lacks a value may be no product at all, so its name is judged once that is settled.
    unsettled = _rows_blank_in(blanks, [key for key in keys.values() if key.if_blank is None])
    products = {index: labels[index] for index in kept if index not in unsettled}
    if wanted.is_met_by(keys):
        with problems.at(*_IN_SPEC):
            _require_distinct_names(table, name_columns, products, row_numbers)
    cells = {}
    for title, column in column_of.items():
        with problems.at(*_IN_SPEC):
            inputs = [input_name for input_name, key in keys.items() if key.column == title]
            written = _written(table, column, inputs, skipped)
            cells[title] = [written[index] for index in kept]
    with problems.at(*_IN_SPEC):
        _account_for(path, unused, ignore, keys, wanted)

    def place(product: int) -> str:
        return f"{path}, row {row_numbers[kept[product]]} ({labels[kept[product]]!r})"

    def refuse(title: str, wrong: dict[int, str]) -> None:
        table.refuse(column_of[title], {kept[product]: why for product, why in wrong.items()})

    return Listing(
        labels=tuple(labels[index] for index in kept),
        keys=keys,
        cells=cells,
        titles=table.header,
        place=place,
        refuse=refuse,
        key_in_spec=_IN_SPEC,
    )


def _name_column(table: Table, title: str) -> int:
    column = table.find(title)
    if column is not None:
        return column
    likely = names.near_miss(title, table.header, cutoff=0.8) or likely_title("name", table.header)
    raise InputError(
        f"{table.path} has no column {title!r}. Say which holds the products' names, as in "
        f"{line_to_add((CASES, 'name'), likely or table.header[0])}. "
        f"Its columns are {listed_titles(table.header)}."
    )


def _joined(columns: Sequence[Sequence[str]]) -> list[str]:
    return [" / ".join(filter(None, parts)) for parts in zip(*columns)]


def _blank_rows(table: Table, column: int) -> set[int]:
    return set(np.flatnonzero(table.rows.holds(column, is_missing)).tolist())


def _rows_blank_in(blanks: Mapping[str, set[int]], keys: Sequence[ColumnKey]) -> set[int]:
    return {index for key in keys for title in key.titles for index in blanks[title]}


def _warn_of_skipped(path: Path, label_of_row: Mapping[int, str]) -> None:
    if not label_of_row:
        return
    rows = [f"{row} ({label!r:.60})" if label else row for row, label in label_of_row.items()]
    log.warning("%s: left out for a blank cell: %s.", path, name_rows(rows))


def _require_distinct_names(
    table: Table, name_columns: list[int], products: Mapping[int, str], row_numbers: Sequence[int]
) -> None:
    wrong = label_problems(products, row_numbers)
    if not wrong:
        return
    if titles := _distinguishing_titles(table, name_columns, list(products)):
        line = f"name = {{ column = {as_toml(titles)} }}"
        wrong[min(wrong)] += f" Or join several columns: {line} under [{CASES}]."
    table.refuse(name_columns[0], wrong)


def _distinguishing_titles(table: Table, name_columns: list[int], rows: list[int]) -> list[str]:
    """Those of the names, and of the first other column that makes them all differ, if any."""

    def parts(column: int) -> list[str]:
        cells = table.cells(column)
        return [str(cells[index]) for index in rows]

    so_far = [parts(column) for column in name_columns]
    candidates = dict.fromkeys([*likely_titles("variant", table.header), *table.header])
    for title in islice(candidates, _MAX_NAME_COLUMNS_TRIED):
        column = table.header.index(title)
        labels = _joined([*so_far, parts(column)])
        if title and all(labels) and len(set(labels)) == len(labels):
            return [table.header[x] for x in [*name_columns, column]]
    return []


def _written(table: Table, column: int, inputs: Sequence[str], skipped: set[int]) -> list[Written]:
    def has_time(cell: Cell) -> bool:
        # `0.15 EUR` is an amount, and not a number with a unit of time.
        return not is_number(cell) and any(has_unit(name, cell) for name in inputs)

    with_time = set(np.flatnonzero(table.rows.holds(column, has_time)).tolist())
    numbers = table.numbers(column, known=dict.fromkeys(with_time | skipped, np.nan))
    written: list[Written] = []
    for index, (cell, number) in enumerate(zip(table.cells(column), numbers.tolist())):
        if index in with_time:
            written.append(cell)
        elif math.isnan(number):
            written.append(None)
        elif "%" in str(cell) or "％" in str(cell):
            written.append(f"{Decimal(repr(number)).scaleb(2):f}%")
        else:
            written.append(number)
    return written


def _account_for(
    path: Path,
    unused: Sequence[str],
    ignore: Sequence[str],
    keys: Mapping[str, ColumnKey],
    wanted: Wanted,
) -> None:
    """Name the columns that are neither used nor ignored, and say which of them might matter."""
    in_doubt = [title for title in unused if not is_titled(title, ignore)]
    if not in_doubt:
        return
    given = wanted.given
    quieting = line_to_ignore(list(dict.fromkeys([*ignore, *in_doubt])))
    for kind, family in FAMILIES.items():
        foreign = [key for key in family.keys if key not in given.places]
        for title in in_doubt:
            if names.match(title, foreign):
                raise InputError(
                    f"{path}: column {title!r} is not a parameter of this spec's distribution. "
                    f'Write distribution = "{kind}" under [reservation_price], or '
                    f"{line_to_ignore([*ignore, title])}."
                )

    # Until the spec has a source for all that it needs, its error shows the columns.
    if not wanted.is_met_by(keys):
        return
    few = len(in_doubt) <= _MAX_NAMED
    subject = listed_titles(in_doubt) if few else text.counted(len(in_doubt), "column")
    sentences = [f"{path}: {subject} {'is' if len(in_doubt) == 1 else 'are'} not used."]
    for name, place in given.places.items():
        likely = None if name in keys else likely_title(name, in_doubt)
        if likely:
            instead = f", but the spec's own {name} is used" if name in given.axes else ""
            sentences.append(
                f"{likely!r} may be the {names.term(name).long_name}{instead}. "
                f"To use the column, write {line_to_add(place, likely)}."
            )
    sentences.append(f"To quiet this warning, write {quieting}.")
    log.warning("%s", "\n  ".join(sentences))
