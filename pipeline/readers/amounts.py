"""Read a number as a spreadsheet shows it: `$1,750`, `12,50 €`, `(1.5)`, `60%`."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

Cell = str | float

_MISSING = {
    *("", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"),
    *("missing", "refused", "no answer", "don't know", "dont know", "dk", "unknown"),
}
_CODES = "usd|eur|gbp|jpy|chf|sek|nok|dkk|aud|cad|nzd|inr|cny|brl|pln|czk|kr\\.?|zł|kč|円"
_CURRENCY = re.compile(rf"(?:us|a|au|c|ca|nz|hk|r)?[$€£¥₹₩₽₺]|{_CODES}")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?=\D?\d)({grouped}|\d*)(?:[{decimal}](\d*))?(e[-+]?\d{{1,3}})?", re.ASCII)


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")


class Readings(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma."""

    point: float | None
    comma: float | None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold().replace("’", "'") in _MISSING


def is_number(cell: Cell) -> bool:
    return readings(cell) != (None, None)


@lru_cache(maxsize=1 << 16)
def readings(cell: Cell) -> Readings:
    if not isinstance(cell, str):
        return Readings(cell, cell)
    typed = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell).casefold()).replace("’", "'")
    typed = typed.removeprefix("'")
    bare = _CURRENCY.sub("|", typed, count=1)
    parts = re.fullmatch(
        r"[|\s]*([-+(]?)[|\s]*([\d.,][\d.,' e+-]*?)\s*(%?)[|\s]*([-)]?)[|\s]*", bare[:80]
    )
    if not parts or parts[1] + parts[4] not in ("", "+", "-", "()") or len(bare) > 80:
        return Readings(None, None)
    sign = "-" if parts[1] + parts[4] in ("-", "()") else ""

    def value(pattern: re.Pattern[str]) -> float | None:
        if not (found := pattern.fullmatch(parts[2])):
            return None
        digits = re.sub(r"\D", "", found[1])
        amount = Decimal(f"{sign}0{digits}.{found[2] or 0}{found[3] or ''}")
        return float(amount / 100 if parts[3] else amount)

    point, comma = value(_WITH_POINT), value(_WITH_COMMA)
    # Dollars and pounds written before the amount go with a decimal point.
    if point not in (None, comma) and re.match(r"[-(]?(us)?[$£]", typed):
        comma = None
    return Readings(point, comma)
