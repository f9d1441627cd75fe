"""Read a number as a spreadsheet shows it: `$1,750`, `12,50 €`, `(1.5)`, `60%`."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

Cell = str | float


class Formatted(float):
    """A workbook's number whose text is as the sheet shows it: `50%`, `007`."""

    __slots__ = ("_shown",)
    _shown: str

    def __new__(cls, value: float, shown: str) -> "Formatted":
        number = super().__new__(cls, value)
        number._shown = shown
        return number

    def __str__(self) -> str:
        return self._shown

    def __hash__(self) -> int:
        """By its text, so that `50%` and 0.5 stay two of a column's distinct cells."""
        return hash(self._shown)


class Uncalculated(str):
    """The text of a workbook's formula that has no result."""


_MISSING = {
    *("", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"),
    *("missing", "refused", "no answer", "don't know", "dont know", "dk", "unknown"),
}
_CODES = "usd|eur|gbp|jpy|chf|sek|nok|dkk|aud|cad|nzd|inr|cny|brl|pln|czk|kr\\.?|zł|kč|円"
CURRENCY = rf"(?:us|a|au|c|ca|nz|hk|r)?[$€£¥₹₩₽₺]|{_CODES}"
_CURRENCY = re.compile(CURRENCY)
_LEADING_DOLLAR_OR_POUND = re.compile(r"[-(]?(us)?[$£]")
_CURRENCY_WITH_COMMA = re.compile(r"[€₽₺]|r\$|eur|sek|nok|dkk|brl|pln|czk|kr|zł|kč")
_NO_CENTS = re.compile(r"(?<=\d[.,])[-—]{1,2}(?!\d)")
"""As in `4,-`, where the dash is no minus sign."""
_PLAIN_DECIMAL = re.compile(r"(?![1-9]\d{0,2}\.\d{3}$)\d+\.\d+", re.ASCII)
"""Digits round a point that cannot be a thousands mark, as it can in `1.750`."""
_MAX_LENGTH = 80

# A bar stands where the currency was, which may be on either side of the sign or the digits.
_AMOUNT = re.compile(
    r"""
    [|\s]* (?P<opening> [-+(]? )
    [|\s]* (?P<digits> [\d.,] [\d.,' e+-]*? )
    \s*    (?P<percent> %? )
    [|\s]* (?P<closing> [-)]? )
    [|\s]*
    """,
    re.VERBOSE,
)
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
"""An amount's sign, from the marks before and after it. Accountants bracket a negative one."""


def _digits_pattern(*, decimal: str, group: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"  # As in India: 12,34,567.
    return re.compile(
        r"(?=\D?\d)"  # A mark with no digit is not a number.
        rf"(?P<whole>{in_threes}|{in_lakhs}|\d*)"
        rf"(?:[{decimal}](?P<fraction>\d*))?"
        r"(?P<exponent>e[-+]?\d{1,3})?",
        re.ASCII,
    )


_WITH_POINT = _digits_pattern(decimal=".", group=",")
_WITH_COMMA = _digits_pattern(decimal=",", group=".")


@dataclass(frozen=True, kw_only=True, slots=True)
class Readings:
    """A cell's value if the decimal mark is a point, and if it is a comma; None if it has none."""

    point: float | None = None
    comma: float | None = None

    @property
    def is_number(self) -> bool:
        return self.point is not None or self.comma is not None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold().replace("’", "'") in _MISSING


def is_number(cell: Cell) -> bool:
    return readings(cell).is_number


def may_group_with_points(cell: Cell) -> bool:
    """Whether its currency is one in which `1.200` is usually twelve hundred."""
    return bool(_CURRENCY_WITH_COMMA.search(_in_plain_characters(str(cell))))


@lru_cache(maxsize=2**16)
def readings(cell: Cell) -> Readings:
    if not isinstance(cell, str):
        return Readings(point=float(cell), comma=float(cell))
    # Most cells are bare numbers, which are read several times faster so.
    if len(cell) <= _MAX_LENGTH:
        if cell.isascii() and cell.isdigit():
            return Readings(point=float(cell), comma=float(cell))
        if _PLAIN_DECIMAL.fullmatch(cell):
            return Readings(point=float(cell))
    typed = _NO_CENTS.sub("00", _in_plain_characters(cell))
    bare = _CURRENCY.sub("|", typed, count=1)
    if len(bare) > _MAX_LENGTH:
        return Readings()
    amount = _AMOUNT.fullmatch(bare)
    if not amount or amount["opening"] + amount["closing"] not in _SIGNS:
        return Readings()

    point = _value(amount, _WITH_POINT)
    comma = _value(amount, _WITH_COMMA)
    # Dollars and pounds written before the amount go with a decimal point.
    if point is not None and point != comma and _LEADING_DOLLAR_OR_POUND.match(typed):
        comma = None
    return Readings(point=point, comma=comma)


def _in_plain_characters(cell: str) -> str:
    typed = unicodedata.normalize("NFKC", cell).casefold()
    typed = re.sub("[−–]", "-", typed).replace("’", "'")
    # A spreadsheet marks a number that is kept as text with a leading apostrophe.
    return typed.removeprefix("'")


def _value(amount: re.Match[str], digits_pattern: re.Pattern[str]) -> float | None:
    digits = digits_pattern.fullmatch(amount["digits"])
    if not digits:
        return None
    sign = _SIGNS[amount["opening"] + amount["closing"]]
    whole = re.sub(r"\D", "", digits["whole"])
    # In decimal, so that 99.9% is exactly what 0.999 reads as.
    value = Decimal(f"{sign}0{whole}.{digits['fraction'] or 0}{digits['exponent'] or ''}")
    return float(value / 100 if amount["percent"] else value)
