"""Split a CSV, TSV or xlsx file into numbered rows of cells, and find its header."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from pipeline import names, text
from pipeline.errors import InputError, log
from pipeline.readers.amounts import Cell, is_missing, is_number
from pipeline.readers.encoding import decode, read_bytes

MAX_BYTES = 50_000_000
MAX_ROWS = 1_000_000
_LOOKAHEAD = 200

Wanted = Callable[[str], bool]
"""Whether a cell is the name of a column that the caller is looking for."""


class Row(NamedTuple):
    number: int
    """As a spreadsheet or an editor counts."""
    cells: list[Cell]


class Sheet(NamedTuple):
    rows: list[Row]
    """None of them blank."""
    delimiter: str = ""
    guessed_encoding: bool = False


def read_sheet(path: Path, wanted: Wanted, encoding: str | None, sheet: str | None) -> Sheet:
    data = read_bytes(path, MAX_BYTES, "a table")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or locked Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return Sheet(_workbook_rows(data, path, wanted, sheet))
    content, guessed = decode(data, path, encoding)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', content, re.IGNORECASE):
        content, delimiter = content[declared.end() :], declared[1]
    else:
        start = "\n".join(content.split("\n", _LOOKAHEAD)[:_LOOKAHEAD])
        delimiter = next((d for d in "\t;|," if _splits(start, d, wanted)), "")
    try:
        return Sheet(_limited(_text_rows(content, delimiter, True), path), delimiter, guessed)
    except csv.Error as error:
        raise InputError(f"{path}: {error}. Check that its quotes are in pairs.") from None


def header_index(rows: list[Row], wanted: Wanted) -> int | None:
    """The first row that names a wanted column; else the fullest row of text above the data."""
    top = rows[:_LOOKAHEAD]
    filled = [sum(not is_missing(cell) for cell in row.cells) for row in top]
    named = [k for k, row in enumerate(top) if any(wanted(str(cell)) for cell in row.cells)]
    numeric = [k for k, row in enumerate(top) if any(map(is_number, row.cells))]
    if named:
        # A title can be a wanted word too, so prefer a row with more beside it.
        return next((k for k in named if filled[k] > 1), named[0])
    data = next((k for k in numeric if k + 1 in numeric), numeric[-1] if numeric else 1)
    above = [k for k in range(min(data, len(top))) if k not in numeric and filled[k]]
    return max(above, key=lambda k: (filled[k], k), default=None)


def _splits(start: str, delimiter: str, wanted: Wanted) -> bool:
    """Whether it divides the header as well as the data, unlike the comma in `12,50`."""
    try:
        rows = _text_rows(start, delimiter, False)
    except csv.Error:
        return False
    k = header_index(rows, wanted)
    if k is None or len(rows[k].cells) < 2:
        return False
    for above, row in zip(rows[k + 1 :], rows[k + 2 :]):
        if any(map(is_number, above.cells)):
            break
        if len(above.cells) == 1 and any(map(is_number, row.cells)):
            return False
    return 2 * sum(len(row.cells) > 1 for row in rows[k:]) > len(rows[k:])


def _text_rows(content: str, delimiter: str, strict: bool) -> list[Row]:
    # Spaces after a closing quote are harmless, but the strict reader would stop at them.
    content = re.sub(r'(?m)(?<!")" +(?=[,;|\t]|$)', '"', content) if strict else content
    reader = csv.reader(
        io.StringIO(content), delimiter=delimiter or "\x1f", skipinitialspace=True, strict=strict
    )
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append(Row(line, [cell.strip().strip("\ufeff\u200b") for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(f"row {line} cannot be read ({error})") from None
    return [row for row in rows if any(row.cells)]


def _limited(rows: list[Row], path: Path) -> list[Row]:
    if len(rows) > MAX_ROWS + 1:
        raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows.")
    return rows


def _workbook_rows(data: bytes, path: Path, wanted: Wanted, sheet: str | None) -> list[Row]:
    """The named sheet; else the first with a wanted column; else the one with most numbers."""
    import openpyxl

    try:
        if sum(x.file_size for x in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 10 * MAX_BYTES:
            raise InputError(f"{path} unpacks to more than {text.size(10 * MAX_BYTES)}.")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            titles = [page.title for page in values.worksheets if page.sheet_state == "visible"]
            pages = {}
            for title in [names.resolve(sheet, values.sheetnames, "a sheet")] if sheet else titles:
                pages[title] = rows = _page_rows(values[title], formulas[title])
                if any(wanted(str(cell)) for row in rows[:_LOOKAHEAD] for cell in row.cells):
                    break
            else:
                title = max(
                    pages, key=lambda k: sum(any(map(is_number, r.cells)) for r in pages[k])
                )
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers do.
        raise InputError(f"{path} is not a readable xlsx workbook ({error}).") from None
    if not sheet and len(titles) > 1:
        log.warning("%s: reading sheet %r, of %s.", path, title, ", ".join(titles))
    return _limited(pages[title], path)


def _page_rows(values: Any, formulas: Any) -> list[Row]:
    # Some programs record a wrong extent, and rows outside it would be dropped.
    values.reset_dimensions()
    formulas.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True))
    rows = (Row(k, list(map(_cell, *pair))) for k, pair in enumerate(pairs, 1))
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _cell(cell: Any, formula: Any) -> Cell:
    """A formula that was never calculated stays as its text, and so is not taken as blank."""
    value = formula if cell.value is None and cell.data_type != "str" else cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return float(value)
