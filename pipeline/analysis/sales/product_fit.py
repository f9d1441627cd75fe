"""Fit each family to one product's history, and rank them; or say why none can be fitted."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pipeline import text
from pipeline.analysis.sales import curves
from pipeline.analysis.sales.censored_counts import Counts
from pipeline.analysis.sales.demand_fit import DemandFit, Pattern
from pipeline.analysis.sales.regression import NoMaximum, Regression, Solution
from pipeline.errors import InputError
from pipeline.readers.sales.history import WEEKDAYS, History
from solver.parameters import MAX_UNITS, accepted

_FEWEST_PERIODS = 3
_FEWEST_REPEATS = 4
_STRAY = 3
"""The ratio of a price to its nearest neighbour that suggests a slipped decimal point."""
_SAME_PRICE = 1e-6
_NO_RESPONSE = 1e-6
"""An elasticity that is only rounding."""
_HEAD_START = 4
"""The exponential assumes no price at which sales stop, so it is kept unless clearly beaten."""
_WIDEST_BUYERS = 50
"""The greatest ratio of the ends of `lam`'s interval, for a family with a further number."""


@dataclass(frozen=True, kw_only=True)
class ProductFit:
    history: History
    fits: dict[str, DemandFit]
    """By family, the best first."""
    scores: dict[str, float]
    """What they are ranked by. Lower is better."""

    @property
    def best(self) -> DemandFit:
        return next(iter(self.fits.values()))


def fit_product(history: History) -> ProductFit:
    """Raises `InputError` with the reason, if the history cannot tell how price moves demand."""
    _require_variety(history)
    pattern = _pattern(history)
    scale = _exponential_scale(history, pattern)
    visitors = _fit_visitors(history, pattern)

    fits = []
    prices_seen = len(np.unique(history.prices[pattern.used]))
    with np.errstate(all="ignore"):
        candidates = curves.candidates(history, scale)
    for curve in candidates:
        # Without visitors, the number of buyers has to be learnt from the prices too.
        if len(curve.start) + (visitors is None) <= prices_seen:
            with suppress(NoMaximum):
                fits.append(DemandFit.of(history, pattern, curve, visitors))
    fits = [fit for fit in fits if _is_usable(fit)]
    if not fits:
        raise InputError("No family of distributions fits its sales.")

    # Schwarz's criterion, with the evidence scaled down by the dispersion. It favours few numbers.
    dispersion = max(1, min(fit.sales.dispersion for fit in fits))
    penalty = max(2, np.log(pattern.used.sum()))
    scores = {
        fit.kind: penalty * len(fit.sales.point) - 2 * fit.sales.log_likelihood / dispersion
        for fit in fits
    }
    if "exponential" in scores:
        scores["exponential"] -= _HEAD_START
    # Rounded so that of two fits through the same points, the earlier family is first.
    fits.sort(key=lambda fit: round(scores[fit.kind] - min(scores.values()), 4))
    return ProductFit(history=history, fits={fit.kind: fit for fit in fits}, scores=scores)


def _require_variety(history: History) -> None:
    noun = history.period or "row"
    if not history.units.any():
        raise InputError("It has no sales.")
    usual = history.prices if history.usual_prices is None else history.usual_prices
    if np.ptp(usual) <= _SAME_PRICE * usual.max():
        but = "" if np.ptp(history.prices) == 0 else f", but for some lines within a {noun}"
        raise InputError(
            f"It has only one price, {text.price(usual[0])}{but}, so it cannot tell how sales "
            f"respond to price. It needs {noun}s at two prices or more."
        )
    _require_no_stray_price(history)
    if len(history.units) < _FEWEST_PERIODS:
        raise InputError(f"It has {text.counted(len(history.units), noun)}, and needs 3 or more.")
    if history.sold_out.all():
        raise InputError(f"It sold out in every {noun}, so it cannot tell how many more wanted it.")
    if history.visitors is not None and history.units.sum() > history.visitors.sum():
        raise InputError(
            "It sold more units than it had visitors, but a visitor is taken to buy one at most. "
            "Leave the visitors out with --ignore."
        )


def _require_no_stray_price(history: History) -> None:
    """One such period would set the slope, and widen the prices that may be offered."""
    prices, periods = np.unique(history.prices, return_counts=True)
    is_rare = periods <= min(2, len(history.prices) / 10)
    for end, neighbour in ((0, 1), (-1, -2)):
        ratio = max(prices[end] / prices[neighbour], prices[neighbour] / prices[end])
        if is_rare[end] and ratio > _STRAY:
            when = (
                ""
                if history.dates is None
                else f" on {history.dates[history.prices == prices[end]][0]}"
            )
            raise InputError(
                f"Its price of {text.price(prices[end])}{when} is far from all the others, of "
                f"which the nearest is {text.price(prices[neighbour])}. Correct it, or take it out."
            )


def _pattern(history: History) -> Pattern:
    """By weekday, if enough days fall on one that has already occurred."""
    everything = np.ones(len(history.units), bool)
    weekdays = history.weekdays
    if weekdays is None or len(weekdays) < len(set(weekdays)) + _FEWEST_REPEATS:
        return Pattern(groups=everything[:, np.newaxis] * 1.0, weekdays=None, used=everything)

    arrivals = history.units if history.visitors is None else history.visitors
    open_days = np.flatnonzero(np.bincount(weekdays, weights=arrivals)).tolist()
    for day in open_days:
        if history.visitors is None and history.sold_out[weekdays == day].all():
            raise InputError(
                f"It sold out on every {WEEKDAYS[day]}, so it cannot tell how many more wanted it "
                "then. It needs one on which some were left."
            )
    used = np.isin(weekdays, open_days)
    return Pattern(
        groups=np.equal.outer(weekdays[used], open_days) * 1.0, weekdays=open_days, used=used
    )


def fit_level(history: History) -> DemandFit | None:
    """Demand as if the price made no difference; None if the history cannot tell even that."""
    if not history.units.any():
        return None
    # The visitors would only say what share of them buy.
    history = replace(history, visitors=None)
    with suppress(InputError, NoMaximum):
        return DemandFit.of(history, _pattern(history), curves.flat(history))
    return None


def _exponential_scale(history: History, pattern: Pattern) -> float:
    """The rise in price that cuts sales by a factor of e. It shows whether they fall at all."""
    used = pattern.used
    prices = history.prices[used] / history.typical_price - 1
    groups, offset = pattern.groups, np.zeros(len(prices))
    if history.visitors is not None:
        groups, offset = np.ones((len(prices), 1)), np.log(history.visitors[used])
    if all(np.ptp(prices[members > 0]) <= _SAME_PRICE for members in groups.T):
        raise InputError(
            "Each weekday always had the same price, so the effect of the price cannot be told "
            "from that of the day. It needs the same weekday at two prices or more."
        )

    counts = pattern.sales_in(history)
    regression = Regression(counts=counts, groups=groups, response=lambda x: offset + x * prices)
    try:
        elasticity = regression.solve(np.zeros(1)).point[-1]
    except NoMaximum:
        raise InputError(
            "It has too little to go on. At two prices or more, it needs several periods in "
            "which some units sold and some were left."
        ) from None
    if elasticity > -_NO_RESPONSE:
        how = (
            "rise with the price" if elasticity > _NO_RESPONSE else "do not fall as the price rises"
        )
        raise InputError(
            f"Its sales {how}, so no demand curve fits. That happens when prices were raised in "
            "busy times or cut in slow ones, or were changed too little to show."
        )
    return float(history.typical_price / -elasticity)


def _fit_visitors(history: History, pattern: Pattern) -> Solution | None:
    if history.visitors is None:
        return None
    visitors = history.visitors[pattern.used]
    counts = Counts(units=visitors, stock=np.full(len(visitors), np.inf))
    nothing = np.zeros(len(visitors))
    regression = Regression(counts=counts, groups=pattern.groups, response=lambda _: nothing)
    return regression.solve(np.empty(0))


def _is_usable(fit: DemandFit) -> bool:
    """Whether the history pins its numbers down, and they make a distribution."""
    lam = fit.parameters["lam"]
    numbers = {key: x.value for key, x in fit.parameters.items() if key != "lam"}
    if not all(accepted(key, np.array(value)) for key, value in numbers.items()):
        return False
    if len(fit.curve.start) > 1 and fit.kind != "uniform" and not fit.elasticity.high < 0:
        # Such as a cliff, which is flat at the typical price.
        return False
    # With two numbers free, many buyers who seldom buy look just like a few who often do.
    is_vague = not (lam.high <= _WIDEST_BUYERS * lam.low and lam.value <= MAX_UNITS)
    return not (fit.visitors is None and len(fit.curve.start) > 1 and is_vague)
