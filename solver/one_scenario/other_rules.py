"""What a scenario would earn under each other pricing rule, with its own best order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.demand.families import Law
from solver.numerics import Array
from solver.one_scenario import paper_fixed_price
from solver.one_scenario.scenario import Scenario
from solver.season import by_curve
from solver.season.definition import CONTINUOUS, FIXED, POISSON, PRICINGS, Profile, Season

_LADDER = 12
"""Prices in a list that stands in for none."""
_SCAN = 25
_CLOSER = 9
"""Prices in the first round of the search for a fixed price, and in each later one."""
_ROUNDS = 5


@dataclass(frozen=True, kw_only=True)
class Outcome:
    order: int
    profit: float
    first_price: float
    """NaN if there is no stock."""
    ladder: tuple[float, ...] = ()
    """The prices that stood in for a list, if the rule needs one and none was given."""


def compare_rules(s: Scenario) -> dict[str, Outcome | None]:
    """From the loosest rule to the strictest. One that would take too long is None.

    Single buyers have only two rules, as a period has at most one of them.
    """
    own = Outcome(order=s.i_star, profit=s.results["v_star"], first_price=s.results["first_price"])
    rules = PRICINGS if s.season.arrivals == POISSON else (CONTINUOUS, FIXED)
    # With no order under the loosest rule, there is none under any.
    if not s.t or (not s.stock and s.season.pricing == CONTINUOUS):
        return dict.fromkeys(rules, own)
    fixed = own if s.season.pricing == FIXED else _best_fixed_price(s)
    found = {s.season.pricing: own, FIXED: fixed}
    ladder = () if s.law.prices else _ladder(s, fixed)
    for rule in rules:
        if rule not in found:
            outcome = _outcome(s, _under(s, rule, s.law.prices or ladder))
            found[rule] = outcome and replace(outcome, ladder=ladder)
    return {rule: found[rule] for rule in rules}


def _under(s: Scenario, rule: str, prices: Sequence[float]) -> Scenario:
    return replace(s, law=replace(s.law, prices=tuple(prices)), season=s.season.priced(rule))


def _single_buyers_at(s: Scenario, price: float) -> Scenario:
    """One price for single buyers: count only those who pay it, and list no other."""
    selling = s.selling
    paying = selling.traffic * selling.market.shares(np.array(price), selling.appeal)
    inputs = {name: x for name, x in s.inputs.items() if name not in s.numbers}
    return replace(
        s,
        inputs=inputs | {"a": price, "b": 2 * price},
        law=Law(prices=(price,)),
        season=Season(traffic=Profile(tuple(paying[::-1].tolist()))),
    )


def _outcome(s: Scenario, other: Scenario, solves: int = 1) -> Outcome | None:
    """Of a variation on `s`. `solves` is how many like it the answer will take."""
    if not s.can_afford(other, solves):
        return None
    answer = other.answer()
    return Outcome(
        order=int(answer.i_star.item()),
        profit=answer.v_star.item(),
        first_price=answer.first_price.item(),
    )


def _best_fixed_price(s: Scenario) -> Outcome | None:
    if s.is_papers_model and s.season.current_price is None:
        return _papers_fixed_price(s)
    if s.season.current_price is not None:
        return _best_of(s, np.array([s.season.current_price]), rounds=1)
    if s.law.prices:
        return _best_of(s, np.array(s.law.prices), rounds=1)

    # It lies among the prices that repricing charges. Scan those, then close in on the best.
    low, high = _prices_charged(s)
    low, high = low / 2, 1.2 * high
    z, step = np.linspace(low, high, _SCAN), (high - low) / (_SCAN - 1)
    for _ in range(_ROUNDS):
        best = _best_of(s, np.union1d(z[z > 0], _cliffs(s, z)), rounds=_ROUNDS)
        if best is None or np.isnan(best.first_price):
            break
        z = best.first_price + np.linspace(-step, step, _CLOSER)
        step = z[1] - z[0]
    return best


def _cliffs(s: Scenario, z: Array) -> Array:
    """With stated prices, profit peaks just where a buyer would walk away. Some of those in `z`."""
    stated = s.law.offers()
    if stated is None:
        return np.empty(0)
    cliffs = np.unique(np.outer(np.unique(s.selling.appeal)[:_SCAN], stated))
    cliffs = cliffs[(cliffs > 0) & (cliffs >= z[0]) & (cliffs <= z[-1])]
    return np.asarray(cliffs[:: 1 + len(cliffs) // (4 * _SCAN)])


def _best_of(s: Scenario, prices: Array, rounds: int) -> Outcome | None:
    if s.season.arrivals == POISSON:
        return _outcome(s, _under(s, FIXED, prices.tolist()), solves=rounds)
    # Of two prices that tie, the higher wins.
    each = []
    for price in prices[::-1].tolist():
        outcome = _outcome(s, _single_buyers_at(s, price), solves=rounds * len(prices))
        if outcome is None:
            return None
        has_stock = s.on_hand + outcome.order > 0
        each.append(replace(outcome, first_price=price if has_stock else np.nan))
    return max(each, key=lambda outcome: outcome.profit)


def _papers_fixed_price(s: Scenario) -> Outcome:
    offers = s.law.offers()
    if offers is None:
        # No unit is worth more than the first at the start, so none calls for a higher price.
        (curve,) = by_curve.curves(s.selling, np.array([s.t]), 1, with_sales=False)
        z = paper_fixed_price.candidates(s, highest=s.selling.demand(0).z(curve.V[1:2]).item())
    else:
        z = offers[offers > s.c]
    units, profit = paper_fixed_price.outcomes(s, z)
    best = profit.argmax()
    price = float(z[best]) if units[best] else np.nan
    return Outcome(order=int(units[best]), profit=float(profit[best]), first_price=price)


def _prices_charged(s: Scenario) -> tuple[float, float]:
    """The lowest and highest that are likely."""
    spreads = [opening.price for opening in s.walk.openings.values()]
    charged = [z for spread in spreads for z in (spread.low, spread.high) if z > 0]
    scale = s.selling.market.scale
    return min(charged, default=scale / 2), max(charged, default=scale)


def _ladder(s: Scenario, fixed: Outcome | None) -> tuple[float, ...]:
    """Stated prices or round ones, and the best fixed one, so that looser rules earn no less."""
    low, high = _prices_charged(s)
    evenly_spaced = np.linspace(0.9 * low, 1.1 * high, _LADDER)
    prices = set(_cliffs(s, evenly_spaced).tolist()) or {float(f"{z:.3g}") for z in evenly_spaced}
    if fixed and not np.isnan(fixed.first_price):
        prices.add(fixed.first_price)
    return tuple(sorted(prices))
