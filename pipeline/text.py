"""Numbers and sizes as people read them, and JSON as programs do."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

_MAX_AS_INTEGER = 1e15
"""Above this, a double's last digits as an integer would be noise."""
_MAX_WITH_CENTS = 1e7
_DUST = 1e-9
_MAX_LABEL_LENGTH = 40
_MAX_VALUES_LISTED = 8
_SIZE_UNITS = ("B", "kB", "MB", "GB", "TB", "PB")


def exact(x: float) -> str:
    """The shortest text that reads back as `x`, with whole numbers as integers."""
    return "nan" if math.isnan(x) else str(plain(float(x)))


def rounded(x: float, digits: int = 6) -> str:
    """`x` to `digits` significant digits; a large one in full rather than with an exponent."""
    if math.isfinite(x) and 10**digits <= abs(x) < _MAX_AS_INTEGER:
        return f"{x:.0f}"
    return f"{x + 0.0:.{digits}g}"  # Adding 0 turns -0.0 into 0.0.


def grouped(x: float, digits: int = 6) -> str:
    """As `rounded`, with thousands separators: `63,594.2`."""
    shown = rounded(x, digits)
    if not math.isfinite(x) or "e" in shown:
        return shown
    return f"{Decimal(shown):,f}"


def discount_factor(beta: float) -> str:
    """With enough digits to show how far it is from 1: `0.998525`, `0.9999989`."""
    nines = -math.floor(math.log10(1 - beta)) if beta < 1 else 0
    return rounded(beta, max(6, nines + 2))


def money(x: float) -> str:
    """To the cent, or to three digits if a cent is too coarse: `63,594.23`, `0.0125`."""
    if not abs(x) < _MAX_WITH_CENTS:
        return grouped(x)
    if abs(x) < _DUST:
        return "0.00"
    if abs(x) < 1 and float(f"{x:.3g}") != round(x, 2):
        return f"{x:.3g}"
    return f"{x:,.2f}"


def price(x: float) -> str:
    """A price that the user listed, which must stay recognisable: `29.90`, `1.125`."""
    return f"{x:,.2f}" if math.isclose(x, round(x, 2)) else grouped(x, digits=8)


def units(x: float) -> str:
    """An expected number of units: `4,611`, `8.3`, `0`."""
    return f"{x:,.0f}" if x >= 99.95 else f"{x:.1f}".removesuffix(".0")


def percent(share: float) -> str:
    """`4.9 %`, `4 %`. Only exactly none or all is `0 %` or `100 %`."""
    if 0 < share < 0.0005:
        return "under 0.1 %"
    if 0.9995 <= share < 1:
        return "over 99.9 %"
    return f"{100 * share:,.1f}".removesuffix(".0") + " %"


def all_or_percent(share: float) -> str:
    """What comes before "of the scenarios": `all`, `4.9 %`."""
    return "all" if share == 1 else percent(share)


def without_dust(x: float) -> float:
    """0 for what is left of an amount that has all but vanished, such as 3e-310 units."""
    return 0.0 if abs(x) < _DUST else x


def printable(name: str) -> str:
    """A user's name for a terminal, which would obey its control characters."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in name)


def brief(value: Any) -> str:
    """A parameter's value, or a product's name, for a label."""
    if not isinstance(value, str):
        return rounded(value).replace("-", "−")
    if len(value) > _MAX_LABEL_LENGTH:
        value = value[: _MAX_LABEL_LENGTH - 1] + "…"
    return printable(value)


def counted(n: int, noun: str) -> str:
    """`1 cell`, `1,200 cells`."""
    ending = "" if n == 1 else "s"
    return f"{n:,} {noun}{ending}"


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """`a, b and c`."""
    parts = [", ".join(words[:-1]), *words[-1:]]
    return f" {conjunction} ".join(part for part in parts if part)


def listed_first(items: Sequence[Any], most: int, write: Callable[[Any], str] = str) -> str:
    """`a, b and 7 more`."""
    shown = [write(item) for item in items[:most]]
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return listed(shown)


def some_of(words: Sequence[str], most: int, conjunction: str = "and") -> str:
    """`a, b and 7 others`, in which the count is one of the `most` items."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} others"]
    return listed(words, conjunction)


def size(n: float) -> str:
    """A number of bytes: `1.5 MB`."""
    power = int(math.log10(max(n, 1)) // 3)
    power = min(power, len(_SIZE_UNITS) - 1)
    return f"{rounded(n / 1000**power, digits=3)} {_SIZE_UNITS[power]}"


def axis(values: Any) -> str:
    """An axis in one line: every value of a short one, the ends of a long one."""
    values = np.ravel(values)
    if len(values) <= _MAX_VALUES_LISTED:
        return ", ".join(f"{x:.12g}" for x in values)
    return f"{values[0]:.12g}, {values[1]:.6g}, ..., {values[-1]:.12g}"


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Rows as columns, the first `left` of them flush left."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = []
    for row in rows:
        cells = []
        for column, (cell, width) in enumerate(zip(row, widths)):
            cells.append(cell.ljust(width) if column < left else cell.rjust(width))
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def plain(value: Any) -> Any:
    """`value` in strict JSON's types: NaN is None and infinities are strings."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return _plain_float(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def _plain_float(value: float) -> float | str | None:
    if math.isnan(value):
        return None
    if math.isinf(value):
        return str(value)
    if value.is_integer() and abs(value) < _MAX_AS_INTEGER:
        return int(value)
    return value


def to_json(value: Any, indent: int | None = None) -> str:
    return json.dumps(plain(value), indent=indent, allow_nan=False)
