"""What buyers said they would pay: stated prices, or yes and no to prices put to them."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pipeline import names, text
from pipeline.errors import InputError, log
from pipeline.readers.amounts import is_missing, is_number
from pipeline.readers.table import Table, read_table
from solver.numerics import Array

_OFFERED = ("bid", "offer", "offered", "price")
_STATED = ("wtp", "willingness_to_pay", "reservation_price", "max_price", "stated_price")
_ANSWER = (
    *("accepted", "accept", "accepts", "yes", "said_yes", "answer", "response"),
    *("bought", "buy", "buys", "would_buy", "purchase", "purchased"),
)
_ASKED = ("asked", "n", "total", "respondents")
_DECLINED = ("no", "declined", "rejected")
_WORDS = dict.fromkeys(("yes", "y", "true", "1"), 1.0) | dict.fromkeys(
    ("no", "n", "false", "0"), 0.0
)


@dataclass(frozen=True)
class Survey:
    prices: Array
    """Ascending and distinct."""
    counts: Array
    """How many stated each price, or were asked it."""
    accepted: Array | None = None
    """How many said yes; None for stated prices."""
    missing: int = 0

    @classmethod
    def stated(cls, values: Array, missing: int = 0) -> "Survey":
        return cls(*np.unique(values, return_counts=True), None, missing)

    @classmethod
    def answered(cls, bids: Array, accepted: Array, asked: Array, missing: int = 0) -> "Survey":
        if not asked.any():
            raise InputError("nobody was asked any price.")
        prices, group = np.unique(bids[asked > 0], return_inverse=True)
        totals = (np.bincount(group, x[asked > 0]) for x in (asked, accepted))
        return cls(prices, next(totals), next(totals), missing)

    def shares(self) -> Array:
        """The share of buyers who pay each price."""
        if self.accepted is None:
            return np.asarray(self.counts[::-1].cumsum()[::-1] / self.counts.sum())
        from scipy.optimize import isotonic_regression

        # Weighted by counts, this is the maximum-likelihood curve among those that never rise.
        rates = self.accepted / self.counts
        return np.asarray(isotonic_regression(rates, weights=self.counts, increasing=False).x)

    def resolved(self) -> dict[str, list[float]]:
        """The keys that give this survey in a spec."""
        if self.accepted is None:
            return {"values": np.repeat(self.prices, self.counts).tolist()}
        columns = {"bids": self.prices, "accepted": self.accepted, "asked": self.counts}
        return {key: values.tolist() for key, values in columns.items()}

    def __str__(self) -> str:
        total = int(self.counts.sum())
        if self.accepted is None:
            found = text.counted(total, "stated price")
        else:
            prices = text.counted(len(self.prices), "price")
            found = f"{text.counted(total, 'yes/no answer')} at {prices}"
        return f"{found}; {self.missing:,} missing" if self.missing else found


def read_survey(
    path: Path,
    column: str | None = None,
    answer_column: str | None = None,
    asked_column: str | None = None,
    **options: Any,
) -> Survey:
    """`column` holds the prices. Columns that are not named are known by their usual headers."""
    usual = [column] if column else [*_OFFERED, *_STATED]
    table = read_table(path, lambda cell: names.match(cell, usual) is not None, **options)
    price = table.column(column) if column else _price_column(table)
    answer = table.column(answer_column) if answer_column else _answer_column(table, price)
    prices = table.numbers(price, "values")
    if answer is None:
        known = _require_some(table, ~np.isnan(prices))
        survey = Survey.stated(prices[known], int((~known).sum()))
    else:
        yes, asked = _answers(table, answer, asked_column)
        known = _require_some(table, ~np.isnan(prices + yes + asked))
        survey = Survey.answered(prices[known], yes[known], asked[known], int((~known).sum()))
    used = " and ".join(repr(table.header[k]) for k in (price, answer) if k is not None)
    log.log(
        logging.WARNING if survey.missing else logging.INFO, "%s, from %s: %s.", path, used, survey
    )
    return survey


def _require_some(table: Table, known: Array) -> Array:
    if not known.any():
        raise InputError(f"{table.path}: all {len(known):,} answers are missing.")
    return known


def _first(table: Table, titles: Collection[str], skip: int | None = None) -> int | None:
    return next((k for k in map(table.find, titles) if k not in (None, skip)), None)


def _price_column(table: Table) -> int:
    found = [k for k in map(table.find, (*_STATED, *_OFFERED)) if k is not None]
    found = found or [k for k in range(len(table.header)) if any(map(is_number, table.cells(k)))]
    found = found or [k for k, title in enumerate(table.header) if title]
    if len(found) != 1:
        titles = ", ".join(table.header[k] for k in found)
        raise InputError(
            f"{table.path}: which column has the prices, of {titles}? "
            'Name it with column = "..." in a spec, or --column.'
        )
    return found[0]


def _answer_column(table: Table, price: int) -> int | None:
    title = names.folded(table.header[price])
    if title in _STATED:
        return None
    answer = _first(table, _ANSWER, price)
    if answer is not None and (
        title in _OFFERED or _first(table, _ASKED + _DECLINED, price) is not None
    ):
        return answer
    for k in range(len(table.header)):
        said = {str(cell).casefold() for cell in table.cells(k) if not is_missing(cell)}
        if k == answer or (k != price and len(said) > 1 and said <= {*_WORDS, "1.0", "0.0"}):
            log.warning(
                "%s: %r is read as the most that each buyer would pay. If it is a price that %r "
                'says yes or no to, name that with answer_column = "..." or --answer-column.',
                *(table.path, table.header[price], table.header[k]),
            )
    return None


def _answers(table: Table, answer: int, asked_column: str | None) -> tuple[Array, Array]:
    """How many said yes in each row, and how many were asked."""
    asked = table.column(asked_column) if asked_column else _first(table, _ASKED, answer)
    declined = _first(table, _DECLINED, answer)
    said = table.texts(answer)
    in_words = any(word.isalpha() and word.casefold() in _WORDS for word in said)
    if in_words or (asked is None and declined is None):
        wrong = {
            n: f"{word!r:.60} is not yes or no. For counts, add a column named asked."
            for n, word in enumerate(said)
            if word.casefold() not in _WORDS and not is_missing(word)
        }
        table.refuse(answer, wrong)
        yes = np.array([_WORDS.get(word.casefold(), np.nan) for word in said])
        total = (
            table.numbers(asked, "accepted")
            if asked_column and asked is not None
            else np.ones(len(yes))
        )
        return yes * total, total
    yes = table.numbers(answer, "accepted")
    if asked is not None:
        total = table.numbers(asked, "accepted")
    else:
        assert declined is not None
        total = yes + table.numbers(declined, "accepted")
    table.refuse(answer, count_problems(yes, total))
    return yes, total


def count_problems(accepted: Array, asked: Array) -> dict[int, str]:
    wrong = (accepted > asked) | (accepted % 1 > 0) | (asked % 1 > 0)
    return {
        int(n): f"{accepted[n]:g} of {asked[n]:g} is not a count of those asked who said yes."
        for n in np.flatnonzero(wrong)
    }
