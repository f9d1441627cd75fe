"""Split the text of a CSV or TSV file into rows, working out its delimiter."""

import csv
import io
import itertools
import re

from pipeline.readers.header_row import LOOKAHEAD, Row, Wanted, header_index

_DELIMITERS = "\t;|,"
"""In the order tried. The comma is last, as it is the likeliest to be part of a value."""
_NEVER_A_DELIMITER = "\x1f"
_DECLARATION = re.compile(r'"?sep=(?P<delimiter>.)"?[,;\t]*(?=\n)', re.IGNORECASE)
"""Excel's way to state the delimiter, on a first line of its own."""


def find_delimiter(content: str, wanted: Wanted) -> str:
    """The delimiter; empty for a file of one column."""
    declared = _DECLARATION.match(content)
    if declared:
        return declared["delimiter"]
    top = "\n".join(content.split("\n", LOOKAHEAD)[:LOOKAHEAD])
    for delimiter in _DELIMITERS:
        if _splits(top, delimiter, wanted):
            return delimiter
    return ""


def split_rows(content: str, delimiter: str) -> list[Row]:
    """The rows that are not blank. Raises `csv.Error` for quotes that are not in pairs."""
    declared = _DECLARATION.match(content)
    if declared:
        # Its line end stays, so that rows keep their numbers.
        content = content[declared.end() :]
    # Spaces after a closing quote are harmless, but the strict reader would stop at them.
    content = re.sub(r'(?m)(?<!")" +(?=[,;|\t]|$)', '"', content)
    return _rows(content, delimiter, strict=True)


def _splits(top: str, delimiter: str, wanted: Wanted) -> bool:
    """Whether it divides the header as well as the data, unlike the comma in `12,50`."""
    try:
        rows = _rows(top, delimiter, strict=False)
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
    table = rows[header:]
    divided = sum(len(row.cells) > 1 for row in table)
    return divided > len(table) / 2


def _rows(content: str, delimiter: str, *, strict: bool) -> list[Row]:
    reader = csv.reader(
        io.StringIO(content),
        delimiter=delimiter or _NEVER_A_DELIMITER,
        skipinitialspace=True,
        strict=strict,
    )
    rows = []
    line = 1
    try:
        for cells in reader:
            row = Row(number=line, cells=[cell.strip().strip("\ufeff\u200b") for cell in cells])
            if any(row.cells):
                rows.append(row)
            # A quoted cell may span several lines.
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(f"row {line} cannot be read ({error})") from None
    return rows
