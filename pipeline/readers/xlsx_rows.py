"""Read the rows of one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from pipeline import names, text
from pipeline.errors import InputError, log
from pipeline.readers.amounts import Cell
from pipeline.readers.header_row import LOOKAHEAD, Row, Wanted

MAX_UNPACKED_BYTES = 500_000_000


def workbook_rows(data: bytes, path: Path, wanted: Wanted, sheet: str | None) -> list[Row]:
    """The rows that are not blank, of `sheet` or else of the likeliest one."""
    import openpyxl

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to more than {text.size(MAX_UNPACKED_BYTES)}.")
        with warnings.catch_warnings(action="ignore"):
            # openpyxl gives a formula's result or its text, but never both.
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
            if sheet:
                title = names.resolve(sheet, values.sheetnames, "a sheet")
                return _sheet_rows(values[title], formulas[title])
            return _likeliest_rows(values, formulas, path, wanted)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers do.
        raise InputError(f"{path} is not a readable xlsx workbook ({error}).") from None


def _likeliest_rows(values: Any, formulas: Any, path: Path, wanted: Wanted) -> list[Row]:
    """Of the first visible sheet with a wanted column; else of the one with most numbers."""
    visible = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    rows_of = {}
    chosen = None
    for title in visible:
        rows_of[title] = _sheet_rows(values[title], formulas[title])
        if any(row.names_a_column(wanted) for row in rows_of[title][:LOOKAHEAD]):
            chosen = title
            break
    if chosen is None:
        chosen = max(visible, key=lambda title: sum(row.has_number() for row in rows_of[title]))
    if len(visible) > 1:
        log.warning("%s: reading sheet %r, of %s.", path, chosen, ", ".join(visible))
    return rows_of[chosen]


def _sheet_rows(values: Any, formulas: Any) -> list[Row]:
    # Some programs record a wrong extent, and rows outside it would be dropped.
    values.reset_dimensions()
    formulas.reset_dimensions()
    both = zip(values.iter_rows(), formulas.iter_rows(values_only=True))
    rows = []
    for number, (value_row, formula_row) in enumerate(both, start=1):
        cells = [_cell(cell, formula) for cell, formula in zip(value_row, formula_row)]
        if any(cell != "" for cell in cells):
            rows.append(Row(number=number, cells=cells))
    return rows


def _cell(cell: Any, formula: Any) -> Cell:
    value = cell.value
    if value is None and cell.data_type != "str":
        # A formula that was never calculated stays as its text, and so is not taken as blank.
        value = formula
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        # A product code, shown with leading zeros.
        return str(value).zfill(len(cell.number_format))
    return float(value)
