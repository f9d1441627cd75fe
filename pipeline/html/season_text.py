"""The season and the order terms that a cube was solved for, in plain words."""

import numpy as np

from pipeline import text
from pipeline.analysis.decision.allowed_orders import LIMITS
from pipeline.cube.view import View
from pipeline.html.spans import span
from solver.parameters import base_name, is_order_term
from solver.season.definition import (
    CONTINUOUS,
    FIXED,
    MARKDOWN,
    PAPER,
    PERIODIC,
    POISSON,
    Profile,
    Season,
)

_MAX_LISTED = 14
_PRICING = {
    CONTINUOUS: "Pricing is continuous: the price may change for every buyer.",
    PERIODIC: "Pricing is periodic: the price is set once a {period}, and may rise or fall.",
    MARKDOWN: "Pricing is by markdown: the price is set once a {period}, and never rises.",
    FIXED: "Pricing is fixed: one price holds for the whole season.",
}
_PRICE_LIMITS = {
    "min_price": "The lowest price allowed is {}.",
    "max_price": "The highest price allowed is {}.",
}
_TERMS = {
    "on_hand": "The stock in hand is {}, and its cost is sunk.",
    "quantity": "The order is fixed at {}.",
    "pack": "Orders come in packs of {}.",
    "min_order": "The smallest order is {}.",
    "max_order": "The largest order is {}.",
}


def season_in_words(view: View) -> list[str]:
    """Each item is a sentence or a few. There are none for the paper's season with no terms."""
    season = view.problem.season
    has_terms = any(is_order_term(name) or name in _PRICE_LIMITS for name in view.parameters)
    if season in (PAPER, None) and not has_terms:
        return []
    items = []
    if season:
        items += [_buyers(view, season), _profiles(season), _pricing(view, season)]
    items.append(_order_terms(view))
    return [item for item in items if item]


def _values(view: View, name: str, noun: str = "", scale: float = 1) -> str:
    """`48 units`, or `0 to 300 units` if the input varies."""
    values = scale * view.values(name)
    amount = span(np.fmin.reduce(values), np.fmax.reduce(values), digits=6)
    if not noun:
        return amount
    return f"{amount} {noun}" if amount == "1" else f"{amount} {noun}s"


def _buyers(view: View, season: Season) -> str:
    period = season.period_name
    sentences = []
    if "t" in view.parameters:
        sentences.append(f"The season lasts {_values(view, 't', period)}.")
    if season.arrivals == POISSON:
        words = "Buyers come at random (Poisson arrivals)"
        rate = ", {} a {} on average"
    else:
        words = f"At most one buyer comes in a {period}"
        rate = ", with a chance of {}"
    if "lam" in view.parameters:
        words += rate.format(_values(view, "lam"), period)
        if season.traffic:
            words += ", times the traffic"
    return " ".join([*sentences, f"{words}."])


def _profiles(season: Season) -> str:
    sentences = []
    if season.traffic:
        factors = _factors(season.traffic, season.period_name)
        sentences.append(f"Traffic multiplies the number of buyers by {factors}.")
    if season.appeal:
        factors = _factors(season.appeal, season.period_name)
        sentences.append(f"Appeal multiplies what they will pay by {factors}.")
    return " ".join(sentences)


def _factors(profile: Profile, period: str) -> str:
    values = profile.values
    periods = text.counted(len(values), period)
    if len(values) <= _MAX_LISTED:
        factors = text.listed([text.rounded(value, 4) for value in values])
    else:
        factors = f"factors of {span(min(values), max(values))}"
    if profile.repeats:
        return f"{factors}, in a pattern of {periods} that repeats up to the deadline"
    return f"{factors} over the last {periods} before the deadline"


def _pricing(view: View, season: Season) -> str:
    prices = view.problem.prices
    sentences = [_PRICING[season.pricing].format(period=season.period_name)]
    written = [f"{price:.12g}" for price in prices]
    if not prices:
        sentences.append("Any price may be charged.")
    elif len(prices) <= _MAX_LISTED:
        sentences.append(f"The price list is {text.listed(written)}.")
    else:
        ends = f"from {written[0]} to {written[-1]}"
        sentences.append(f"The price list has {len(prices):,} prices, {ends}.")
    for name, sentence in _PRICE_LIMITS.items():
        if name in view.parameters:
            sentences.append(sentence.format(_values(view, name)))
    if season.current_price is not None:
        sentences.append(f"The price in force at the start is {season.current_price:.12g}.")
    return " ".join(sentences)


def _order_terms(view: View) -> str:
    given = view.parameters
    if view.problem.fixes_order:
        given = [name for name in given if name not in LIMITS]
    sentences = [
        sentence.format(_values(view, name, "unit"))
        for name, sentence in _TERMS.items()
        if name in given
    ]
    if "order_cost" in given:
        sentences.append(f"Placing an order costs {_values(view, 'order_cost')}.")
    for start in given:
        off = start.replace("from", "off")
        if base_name(start) == "discount_from" and off in given:
            sentences.append(
                f"An order of at least {_values(view, start, 'unit')} gets "
                f"{_values(view, off, scale=100)}% off every unit."
            )
    return " ".join(sentences)
