"""Lists and tables as people type them on a command line, turned into a spec's plain data.

Numbers stay text, so that the spec's own checks read them.
"""

import json
import re
import tomllib
from decimal import Decimal
from itertools import pairwise
from typing import Any

from pipeline.errors import InputError, log
from pipeline.spec.season import PROFILES

_EXAMPLES = {
    "traffic": "0.8,1,1.4 or '{repeat=[1,1,1.5]}'",
    "appeal": "1,0.85,0.6 or '{start=1,stop=0.6,num=12}'",
    "prices": "19.99,24.99,29.99 or '{start=20,stop=40,step=5}'",
    "discounts": "5000:0.04,8000:0.06 or '[{from=5000,off=0.04}]'",
    "distribution": """normal or '{distribution="empirical",file="survey.csv"}'""",
}
_USE_POINTS = "Write decimals with a point and no thousands mark"
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_ITEM = re.compile(r"[^\s,;]+")
_DISCOUNT = re.compile(r"(?P<start>\d+):(?P<off>\d+\.?\d*|\.\d+)(?P<percent>%)?", re.ASCII)


def from_text(name: str, value: Any) -> Any:
    """The list or table that a setting stands for. Any other value is returned as it is."""
    if name not in _EXAMPLES or not isinstance(value, str):
        return value
    typed = value.strip()
    if "{" in typed or "=" in typed:
        table = _inline_table(name, typed)
        return [table] if name == "discounts" and isinstance(table, dict) else table
    if name == "distribution":
        return typed
    if name in PROFILES and typed.lower().endswith(_TABLE_ENDINGS):
        return {"file": typed}
    if typed[:1] + typed[-1:] in ("[]", "()"):
        typed = typed[1:-1].strip()
    return _discounts(typed) if name == "discounts" else _numbers(name, typed)


def _not_understood(name: str, typed: str) -> InputError:
    return InputError(
        f"{name} = {typed!r:.60} is not understood. Write it like {_EXAMPLES[name]}. {_USE_POINTS}."
    )


def _inline_table(name: str, typed: str) -> Any:
    """In JSON or TOML. The braces round one table may be left out."""
    braced = typed if "{" in typed else f"{{{typed}}}"
    try:
        try:
            return json.loads(braced)
        except json.JSONDecodeError:
            return tomllib.loads(f"value = {braced}")["value"]
    except (ValueError, RecursionError):
        raise _not_understood(name, typed) from None


def _discounts(typed: str) -> list[dict[str, str]]:
    """`5000:0.04,8000:6%`."""
    discounts = []
    closed_up = re.sub(r"\s+(?=[:%])|(?<=:)\s+", "", typed)
    for item in _ITEM.findall(closed_up):
        parts = _DISCOUNT.fullmatch(item)
        if not parts:
            raise _not_understood("discounts", typed)
        off = Decimal(parts["off"]) / (100 if parts["percent"] else 1)
        discounts.append({"from": parts["start"], "off": str(off)})
    return discounts


def _numbers(name: str, typed: str) -> list[str]:
    items = _ITEM.findall(typed)
    if ":" in typed or re.search(r",\s*,", typed):
        raise _not_understood(name, typed)
    if not re.search(r"\d,\d", typed):
        return items

    if _has_decimal_commas(name, typed, items):
        raise _decimal_commas(name, typed)
    if name == "prices" and re.fullmatch(r"\d+,\d+", typed):
        log.warning("prices = %r is read as two prices. %s.", typed, _USE_POINTS)
    return items


def refuse_split_profile(name: str, value: Any, t: int) -> None:
    """`0,8,1,1,4` is five whole factors, but for three periods it meant 0.8, 1 and 1.4."""
    if not isinstance(value, str) or not re.fullmatch(r"\[?\d+(,\d+)+\]?", value.strip()):
        return
    if value.count(",") >= t:
        raise _decimal_commas(name, value)


def _decimal_commas(name: str, typed: str) -> InputError:
    return InputError(
        f"{name} = {typed!r:.60} seems to have commas inside its numbers. {_USE_POINTS}. If each "
        "comma does divide two numbers, put a space after it, and the list in quotes."
    )


def _has_decimal_commas(name: str, typed: str, items: list[str]) -> bool:
    """For a list in which some comma stands between two digits."""
    # Something else divides the numbers, as in `0,8 1 1,4`.
    words = [word.strip(",") for word in re.split(r"[\s;]+", typed)]
    if len(words) > 1 and any(re.fullmatch(r"\d+,\d+", word) for word in words):
        return True
    if any(re.match(r"0\d", item) for item in items):
        return True
    if name != "prices":
        return False
    if len(set(items)) < len(items):
        return True
    # Whole prices that go up and down, as in 19,99,24,95.
    rises = {int(x) < int(y) for x, y in pairwise(items)} if "".join(items).isdecimal() else set()
    return len(rises) > 1
