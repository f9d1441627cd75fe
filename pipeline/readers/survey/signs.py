"""What a column's header and cells suggest. A sign makes a reader ask, and seldom gives a role."""

import re

import numpy as np

from pipeline import names
from pipeline.readers.amounts import Cell, is_missing, readings
from pipeline.readers.dates import are_dates
from pipeline.readers.table import Table


def _words(pattern: str) -> re.Pattern[str]:
    """Matches any of the words within a folded header."""
    return re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W_])")


IDENTITY = _words("id|responseid|respondent|participant|person|index|unnamed|row|name|email|nr")
BACKGROUND = _words(
    "age|old|gender|sex|income|salary|household|children|education|occupation|region|city|country"
    "|state|zip|postcode|segment|group|language|source|wave|year|duration|notes?|comments?"
    "|male|female|married|student|member|height"
)
"""Facts about the person or the interview."""
OUTLET = _words("shop|store|branch|outlet|channel|location|site|town")
RATING = _words("rating|score|satisfaction|stars")
MONEY = _words("pay|prices?|wtp|worth|amount|how_much")
THE_MOST = _words("most|max|maximum|highest|wtp|willingness|how_much")
ANSWERING = _words(
    r"would|buy\w*|bought|accept\w*|answers?|votes?|response(?!_time)|purchas\w+|choice|decision|yes"
    r"|antwort|réponse|respuesta|ja|oui|s[ií]"
)
COUNTING = _words(
    r"counts?|freq\w*|tally|people|persons|respondents|responses|answers|votes|buyers|customers"
    r"|share|percent\w*|pct|proportion|anzahl"
)
WEIGHTING = re.compile(r"(?:\w*weight(?:s|ing)?|(?:\w+_)?wg?t|gewicht)(?:_?(?:\d|final|factor))?$")
SELLING = _words("sales|sold|units|qty|quantity|volume|orders|demand|menge")


def says(table: Table, column: int, words: re.Pattern[str]) -> bool:
    return words.search(names.folded(table.header[column])) is not None


def filled(table: Table, column: int) -> list[Cell]:
    return [cell for cell in table.cells(column) if not is_missing(cell)]


def rough_number(cell: Cell) -> float | None:
    found = readings(cell)
    return found.comma if found.point is None else found.point


def rough_numbers(table: Table, column: int) -> list[float]:
    """Its values with either decimal mark; empty unless it holds only numbers."""
    values = []
    for cell in filled(table, column):
        value = rough_number(cell)
        if value is None:
            return []
        values.append(value)
    return values


def holds_counts(table: Table, column: int) -> bool:
    values = rough_numbers(table, column)
    return bool(values) and not any(x % 1 for x in values)


def numbers_the_rows(table: Table, column: int) -> bool:
    """Whether it holds 1, 2, 3 and so on, in any order, or the same from 0."""
    values = sorted(rough_numbers(table, column))
    return len(values) >= 3 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def describes_people(table: Table, column: int) -> bool:
    """Whether it tells who answered, and not what they would pay."""
    if says(table, column, MONEY):
        return False
    is_titled_so = says(table, column, IDENTITY) or says(table, column, BACKGROUND)
    return is_titled_so or numbers_the_rows(table, column)


def holds_dates(table: Table, column: int) -> bool:
    return names.folded(table.header[column]) == "date" or are_dates(filled(table, column))
