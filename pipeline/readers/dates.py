"""Read a column of dates as people write them, and never guess between day and month."""

import itertools
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from pipeline.errors import InputError
from pipeline.readers.amounts import Cell, is_missing
from pipeline.readers.table import Table
from solver.numerics import Array

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = (
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mars marzo maart marco mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_TIME = re.compile(r"(?:[\s,]+(?:at |um )?|t)\d{1,2}:\d\d.*", re.IGNORECASE | re.DOTALL)
_ISO_WEEK = re.compile(r"(?P<year>\d{4})[- ]?w(?P<week>\d{1,2})")
_MONTH_AND_SHORT_YEAR = re.compile(r"[a-z]+-(?P<year>\d\d)")
_COMPACT = re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)")
_SERIAL = re.compile(r"(?P<days>[2-7]\d{4})(?:[.,]\d+)?")
"""Spreadsheets count days from their epoch. This covers 1954 to 2119."""
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de"}
_YEARS = range(1900, 2200)
_CELLS_INSPECTED = 200
_LAST_SHORT_YEAR = 68
"""Two digits up to this are in the 2000s, as in POSIX."""

Readings = dict[str, date]
"""What a cell means under each order of day, month and year in which it is a date."""


def read_dates(table: Table, column: int, order: str | None = None) -> Array:
    """Days, as `datetime64[D]`, with NaT where one is missing. Times of day are dropped."""
    if order is not None and order not in ORDERS:
        raise InputError(f"The date order {order!r} is not one of {', '.join(ORDERS)}.")
    days = table.coded(column, _without_time)
    readings = {day: _readings(day) for day in days.distinct if not is_missing(day)}

    orders = [order] if order else _likeliest_orders(readings)
    wrong = {}
    for day, found in readings.items():
        if not found:
            wrong[day] = f"{day!r:.60} is not a date. Write it like 2026-03-02."
        elif orders[0] not in found:
            how = "that was stated" if order else "of the other dates"
            wrong[day] = f"{day!r} is not a date in the order {orders[0]}, {how}."
    if wrong:
        by_code = {code: wrong[day] for code, day in enumerate(days.distinct) if day in wrong}
        table.refuse(column, days.where(by_code))
    _require_one_meaning(table, readings, orders)

    chosen = {day: np.datetime64(found[orders[0]]) for day, found in readings.items()}
    missing = np.datetime64("NaT", "D")
    dates = np.array([chosen.get(day, missing) for day in days.distinct], dtype="datetime64[D]")
    return dates[days.codes]


def are_dates(cells: Iterable[Cell]) -> bool:
    """Whether most of the first few are, not counting any that are missing."""
    filled = [cell for cell in itertools.islice(cells, _CELLS_INSPECTED) if not is_missing(cell)]
    return sum(map(_is_date, filled)) > len(filled) / 2


def _is_date(cell: Cell) -> bool:
    """Whether it is written as one. A bare number is not, though it may stand for one."""
    day = _without_time(cell)
    return not re.fullmatch(r"[\d]+(?:[.,]\d+)?", day) and bool(_readings(day))


def _without_time(cell: Cell) -> str:
    if not isinstance(cell, str):
        return str(int(cell))
    return _TIME.sub("", cell)


def _likeliest_orders(readings: dict[str, Readings]) -> list[str]:
    """Those in which the most cells are dates."""
    counts = {order: sum(order in found for found in readings.values()) for order in ORDERS}
    orders = [order for order in ORDERS if counts[order] == max(counts.values())]
    # Nearly any 02/03/26 could be in 2002, but then a month of days would span thirty years.
    years = {
        order: len({found[order].year for found in readings.values() if order in found})
        for order in orders
    }
    return [order for order in orders if years[order] <= 2 * min(years.values()) + 1]


def _require_one_meaning(table: Table, readings: dict[str, Readings], orders: list[str]) -> None:
    for day, found in readings.items():
        meanings = {found[order]: order for order in reversed(orders) if order in found}
        if len(meanings) > 1:
            choices = [
                f"{meant.day} {meant:%B %Y} (--date-order {order})"
                for meant, order in reversed(meanings.items())
            ]
            raise InputError(
                f"{table.path}: the date {day!r} could be {' or '.join(choices)}, and no other "
                "row settles it. Say which."
            )


def _readings(cell: str) -> Readings:
    unaccented = unicodedata.normalize("NFKD", cell.casefold())
    typed = "".join(letter for letter in unaccented if not unicodedata.combining(letter))
    typed = typed.strip().removeprefix("'")
    with suppress(ValueError):
        if evident := _evident_date(typed):
            return dict.fromkeys(ORDERS, evident)

    words = [word for word in re.findall("[a-z]+", typed) if word not in _FILLERS]
    numbers = re.findall("[0-9]+", typed)
    if not words or (len(numbers) == 3 and len(words) == 1):
        # A word beside three numbers is the day of the week.
        return _numeric_readings(numbers)
    if short := _MONTH_AND_SHORT_YEAR.fullmatch(typed):
        numbers = ["1", short["year"]]
    months = [month for month in map(_month, words[-1:]) if month]
    if not months or len(words) > 2:
        return {}
    return _named_month_readings(months[0], numbers)


def _evident_date(typed: str) -> date | None:
    if week := _ISO_WEEK.fullmatch(typed):
        return date.fromisocalendar(int(week["year"]), int(week["week"]), 1)
    if compact := _COMPACT.fullmatch(typed):
        return date(int(compact["year"]), int(compact["month"]), int(compact["day"]))
    if serial := _SERIAL.fullmatch(typed):
        return _SPREADSHEET_EPOCH + timedelta(int(serial["days"]))
    return None


def _month(word: str) -> int | None:
    """From its name, or the first three letters or more, in one of a few European languages."""
    found = [
        number
        for number, spellings in enumerate(_MONTHS, start=1)
        if any(name.startswith(word) for name in spellings.split())
    ]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


def _numeric_readings(numbers: list[str]) -> Readings:
    if len(numbers) == 2:
        # A month, such as 2026-03 or 03/2026.
        month, year = sorted(numbers, key=len)
        return _in_every_order(_date(year, month, "1")) if len(year) == 4 else {}
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return _in_every_order(_date(year=first, month=second, day=third))
    candidates = {
        "dmy": _date(year=third, month=second, day=first),
        "mdy": _date(year=third, month=first, day=second),
        "ymd": _date(year=first, month=second, day=third),
    }
    return {order: found for order, found in candidates.items() if found}


def _named_month_readings(month: int, numbers: list[str]) -> Readings:
    """A short year comes last, as in the 2-Mar-26 that spreadsheets write."""
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return _in_every_order(_date(numbers[0], str(month), "1"))
    if len(numbers) != 2:
        return {}
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _in_every_order(_date(year, str(month), day))


def _in_every_order(found: date | None) -> Readings:
    return dict.fromkeys(ORDERS, found) if found else {}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    in_full = int(year)
    if len(year) == 2:
        in_full += 2000 if in_full <= _LAST_SHORT_YEAR else 1900
    with suppress(ValueError):
        return date(in_full, int(month), int(day)) if in_full in _YEARS else None
    return None
