"""Read yes and no from a column, in the usual words or in those that the user gives."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from pipeline import text
from pipeline.errors import InputError, log
from pipeline.readers.amounts import Cell, is_missing, is_number
from pipeline.readers.table import Table
from solver.numerics import Array

_WORDS = {
    **dict.fromkeys(("yes", "y", "true"), 1.0),
    **dict.fromkeys(("no", "n", "false"), 0.0),
}
_USUAL = {**_WORDS, "1": 1.0, "0": 0.0}
USUAL_YESES = {word for word, meaning in _USUAL.items() if meaning}
_PAIR = re.compile(r"(?P<first>yes|no|y|n)\W{0,3}(?P<second>yes|no|y|n)")
_MAX_SHOWN = 8


def spelling(cell: Cell) -> str:
    """The form in which answers are compared: `1.0` is `1`, and `Ja` is `ja`."""
    typed = " ".join(str(cell).casefold().split())
    return re.sub(r"^(\d+)[.,]0+$", r"\1", typed)


def distinct_answers(table: Table, column: int) -> set[str]:
    return {spelling(cell) for cell in set(table.cells(column)) if not is_missing(cell)}


def holds_yes_or_no(table: Table, column: int) -> bool:
    said = distinct_answers(table, column)
    return bool(said) and said <= _USUAL.keys()


def holds_words(table: Table, column: int) -> bool:
    """Whether it has a yes or no that could not be a count."""
    return not distinct_answers(table, column).isdisjoint(_WORDS)


def holds_pairs(table: Table, column: int) -> bool:
    """Whether it has the answers to two bids in one cell, as in `yn`."""
    return any(map(_PAIR.fullmatch, distinct_answers(table, column)))


def read_pairs(table: Table, column: int) -> tuple[Array, Array]:
    """The first and the second answers: 1 for yes, 0 for no and NaN for none."""
    cells = table.cells(column)
    first = np.full(len(cells), np.nan)
    second = np.full(len(cells), np.nan)
    wrong = {}
    for index, cell in enumerate(cells):
        if pair := _PAIR.fullmatch(spelling(cell)):
            first[index] = _WORDS[pair["first"]]
            second[index] = _WORDS[pair["second"]]
        elif not is_missing(cell):
            wrong[index] = f"{cell!r:.60} is not yy, yn, ny or nn."
    table.refuse(column, wrong)
    return first, second


def read_yes_no(
    table: Table, columns: Sequence[int], *, means_yes: Collection[str], means_no: Collection[str]
) -> list[Array]:
    """For each column, 1 for yes, 0 for no and NaN for no answer."""
    cells = {column: table.cells(column) for column in columns}
    distinct = {cell for column in columns for cell in cells[column]}
    # The user's codes take the place of 1 and 0.
    meaning = dict(_WORDS if means_yes else _USUAL)
    meaning |= dict.fromkeys(map(spelling, means_no), 0.0)
    meaning |= dict.fromkeys(map(spelling, means_yes), 1.0)
    _check_what_was_said(table, distinct, means_yes, means_no)

    others = {x for x in distinct if spelling(x) not in meaning and not is_missing(x)}
    if others and not means_yes:
        for column in columns:
            wrong = {i: _not_an_answer(x) for i, x in enumerate(cells[column]) if x in others}
            table.refuse(column, wrong)
    elif others and means_no:
        log.warning("%s: the answers %s are left out.", table.path, _shown(others))
    elif others:
        meaning |= dict.fromkeys(map(spelling, others), 0.0)
        log.warning(
            "%s: the answers %s count as no. To leave some out, list the noes with --means-no "
            "(means_no in a spec).",
            table.path,
            _shown(others),
        )
    value = {cell: meaning.get(spelling(cell), np.nan) for cell in distinct}
    return [np.array([value[cell] for cell in cells[column]]) for column in columns]


def _check_what_was_said(
    table: Table, cells: set[Cell], means_yes: Collection[str], means_no: Collection[str]
) -> None:
    both = set(map(spelling, means_yes)) & set(map(spelling, means_no))
    if both:
        raise InputError(f"{_shown(both)} cannot mean both yes and no.")
    spellings = set(map(spelling, cells))
    unseen = [word for word in (*means_yes, *means_no) if spelling(word) not in spellings]
    if not unseen:
        return
    given = [cell for cell in cells if not is_missing(cell)]
    message = f"{table.path}: nobody answered {_shown(unseen)}. The answers are {_shown(given)}."
    if means_yes and set(means_yes) <= set(unseen):
        raise InputError(f"{message} Give --means-yes once for each, or a list in a spec.")
    log.warning("%s", message)


def _not_an_answer(cell: Cell) -> str:
    problem = (
        f"{cell!r:.60} is not yes or no. Say which answers mean yes with --means-yes "
        "(means_yes in a spec)."
    )
    if is_number(cell):
        problem += (
            " For counts, name those asked with --asked-column; for sales, use --units-column."
        )
    return problem


def _shown(cells: Collection[Cell]) -> str:
    answers = sorted({f"{spelling(cell)!r:.40}" for cell in cells})
    return text.listed_first(answers, _MAX_SHOWN)
