"""The one reader of users' tables: columns by name, as text or as numbers."""

import itertools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pipeline import names, text
from pipeline.errors import InputError, escaped, log
from pipeline.readers.amounts import Cell, Formatted, Uncalculated, is_missing, is_number
from pipeline.readers.data_rows import data_rows, name_rows, warn_of_hidden, with_merges_filled
from pipeline.readers.decimal_marks import (
    IN_DOUBT,
    Unreadable,
    as_number,
    is_ambiguous,
    mark_of,
    never_calculated,
    usual_mark,
)
from pipeline.readers.header_row import LOOKAHEAD, Row, Wanted, header_index
from pipeline.readers.limits import within_limits
from pipeline.readers.rows import Coded, Rows
from pipeline.readers.sheets import Sheet, open_sheet
from pipeline.readers.titles import titled
from solver.numerics import Array
from solver.parameters import accepted, objection

_MAX_ROWS_REPORTED = 10
_BEFORE_A_COMMA = re.compile(r"\D{0,4}\d{1,3}")
_AFTER_A_COMMA = re.compile(r"\d{3}(?:\.\d+)?\D{0,4}|\d\d?")


@dataclass(frozen=True, kw_only=True)
class Table:
    """A `column` is an index into `header`, and an `index` is one into `rows`."""

    path: Path
    header: list[str]
    header_row: Row | None
    """None for a plain list of values."""
    rows: Rows
    """The data, without titles, header, summaries or notes."""
    left_out: Array
    """The numbers of the other rows under the header that are not blank."""
    source: Sheet
    decimal: str | None
    """The decimal mark, if the user stated it."""
    _used: set[int] = field(default_factory=set)
    _ignored: set[int] = field(default_factory=set)

    def ignore(self, columns: Iterable[int]) -> None:
        """Say which columns the user left out, so that they cast no doubt on the decimal mark."""
        self._ignored.update(columns)

    def use(self, columns: Iterable[int]) -> None:
        """Say which columns are read, so that no others decide the decimal mark."""
        self._used.update(columns)

    def find(self, name: str) -> int | None:
        """The column with this name, if there is one."""
        found = titled(dict(enumerate(self.header)), [name])
        if len(found) > 1:
            places = text.listed([str(column + 1) for column in found])
            raise InputError(f"{self.path}: columns {places} are each named {name}. Keep one.")
        return found[0] if found else None

    def column(self, name: str) -> int:
        """The column with this name, or else with this number, from 1. It must be there."""
        column = self.find(name)
        if column is None and name in map(str, range(1, len(self.header) + 1)):
            return int(name) - 1
        if column is None:
            titles = [title for title in self.header if title]
            raise InputError(f"{self.path} has no column {name!r}. {names.advice(name, titles)}")
        return column

    def cells(self, column: int) -> list[Cell]:
        return list(self.rows.cells(column))

    def coded(self, column: int, convert: Callable[[Cell], Any] | None = None) -> Coded:
        """The distinct cells, or what `convert` makes of them, and a code for each row."""
        return self.rows.coded(column, convert)

    def texts(self, column: int) -> list[str]:
        return self.coded_texts(column).by_row()

    def coded_texts(self, column: int) -> Coded:
        coded = self.coded(column, _as_text)
        found = dict(enumerate(coded.distinct))
        wrong = {at: never_calculated(x) for at, x in found.items() if isinstance(x, Uncalculated)}
        self.refuse(column, coded.where(wrong))
        if self.source.guessed_encoding:
            affected = [cell for cell in coded.distinct if not cell.isascii()]
            if affected:
                log.warning(
                    "%s is not UTF-8, so it is read as Windows-1252, which gives %r. If that is "
                    'wrong, name its encoding, as in encoding = "cp1251" or --encoding cp1251.',
                    self.path,
                    affected[0],
                )
        return coded

    def numbers(
        self, column: int, domain: str | None = None, known: Mapping[int, float] | None = None
    ) -> Array:
        """A column's values, each one that the input `domain` may take; NaN where missing.

        With no `domain`, any number will do.
        `known` has the values, by index, of cells that the caller has read in its own way.
        """
        coded = self.coded(column)
        mark = self.decimal or mark_of(coded) or self._mark_of_others(column, coded)
        by_code = np.full(len(coded.distinct), np.nan)
        unreadable = {}
        for code, cell in enumerate(coded.distinct):
            try:
                if not is_missing(cell):
                    by_code[code] = as_number(cell, mark, self.source.delimiter)
            except Unreadable as error:
                unreadable[code] = str(error)
        values = by_code[coded.codes]
        wrong = coded.where(unreadable)
        for index, value in (known or {}).items():
            values[index] = value
            wrong.pop(index, None)

        is_allowed = accepted(domain, values) if domain else np.isfinite(values)
        outside = np.flatnonzero(~np.isnan(values) & ~is_allowed).tolist()
        # Only the first few are shown, so the others need no words.
        wrong |= dict.fromkeys(outside, "it is too large.")
        if domain:
            for index in outside[:_MAX_ROWS_REPORTED]:
                wrong[index] = str(objection(domain, values[index : index + 1]))
        self.refuse(column, wrong)
        if self.source.delimiter == ",":
            self._warn_of_split_numbers(column)
        return values

    def refuse(self, column: int, wrong: dict[int, str]) -> None:
        """Raise what is wrong with some rows of a column, by index, if anything is."""
        if not wrong:
            return
        title = escaped(self.header[column]) or column + 1
        lines = []
        for index in sorted(wrong)[:_MAX_ROWS_REPORTED]:
            place = f"{self.path}, row {self.rows.numbers[index]}, column {title}"
            lines.append(f"{place}: {wrong[index]}")
        if len(wrong) > _MAX_ROWS_REPORTED:
            more = len(wrong) - _MAX_ROWS_REPORTED
            lines.append(f"{self.path}: and {more:,} more rows of {title}.")
        raise InputError("\n".join(lines))

    def _mark_of_others(self, column: int, coded: Coded) -> str | None:
        """The decimal mark, if this column needs one, and the used ones that show one agree."""
        if not any(map(is_ambiguous, coded.distinct)):
            return None
        every = set(range(len(self.header))) - self._ignored
        marks = self._marks_of((self._used or every) - {column})
        if len(marks) == 1:
            return marks.pop()
        # An unused column decides nothing, but it is reason enough not to assume the opposite.
        usual = {usual_mark(x, self.source.delimiter) for x in coded.distinct if is_ambiguous(x)}
        unused = self._marks_of(every - self._used) if self._used else set()
        return IN_DOUBT if len(unused) == 1 and usual - unused else None

    def _marks_of(self, columns: set[int]) -> set[str]:
        return {mark for column in columns if (mark := mark_of(self.coded(column, _if_marked)))}

    def _warn_of_split_numbers(self, column: int) -> None:
        """An unquoted `1,200` pushes a number into a column in which other rows have none."""
        later = [x for x in range(column + 1, len(self.header)) if x not in self._used]
        if not later:
            return
        is_suspect = self.rows.holds(column, lambda x: _BEFORE_A_COMMA.fullmatch(str(x)))
        if is_suspect.any():
            is_suspect &= self.rows.holds(column + 1, lambda x: _AFTER_A_COMMA.fullmatch(str(x)))
        if is_suspect.all() or not is_suspect.any():
            return
        for other in later:
            sound = itertools.compress(self.rows.cells(other), ~is_suspect)
            if any(map(is_number, itertools.islice(sound, LOOKAHEAD))):
                continue
            pushed = np.flatnonzero(is_suspect & self.rows.holds(other, is_number))
            if len(pushed):
                whole, rest = self.rows[pushed[0]].cells[column : column + 2]
                log.warning(
                    "%s, %s, column %s: %r is read as two cells, so the value is %s. If it is one "
                    "number, put quotes round it.",
                    self.path,
                    name_rows(self.rows.numbers[pushed].tolist()),
                    self.header[column],
                    f"{whole},{rest}",
                    whole,
                )
                return


def _if_marked(cell: Cell) -> Cell:
    """Only a number typed with a point or a comma can show a decimal mark."""
    has_mark = isinstance(cell, str) and ("." in cell or "," in cell)
    return cell if has_mark and is_number(cell) else ""


def _as_text(cell: Cell) -> str:
    if isinstance(cell, Uncalculated):
        return cell
    if isinstance(cell, str | Formatted):
        return str(cell).replace("\u00a0", " ")
    return text.exact(cell)


def read_table(
    path: Path,
    wanted: Wanted,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a text file or a workbook. `wanted` helps to find its sheet, delimiter and header."""
    with open_sheet(path, wanted, encoding=encoding, sheet=sheet) as source:
        top = list(itertools.islice(source.rows, LOOKAHEAD))
        header_at = header_index(top, wanted)
        header_row = None if header_at is None else top[header_at]
        first = top if header_at is None else top[header_at + 1 :]
        below: Iterable[Row] = itertools.chain(first, source.rows)
        if source.layout.merges:
            below = with_merges_filled(below, source.layout.merges, path)
        body = Rows.of(within_limits(below, path))

    if not header_row and not _is_plain_list(body):
        raise InputError(f"{path} has no header. Add a row that names the columns.")
    header = [str(cell) for cell in header_row.cells] if header_row else ["1"]
    rows = data_rows(body, header_row, path)
    if not rows:
        raise InputError(f"{path} has no rows of data.")
    if source.delimiter:
        _require_within_header(rows, header, source.delimiter, path)
    else:
        # A workbook's row ends at its last value, and a column with no header is still one.
        header += [""] * (rows.width - len(header))
    warn_of_hidden(source.layout, rows, header, path)
    return Table(
        path=path,
        header=header,
        header_row=header_row,
        rows=rows,
        left_out=np.setdiff1d(body.numbers, rows.numbers, assume_unique=True),
        source=source,
        decimal=decimal,
    )


def _is_plain_list(rows: Rows) -> bool:
    """One value to a line needs no header, unless a comma could be dividing two."""
    return rows.width <= 1 and not rows.holds(0, lambda cell: "," in str(cell)).any()


def _require_within_header(rows: Rows, header: list[str], delimiter: str, path: Path) -> None:
    """An unquoted `1,750` makes two cells, and would be misread as 1."""
    width = 1 + max(column for column, title in enumerate(header) if title)
    is_too_long = np.zeros(len(rows), bool)
    for column in range(width, rows.width):
        is_too_long |= rows.holds(column, bool)
    if is_too_long.any():
        raise InputError(
            f"{path}, row {rows.numbers[is_too_long][0]}, column {width + 1}: there are more "
            f"cells than the header names. Put quotes round any value that holds {delimiter!r}."
        )
