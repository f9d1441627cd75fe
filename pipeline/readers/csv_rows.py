"""Split the text of a CSV or TSV file into rows, working out its delimiter."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pipeline.errors import InputError
from pipeline.readers import limits
from pipeline.readers.header_row import LOOKAHEAD, Row, Wanted, header_index
from pipeline.readers.notes import count_footnotes

_DELIMITERS = "\t;|,"
"""In the order tried. The comma is last, as it is the likeliest to be part of a value."""
_NEVER_A_DELIMITER = "\x1f"
_DECLARATION = re.compile(r'"?sep=(?P<delimiter>.)"?[,;\t]*(?=\n)', re.IGNORECASE)
"""Excel's way to state the delimiter, on a first line of its own."""


def split_rows(pieces: Iterator[str], path: Path, wanted: Wanted) -> tuple[str, Iterator[Row]]:
    """The delimiter, which is empty for a file of one column, and the rows that are not blank."""
    start = next(pieces, "")
    declared = _DECLARATION.match(start)
    if declared:
        delimiter = declared["delimiter"]
        # Its line end stays, so that rows keep their numbers.
        start = start[declared.end() :]
    else:
        top = "\n".join(start.split("\n", LOOKAHEAD)[:LOOKAHEAD])
        delimiter = next((x for x in _DELIMITERS if x in top and _splits(top, x, wanted)), "")
    return delimiter, _strict_rows(itertools.chain([start], pieces), delimiter, path)


def _strict_rows(pieces: Iterator[str], delimiter: str, path: Path) -> Iterator[Row]:
    try:
        yield from _rows(
            itertools.chain.from_iterable(_lines(pieces, path)), delimiter, strict=True
        )
    except csv.Error as error:
        raise InputError(f"{path}: {error}. Check that its quotes are in pairs.") from None


def _lines(pieces: Iterator[str], path: Path) -> Iterator[Iterable[str]]:
    count = 0
    for piece in pieces:
        if count > limits.MAX_LINES:
            raise limits.past_limit(path, limits.MAX_LINES, "rows, counting blank ones")
        count += piece.count("\n")
        # Spaces after a closing quote are harmless, but the strict reader would stop at them.
        if '" ' in piece:
            piece = re.sub(r'(?m)(?<!")" +(?=[,;|\t]|$)', '"', piece)
        yield io.StringIO(piece)


def _splits(top: str, delimiter: str, wanted: Wanted) -> bool:
    """Whether it divides the header as well as the data, unlike the comma in `12,50`."""
    try:
        rows = list(_rows(io.StringIO(top), delimiter, strict=False))
    except csv.Error:
        return False
    header = header_index(rows, wanted)
    if header is None or len(rows[header].cells) < 2:
        return False
    for row, next_row in itertools.pairwise(rows[header + 1 :]):
        if row.has_number():
            break
        # An undivided row just above the numbers is the true header; the other was a title.
        if len(row.cells) == 1 and next_row.has_number():
            return False
    table = rows[header : len(rows) - count_footnotes(rows[header + 1 :])]
    divided = sum(len(row.cells) > 1 for row in table)
    return divided > len(table) / 2


def _rows(lines: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[Row]:
    reader = csv.reader(
        lines,
        delimiter=delimiter or _NEVER_A_DELIMITER,
        skipinitialspace=True,
        strict=strict,
    )
    line = 1
    try:
        for cells in reader:
            row = Row(line, [cell.strip().strip("\ufeff\u200b") for cell in cells])
            if any(row.cells):
                yield row
            # A quoted cell may span several lines.
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(f"row {line} cannot be read ({error})") from None
