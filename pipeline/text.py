"""Numbers and sizes as people read them, and JSON as programs do."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def exact(x: float) -> str:
    """The shortest text that reads back as `x`, with whole numbers as integers."""
    return "nan" if math.isnan(x) else str(plain(float(x)))


def rounded(x: float, digits: int = 6) -> str:
    if math.isfinite(x) and 10**digits <= abs(x) < 1e15:
        return f"{x:.0f}"
    return f"{x + 0.0:.{digits}g}"


def printable(name: str) -> str:
    """A user's name for a terminal, which would obey its control characters."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in name)


def brief(value: Any) -> str:
    """A parameter's value, or a product's name, for a label."""
    if isinstance(value, str):
        return printable(value if len(value) <= 40 else f"{value[:39]}…")
    return rounded(value).replace("-", "−")


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def size(n: float) -> str:
    power = min(max(int(math.log10(max(n, 1)) // 3), 0), 5)
    return f"{rounded(n / 1000**power, 3)} {('B', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"


def axis(values: Any) -> str:
    """An axis in one line: every value of a short one, the ends of a long one."""
    values = np.ravel(values)
    if len(values) <= 8:
        return ", ".join(f"{x:.12g}" for x in values)
    return f"{values[0]:.12g}, {values[1]:.6g}, ..., {values[-1]:.12g}"


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Rows as columns, the first `left` of them flush left."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    pad = [str.ljust if k < left else str.rjust for k in range(len(widths))]
    return "\n".join(
        "  ".join(f(x, w) for f, x, w in zip(pad, row, widths)).rstrip() for row in rows
    )


def plain(value: Any) -> Any:
    """`value` in strict JSON's types: NaN is None and infinities are strings."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if not isinstance(value, float):
        return value
    if math.isfinite(value):
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    return None if math.isnan(value) else str(value)


def to_json(value: Any, indent: int | None = None) -> str:
    return json.dumps(plain(value), indent=indent, allow_nan=False)
