"""What parameters and variables are called, and how a typed name is matched to one."""

import difflib
import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from pipeline import text
from pipeline.errors import InputError
from solver.domain import base_name


class Term(NamedTuple):
    long_name: str
    symbol: str
    units: str


TERMS = {
    "lam": Term("buyer arrival probability", "λ", "1"),
    "beta": Term("discount factor", "β", "1"),
    "c": Term("unit cost", "c", "money/unit"),
    "h": Term("holding cost", "h", "money/unit/period"),
    "rho": Term("salvage value", "ρ", "money/unit"),
    "t": Term("sales horizon", "t", "periods"),
    "a": Term("lowest reservation price", "a", "money/unit"),
    "b": Term("highest reservation price", "b", "money/unit"),
    "w_mean": Term("mean reservation price", "w_mean", "money/unit"),
    "w_sd": Term("spread of reservation prices", "w_sd", "money/unit"),
    "w_mode": Term("commonest reservation price", "w_mode", "money/unit"),
    "w_median": Term("median reservation price", "w_median", "money/unit"),
    "w_sigma": Term("spread of log reservation prices", "w_sigma", "1"),
    "w_scale": Term("scale of reservation prices", "w_scale", "money/unit"),
    "w_shape": Term("shape of reservation prices", "w_shape", "1"),
    "w_alpha": Term("first shape of reservation prices", "w_alpha", "1"),
    "w_beta": Term("second shape of reservation prices", "w_beta", "1"),
    "weight": Term("share of buyers", "weight", "1"),
    "case": Term("product", "case", "1"),
    "sample": Term("design point", "sample", "1"),
    "i_star": Term("optimal order quantity", "i*", "units"),
    "v_star": Term("expected net profit", "v*", "money"),
    "x_h": Term("highest cost that can ever pay", "x_h", "money/unit"),
    "x_N": Term("salvage value above which any horizon pays", "x_N", "money/unit"),
    "t_star": Term("longest horizon that does not pay", "t*", "periods"),
    "regime": Term("ordering regime", "regime", "1"),
    "first_price": Term("first buyer's price", "z", "money/unit"),
    "sold": Term("expected units sold", "sold", "units"),
    "leftover": Term("expected units left at the deadline", "leftover", "units"),
}
REGIMES = ("never order", "order if t > t*", "always order", "outside the model")

_ALIASES = {"λ": "lam", "lambda": "lam", "β": "beta", "ρ": "rho"}
# Not accepted, since they are no one's notation, but worth pointing from.
_HINTS = {
    "cost": "c",
    "unit_cost": "c",
    "holding": "h",
    "holding_cost": "h",
    "salvage": "rho",
    "discount": "beta",
    "horizon": "t",
    "profit": "v_star",
    "order": "i_star",
    "mean": "w_mean",
    "sd": "w_sd",
    "end": "stop",
}


def term(name: str) -> Term:
    if name in TERMS:
        return TERMS[name]
    if base_name(name) not in TERMS:
        return Term(name, name, "1")
    long_name, _, units = TERMS[base_name(name)]
    return Term(f"{long_name}, segment {name.rpartition('_')[2]}", name, units)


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
