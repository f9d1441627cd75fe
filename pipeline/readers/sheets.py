"""Read a CSV, TSV or xlsx file as numbered rows of cells, whatever its name says it is."""

import csv
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.readers.csv_rows import find_delimiter, split_rows
from pipeline.readers.encoding import decode, read_bytes
from pipeline.readers.header_row import Row, Wanted
from pipeline.readers.xlsx_rows import workbook_rows

MAX_BYTES = 50_000_000
MAX_ROWS = 1_000_000
"""Not counting the header."""

_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ZIP_SIGNATURE = b"PK\x03\x04"


@dataclass(frozen=True, kw_only=True)
class Sheet:
    rows: list[Row]
    """None of them blank."""
    delimiter: str = ""
    """Empty for a workbook, and for a text file of one column."""
    guessed_encoding: bool = False


def read_sheet(path: Path, wanted: Wanted, *, encoding: str | None, sheet: str | None) -> Sheet:
    data = read_bytes(path, MAX_BYTES, "a table")
    if data.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError(f"{path} is an old or locked Excel file. Save it as .xlsx or CSV.")
    if data.startswith(_ZIP_SIGNATURE):
        found = Sheet(rows=workbook_rows(data, path, wanted, sheet=sheet))
    else:
        found = _text_sheet(data, path, wanted, encoding=encoding)
    if len(found.rows) > MAX_ROWS + 1:
        raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows.")
    return found


def _text_sheet(data: bytes, path: Path, wanted: Wanted, encoding: str | None) -> Sheet:
    decoded = decode(data, path, encoding)
    delimiter = find_delimiter(decoded.text, wanted)
    try:
        rows = split_rows(decoded.text, delimiter)
    except csv.Error as error:
        raise InputError(f"{path}: {error}. Check that its quotes are in pairs.") from None
    return Sheet(rows=rows, delimiter=delimiter, guessed_encoding=decoded.guessed)
