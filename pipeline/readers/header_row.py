"""Find the header among a table's rows, which may start with titles and notes."""

from collections.abc import Callable
from dataclasses import dataclass

from pipeline.readers.amounts import Cell, is_missing, is_number

LOOKAHEAD = 200
"""How many rows at the top are searched."""

Wanted = Callable[[str], bool]
"""Whether a cell is the name of a column that the caller is looking for."""


@dataclass(slots=True)
class Row:
    number: int
    """As a spreadsheet or an editor counts."""
    cells: list[Cell]

    def has_number(self) -> bool:
        return any(is_number(cell) for cell in self.cells)

    def names_a_column(self, wanted: Wanted) -> bool:
        return any(wanted(str(cell)) for cell in self.cells)

    def count_filled(self) -> int:
        return sum(not is_missing(cell) for cell in self.cells)


def header_index(rows: list[Row], wanted: Wanted) -> int | None:
    """The first row that names a wanted column; else the fullest row of text above the data."""
    top = rows[:LOOKAHEAD]
    naming = [index for index, row in enumerate(top) if row.names_a_column(wanted)]
    for index in naming:
        # A title can be a wanted word too, so prefer a row with more beside it.
        if top[index].count_filled() > 1:
            return index
    if naming:
        return naming[0]

    fullest = None
    most_filled = 1
    for index, row in enumerate(top[: _start_of_data(top)]):
        # Of rows that are equally full, the one nearest the data wins.
        if not row.has_number() and row.count_filled() >= most_filled:
            fullest = index
            most_filled = row.count_filled()
    return fullest


def _start_of_data(rows: list[Row]) -> int:
    """The first of two rows running that hold numbers: one alone may be a title with a year."""
    numeric = [index for index, row in enumerate(rows) if row.has_number()]
    for index in numeric:
        if index + 1 in numeric:
            return index
    return numeric[-1] if numeric else 1
