"""`[0,15]` is a valid list, but may have been meant as 0.15. `[1,2,3]` was not."""

import re

from pipeline import names
from pipeline.errors import log
from solver.parameters import PARAMETERS

_COUNTS = ("accepted", "asked")
_IN_ANY_ORDER = ("values", "bids")
_LEAST_CENTS = 25
_PAIR = re.compile(r"(?<![\d.])\d+,\d+(?![\d.])")


def warn_of_decimal_commas(place: object, key: str, items: str, *, is_compact: bool) -> None:
    """`is_compact` says that a list has no spaces there anyway, so their lack is no sign."""
    name = names.folded(key)
    pair = _PAIR.search(items)
    if not pair or name in _COUNTS or (name in PARAMETERS and PARAMETERS[name].whole):
        return
    stands_out = items.count(",") == 1 or ", " in items or pair.group().startswith("0,")
    if (stands_out and not is_compact) or (name not in _IN_ANY_ORDER and _has_cents(items)):
        log.warning(
            "%s: %s is read as two numbers. If that is a decimal comma, write %s.",
            place,
            pair.group(),
            pair.group().replace(",", "."),
        )


def _has_cents(items: str) -> bool:
    """As in `19,99,24,99`, which as a list of four would be out of order."""
    if not re.fullmatch(r"\d{1,9}(?:,\s*\d{1,9})+", items.strip()):
        return False
    numbers = [int(item) for item in items.split(",")]
    ascending = sorted(set(numbers))
    if numbers in (ascending, ascending[::-1]):
        return False
    are_cents = [x == "00" or _LEAST_CENTS <= int(x) < 100 for x in items.split(",")[1::2]]
    return bool({95, 99} & set(numbers[1:])) or (len(numbers) % 2 == 0 and all(are_cents))
