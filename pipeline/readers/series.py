"""Read a column with a number for each period, in which a row's position is its meaning."""

from pathlib import Path

import numpy as np

from pipeline import names
from pipeline.readers.table import read_table
from solver.numerics import Array


def read_series(
    path: Path, name: str, *, column: str | None = None, **options: str | None
) -> Array:
    """The values of the list `name`, from `column`, or else from the column of that name."""
    title = column or name
    table = read_table(path, lambda cell: names.folded(cell) == names.folded(title), **options)
    position = 0 if column is None and len(table.header) == 1 else table.column(title)
    values = table.numbers(position, name)
    blanks = np.flatnonzero(np.isnan(values)).tolist()
    table.refuse(position, dict.fromkeys(blanks, "there is no value. Give one for every period."))
    return values
