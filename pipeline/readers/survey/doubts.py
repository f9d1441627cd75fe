"""Stop, or warn, where a column that is not used could change what a survey means."""

from collections import Counter

from pipeline import names
from pipeline.errors import log
from pipeline.readers.columns import Columns
from pipeline.readers.sales.roles import ONE_EACH, UNITS
from pipeline.readers.survey import signs
from pipeline.readers.survey.prices_by_answer import PricesByAnswer
from pipeline.readers.survey.survey_layout import Layout
from pipeline.readers.survey.survey_roles import (
    ANSWER,
    ASKED,
    BID,
    COUNT,
    PRICE,
    STATED,
    WEIGHT,
    option,
)
from pipeline.readers.survey.yes_no import USUAL_YESES, distinct_answers, holds_pairs, holds_words

_MAX_BIDS = 12
"""Prices that are put to people are few, and each is put to several."""
_MAX_CHOICES = 7
_YES_ABROAD = {"ja", "oui", "sí", "si", "sì", "sim"}
_NO_ABROAD = {"nein", "nee", "nej", "nei", "non"}
_MAY_COUNT = ("number", "num", "total", "quantity", "qty")
_OR_IGNORE = f"If it does not matter, leave it out with {option('ignore')}."


def refuse_sales(columns: Columns) -> None:
    """For a table that nothing marks as a survey."""
    for column in columns.unused():
        if UNITS.is_title(columns.table.header[column]):
            _stop_for_sales(columns, column)


def _stop_for_sales(columns: Columns, column: int) -> None:
    columns.stop(
        f"{columns.title(column)} may be units sold, which would make this a sales history and not "
        "a survey. Estimate demand from it with `sellby fit`, where --units-column names the "
        f"units. If it counts people, name it with {COUNT.named_by}. {_OR_IGNORE}"
    )


def settle_doubts(layout: Layout) -> None:
    lacks_answers = PRICE in layout.roles and ANSWER not in layout.roles
    if lacks_answers and not STATED.is_title(layout.table.header[layout.roles[PRICE]]):
        _ask_about_sales(layout)
        _ask_about_answers(layout)
    _ask_about_people(layout)


def _is_the_most(layout: Layout) -> bool:
    """Whether the header says that the prices are the most that buyers would pay."""
    price = layout.roles[PRICE]
    return STATED.is_title(layout.table.header[price]) or signs.says(
        layout.table, price, signs.THE_MOST
    )


def _ask_about_sales(layout: Layout) -> None:
    table = layout.table
    columns = layout.columns
    price = layout.roles[PRICE]
    if _is_the_most(layout) or layout.options.count_column:
        return
    dated = [x for x in columns.unused() if signs.holds_dates(table, x)]
    if dated and COUNT in layout.roles:
        _stop_for_sales(columns, layout.roles[COUNT])
    for column in columns.unused():
        values = signs.rough_numbers(table, column)
        is_dated_count = dated and len(set(values)) > 1 and signs.holds_counts(table, column)
        if signs.describes_people(table, column) and not UNITS.is_title(table.header[column]):
            continue
        if signs.says(table, column, signs.RATING):
            continue
        if is_dated_count or (values and signs.says(table, column, signs.SELLING)):
            _stop_for_sales(columns, column)
    if dated:
        log.warning(
            "%s: %s is read as the most that each buyer would pay, but %s holds dates. If these "
            "are a till's lines of one unit each, use `sellby fit` with --units-column %s.",
            table.path,
            columns.title(price),
            columns.title(dated[0]),
            ONE_EACH,
        )


def _ask_about_answers(layout: Layout) -> None:
    """Prices that were put to people say nothing without the answers."""
    table = layout.table
    columns = layout.columns
    price = layout.roles[PRICE]
    is_bid = BID.is_title(table.header[price])
    prices = signs.filled(table, price)
    look_set = len(set(prices)) <= min(_MAX_BIDS, len(prices) - 1)

    for column in columns.unused():
        said = distinct_answers(table, column)
        if not said or signs.says(table, column, signs.IDENTITY):
            continue
        is_numeric = bool(signs.rough_numbers(table, column))
        is_titled_so = signs.says(table, column, signs.ANSWERING) and (
            len(said) <= _MAX_CHOICES or is_numeric
        )
        is_background = any(signs.says(table, column, x) for x in (signs.BACKGROUND, signs.OUTLET))
        if is_background and not is_titled_so:
            continue
        is_choice = 1 < len(said) <= min(_MAX_CHOICES, len(signs.filled(table, column)) - 1)
        holds_answers = 1 < len(said) <= _MAX_CHOICES and (
            holds_words(table, column)
            or holds_pairs(table, column)
            or said == {"0", "1"}
            or not said.isdisjoint(_YES_ABROAD | _NO_ABROAD)
        )
        if not (is_titled_so or holds_answers or is_choice):
            continue
        by_answer = PricesByAnswer.of(table, price=price, answer=column)
        is_likely = (
            is_titled_so
            or is_bid
            or holds_pairs(table, column)
            or (holds_answers and by_answer.are_lower_for(_YES_ABROAD | USUAL_YESES))
            or ((holds_answers or look_set) and by_answer.differ())
        )

        doubt = (
            f"{columns.title(column)} may say yes or no to the prices in {columns.title(price)}. "
            f"If so, name it with {ANSWER.named_by}, and say which answers mean yes with "
            "--means-yes."
        )
        is_vouched_for = layout.options.column and not is_bid and not is_titled_so
        if is_likely and not is_vouched_for and not _is_the_most(layout):
            columns.stop(f"{doubt} {_OR_IGNORE}")
        if is_titled_so or holds_answers or not _is_the_most(layout):
            log.warning("%s: %s They are read as the most that each would pay.", table.path, doubt)


def _ask_about_people(layout: Layout) -> None:
    """A row may stand for more than one person."""
    table = layout.table
    columns = layout.columns
    is_counted = COUNT in layout.roles or layout.counts_yeses
    rows = list(zip(*map(table.cells, [*layout.roles.values(), *layout.per_price])))
    lists_people = any(signs.describes_people(table, x) for x in columns.unused())
    lists_answers_once = len(set(rows)) == len(rows) and not lists_people
    could_be_sales = layout.roles.keys() == {PRICE} and not _is_the_most(layout)

    for column in columns.unused():
        values = signs.rough_numbers(table, column)
        if len(set(values)) < 2 or signs.describes_people(table, column):
            continue
        if signs.says(table, column, signs.RATING) and not signs.says(
            table, column, signs.COUNTING
        ):
            continue
        title = names.folded(table.header[column])
        if WEIGHT not in layout.roles and signs.WEIGHTING.match(title):
            columns.stop(
                f"{columns.title(column)} may hold sampling weights. If so, name it with "
                f"{WEIGHT.named_by}. {_OR_IGNORE}"
            )
        if is_counted or (WEIGHT in layout.roles and lists_answers_once):
            continue
        is_titled_so = signs.says(table, column, signs.COUNTING) or (
            title != "total" and ASKED.is_title(title) and not _counts_rows(layout, values)
        )
        could_tally = lists_answers_once and len(columns.unused()) <= 2 and set(values) != {0, 1}
        doubt = (
            f"{columns.title(column)} may say how many people each row stands for. If so, name it "
            f"with {COUNT.named_by}; for shares, use --weight-column; and for units sold, give "
            f"`sellby fit` --units-column. {_OR_IGNORE}"
        )
        if is_titled_so or (could_tally and (could_be_sales or title in _MAY_COUNT)):
            columns.stop(doubt)
        if could_tally:
            log.warning("%s: %s", table.path, doubt)


def _counts_rows(layout: Layout, values: list[float]) -> bool:
    """Whether each person's row just repeats how many were asked that price."""
    if PRICE not in layout.roles:
        return False
    prices = layout.table.cells(layout.roles[PRICE])
    rows_at = Counter(prices)
    return values == [rows_at[price] for price in prices]
