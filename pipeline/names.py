"""What parameters and variables are called, and how a typed name is matched to one."""

import difflib
import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from pipeline import text
from pipeline.errors import InputError
from solver.parameters import PARAMETERS, find_parameter
from solver.regimes import REGIME_NAMES
from solver.results import RESULTS


class Term(NamedTuple):
    long_name: str
    symbol: str
    units: str


TERMS = {
    **{row.name: Term(row.meaning, row.symbol, row.units) for row in PARAMETERS.values()},
    "case": Term("product", "case", "1"),
    "sample": Term("design point", "sample", "1"),
    **{row.name: Term(row.meaning, row.symbol, row.units) for row in RESULTS.values()},
}
REGIMES = REGIME_NAMES

_ALIASES = {alias: row.name for row in PARAMETERS.values() for alias in row.aliases}
_HINTS = {
    **{word: row.name for row in PARAMETERS.values() for word in row.mistaken_as},
    **{word: row.name for row in RESULTS.values() for word in row.mistaken_as},
    "end": "stop",
}


def term(name: str) -> Term:
    if name in TERMS:
        return TERMS[name]
    if row := find_parameter(name):
        return Term(row.meaning, row.symbol, row.units)
    return Term(name, name, "1")


def label(name: str) -> str:
    """A name and its symbol, for a reader: `unit cost c`."""
    long_name, symbol, _ = term(name)
    return (
        long_name
        if symbol in (*long_name.split(), "case", "sample", "leftover")
        else f"{long_name} {symbol}"
    )


def setting(name: str, value: object) -> str:
    """`λ = 0.6`, with no-break spaces."""
    return f"{'product' if name == 'case' else term(name).symbol}\u00a0=\u00a0{text.brief(value)}"


def folded(typed: str) -> str:
    """The form in which names are compared: case, spacing and Greek letters do not matter."""
    bare = unicodedata.normalize("NFKC", typed).replace("\ufeff", "").replace("\u200b", "")
    bare = re.sub(r"[\s_-]+", "_", bare.strip().casefold())
    return _ALIASES.get(bare, bare)


def match(typed: str, known: Collection[str]) -> str | None:
    return next((name for name in known if folded(name) == folded(typed)), None)


def near_miss(typed: str, known: Collection[str], cutoff: float = 0.6) -> str | None:
    spellings = {folded(name): name for name in known}
    spellings |= {word: name for word, name in (_ALIASES | _HINTS).items() if name in known}
    close = difflib.get_close_matches(folded(typed)[:80], spellings, 1, cutoff)
    return spellings[close[0]] if close else None


def advice(typed: str, known: Collection[str]) -> str:
    """A sentence that leads from an unknown name to a known one."""
    if close := near_miss(typed, known):
        return f"Did you mean {close}?"
    return f"Choose from {', '.join(list(known)[:30])}." if known else ""


def resolve(typed: str, known: Collection[str], what: str) -> str:
    """The known name that was meant. `what` completes "... is not"."""
    if (name := match(typed, known)) is None:
        raise InputError(f"{typed!r} is not {what}. {advice(typed, known)}".strip())
    return name
