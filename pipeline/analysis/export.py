"""Write tables as CSV, JSON, xlsx, Parquet or NetCDF, a frame at a time."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from pipeline import names, text
from pipeline.cube.view import View
from pipeline.errors import InputError, log, needing
from pipeline.output import replacing
from solver.numerics import Array

Frames = Iterable[pd.DataFrame]
_XLSX_ROWS = 1_048_575


def formatted(
    frame: pd.DataFrame, number: Callable[[float], Any], label: Callable[[str], Any]
) -> list[Array]:
    """Each column as objects. Parameters repeat, so each distinct value is formatted once."""
    columns = []
    for _, column in frame.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        values = column.to_numpy(float, na_value=np.nan) if numeric else column.to_numpy(object)
        at, distinct = pd.factorize(values, use_na_sentinel=False)
        show: Callable[[Any], Any] = number if numeric else label
        columns.append(np.array(list(map(show, distinct.tolist())), dtype=object)[at])
    return columns


def write_csv(frames: Frames, file: TextIO) -> None:
    """NaN is an empty field. Names are quoted, and an apostrophe disarms any like a formula."""
    converted: list[str] = []

    def label(name: str) -> str:
        if re.fullmatch(r"[\d\s.,:/eE%-]*\d[\s%]*", name):
            converted[:] = [name]
        return '"{}{}"'.format(
            "'" if re.match(r"\s*[-=+@]|[\t\r]", name) else "", name.replace('"', '""')
        )

    for k, frame in enumerate(frames):
        if not k:
            file.write(",".join(frame.columns) + "\n")
        columns = formatted(frame, lambda x: "" if x != x else text.exact(x), label)
        file.writelines(",".join(row) + "\n" for row in zip(*columns))
    if converted:
        log.warning(
            "A spreadsheet may take the name %r in a CSV for a number; .xlsx keeps it text.",
            *converted,
        )


def write_json(frames: Frames, file: TextIO) -> None:
    before = "[\n"
    for frame in frames:
        keys = [f"{json.dumps(name)}: " for name in frame.columns]
        for row in zip(*formatted(frame, text.to_json, json.dumps)):
            file.write(f"{before}{{{', '.join(map(str.__add__, keys, row))}}}")
            before = ",\n"
    file.write("[]\n" if before == "[\n" else "\n]\n")


WRITERS = {"csv": write_csv, "json": write_json}


def export(frames: Frames, path: Path, whole: tuple[View, list[str]] | None = None) -> None:
    """The suffix gives the format. If the rows are a `whole` view, NetCDF keeps its dimensions."""
    with replacing(path, (".csv", ".json", ".xlsx", ".parquet", ".nc")) as partial:
        kind = partial.suffix[1:]
        if kind in WRITERS:
            with partial.open("w", encoding="utf-8", newline="") as file:
                WRITERS[kind](frames, file)
        elif kind == "nc" and whole:
            _write_cube(*whole, partial)
        else:
            {"xlsx": _write_xlsx, "parquet": _write_parquet, "nc": _write_rows}[kind](
                frames, partial
            )


def _write_xlsx(frames: Frames, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    held, rows = [], 0
    for frame in frames:
        held.append(frame)
        if (rows := rows + len(frame)) > _XLSX_ROWS:
            raise InputError(
                f"A sheet holds {_XLSX_ROWS:,} rows. Narrow the query, or write Parquet."
            )
    book = Workbook(write_only=True)
    sheet = book.create_sheet("sellby")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        typed = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        typed.data_type, typed.number_format = "s", "@"
        return typed

    sheet.append(list(held[0].columns))
    for frame in held:
        for row in zip(*formatted(frame, text.plain, str)):
            sheet.append(list(map(cell, row)))
    book.save(path)


def _write_parquet(frames: Frames, path: Path) -> None:
    with needing("parquet"):
        import pyarrow
        from pyarrow import parquet
    tables = (pyarrow.Table.from_pandas(frame, preserve_index=False) for frame in frames)
    first = next(tables)
    with parquet.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _write_cube(view: View, variables: list[str], path: Path) -> None:
    with needing("netcdf"):
        import h5netcdf  # noqa: F401
    lengths = {dim: tuple(s.stop - s.start for s in parts) for dim, parts in view.parts().items()}
    part = view.cube.isel(view.rows).chunk(lengths)[variables].drop_encoding()
    part = part.assign_coords(
        {k: x.astype(object) for k, x in part.coords.items() if x.dtype.kind == "T"}
    )
    # The rest describes a whole store, which this is not.
    part.attrs = {
        k: x for k, x in part.attrs.items() if k in ("name", "spec", "versions", "created")
    }
    part.to_netcdf(path, engine="h5netcdf")


def _write_rows(frames: Frames, path: Path) -> None:
    with needing("netcdf"):
        import h5netcdf
        import h5py
    with h5netcdf.File(path, "w") as file:
        file.dimensions, start = {"row": None}, 0
        for frame in frames:
            file.resize_dimension("row", start + len(frame))
            for name, column in frame.items():
                numeric = pd.api.types.is_numeric_dtype(column)
                if name not in file.variables:
                    new = file.create_variable(
                        name, ("row",), float if numeric else h5py.string_dtype()
                    )
                    new.attrs["long_name"], _, new.attrs["units"] = names.term(str(name))
                if len(frame):
                    values = (
                        column.to_numpy(float, na_value=np.nan)
                        if numeric
                        else column.to_numpy(object)
                    )
                    file.variables[name][start:] = values
            start += len(frame)
