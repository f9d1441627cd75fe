"""The one reader of users' tables: columns by name, as text or as numbers."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from pipeline import names, text
from pipeline.errors import InputError, log
from pipeline.readers.amounts import Cell, is_missing, is_number, readings
from pipeline.readers.sheets import Row, Sheet, Wanted, header_index, read_sheet
from solver.numerics import Array
from solver.parameters import accepted, objection


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    rows: list[Row]
    source: Sheet
    decimal: str | None

    def find(self, name: str) -> int | None:
        found = [
            k for k, title in enumerate(self.header) if names.folded(title) == names.folded(name)
        ]
        if len(found) > 1:
            places = text.listed([str(k + 1) for k in found])
            raise InputError(f"{self.path}: columns {places} are each named {name}. Keep one.")
        return found[0] if found else None

    def column(self, name: str) -> int:
        if (k := self.find(name)) is None:
            titles = [title for title in self.header if title]
            raise InputError(f"{self.path} has no column {name!r}. {names.advice(name, titles)}")
        return k

    def cells(self, k: int) -> list[Cell]:
        return [row.cells[k] if k < len(row.cells) else "" for row in self.rows]

    def texts(self, k: int) -> list[str]:
        found = [
            cell.replace("\u00a0", " ") if isinstance(cell, str) else text.exact(cell)
            for cell in self.cells(k)
        ]
        foreign = next((cell for cell in found if not cell.isascii()), None)
        if self.source.guessed_encoding and foreign:
            log.warning(
                "%s is not UTF-8, so it is read as Windows-1252, which gives %r. If that is "
                'wrong, name its encoding, as in encoding = "cp1251".',
                *(self.path, foreign),
            )
        return found

    def numbers(self, k: int, domain: str) -> Array:
        """A column's values, each one that the input `domain` may take; NaN where missing."""
        cells = self.cells(k)
        mark = self.decimal or self._evidence(k) or self._table_evidence
        values, wrong = np.full(len(cells), np.nan), {}
        for n, cell in enumerate(cells):
            if is_missing(cell):
                continue
            point, comma = readings(cell)
            chosen = mark or self._usual_mark(cell)
            value = point if chosen == "." or point == comma else comma
            if not is_number(cell):
                wrong[n] = f"{cell!r:.60} is not a number. Correct it, or leave it blank."
            elif not chosen and point != comma:
                wrong[n] = (
                    f"{cell!r} could be {point:g} or {comma:g}. Say which is the decimal mark, "
                    'with decimal = "." or "," in a spec, or --decimal.'
                )
            elif value is None:
                wrong[n] = f"{cell!r} does not have {chosen!r} as its decimal mark, as others do."
            else:
                values[n] = value
        for n in np.flatnonzero(~np.isnan(values) & ~accepted(domain, values)).tolist():
            wrong[n] = str(objection(domain, values[n : n + 1]))
        self.refuse(k, wrong)
        return values

    def refuse(self, k: int, wrong: dict[int, str]) -> None:
        """Raise what is wrong with some rows of a column, if anything is."""
        lines = [f"{self.place(n, k)}: {wrong[n]}" for n in sorted(wrong)[:10]]
        if len(wrong) > 10:
            lines.append(f"{self.path}: and {len(wrong) - 10:,} more rows of {self.header[k]}.")
        if lines:
            raise InputError("\n".join(lines))

    def place(self, n: int, k: int) -> str:
        return f"{self.path}, row {self.rows[n].number}, column {self.header[k]}"

    def _evidence(self, k: int) -> str | None:
        """The decimal mark of most cells that can be read only one way."""
        pairs = list(map(readings, self.cells(k)))
        points = sum(comma is None and point is not None for point, comma in pairs)
        commas = sum(point is None and comma is not None for point, comma in pairs)
        return None if not points + commas else "." if points >= commas else ","

    @cached_property
    def _table_evidence(self) -> str | None:
        marks = {self._evidence(k) for k in range(len(self.header))} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _usual_mark(self, cell: Cell) -> str | None:
        """For `1.750` or `1,750` when nothing else tells: what such files mean, if anything."""
        if self.source.delimiter == ";":
            return "," if "," in str(cell) else None
        return "." if "," not in str(cell) and "€" not in str(cell) else None


def read_table(
    path: Path,
    wanted: Wanted,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    source = read_sheet(path, wanted, encoding, sheet)
    k = header_index(source.rows, wanted)
    if k is not None:
        header, rows = [str(cell) for cell in source.rows[k].cells], source.rows[k + 1 :]
    elif all(len(row.cells) == 1 and "," not in str(row.cells[0]) for row in source.rows):
        header, rows = ["1"], source.rows
    else:
        raise InputError(f"{path} has no header. Add a row that names the columns.")
    if rows and _is_summary(rows[-1]):
        log.warning("%s: row %d is a total, and is left out.", path, rows.pop().number)
    if not rows:
        raise InputError(f"{path} has no rows of data.")
    width = max(n + 1 for n, title in enumerate(header) if title)
    for row in rows:
        if source.delimiter and any(row.cells[width:]):
            raise InputError(
                f"{path}, row {row.number}, column {width + 1}: there are more cells than the "
                f"header names. Put quotes round any value that holds {source.delimiter!r}."
            )
    return Table(path, header, rows, source, decimal)


def _is_summary(row: Row) -> bool:
    label = next(str(cell) for cell in row.cells if cell != "")
    return names.folded(label).rstrip(":") in ("total", "totals", "grand_total", "sum", "average")
