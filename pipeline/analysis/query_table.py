"""The first rows of a query, as a table for a terminal."""

from dataclasses import replace
from itertools import zip_longest

import pandas as pd

from pipeline import text
from pipeline.analysis.export import formatted_rows
from pipeline.analysis.query import Query
from pipeline.cube.sorting import Cells
from pipeline.spec.model import CASE

_DEFAULT_ROWS = 50


def as_table(asked: Query) -> str:
    """It stops at `top` rows, or else at a screenful, and then says how many there are."""
    limit = asked.top or _DEFAULT_ROWS
    if asked.sort and not asked.top and not asked.by:
        # One row past the limit tells whether there are more, and spares sorting the rest.
        asked = replace(asked, top=limit + 1)

    body: list[tuple[str, ...]] = []
    rows_seen = 0
    for frame in asked.frames():
        header = tuple(frame.columns)
        body += _text_rows(frame[: limit - len(body)], asked.view.parameters)
        rows_seen += len(frame)
        if rows_seen > limit:
            break

    table = text.aligned([header, *body], left=1 if CASE in header else 0)
    if rows_seen == 0:
        return f"{table}\nNo cell matches."
    period = asked.view.words.period
    if period:
        table += f"\nTimes are in {period}s, and rates are per {period}."
    if rows_seen <= limit:
        return table
    # Groups all come in one frame, so every one of them has been seen.
    total = rows_seen if asked.by else Cells(asked.view, asked.where).count()
    return (
        f"{table}\nShowing {limit} of {total:,} rows. For all of them, use --format csv or --out."
    )


def _text_rows(frame: pd.DataFrame, parameters: list[str]) -> list[tuple[str, ...]]:
    inputs = [name for name in frame if name in parameters]
    # Parameters keep enough digits to be typed back as a selection.
    input_rows = formatted_rows(frame[inputs], number=lambda x: f"{x:.12g}", label=text.printable)
    result_rows = formatted_rows(
        frame.drop(columns=inputs), number=text.rounded, label=text.printable
    )
    return [left + right for left, right in zip_longest(input_rows, result_rows, fillvalue=())]
