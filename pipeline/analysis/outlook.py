"""What one scenario's plan is expected to bring, as plain data. It imports nothing slow."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from pipeline import text
from solver.one_scenario.other_rules import Outcome, compare_rules
from solver.one_scenario.scenario import Scenario
from solver.one_scenario.simulate import simulate_profits
from solver.one_scenario.walk import Span
from solver.parameters import value_of
from solver.results import RESULTS
from solver.season.definition import FIXED

Rules = dict[str, Outcome | None]
"""From the loosest pricing rule to the strictest. One that was too large to solve is None."""

_PERCENTILES = (5, 25, 50, 75, 95)
_ROUNDING = 1e-5
"""Two rules' profits that are this close, relatively, may come out in the wrong order."""


@dataclass(frozen=True, kw_only=True)
class Purchase:
    """What the order comes to."""

    units: int
    packs: float
    """Whole, unless `quantity` overrides the pack."""
    discount: float
    """The share off the unit cost that it earns."""
    cost: float
    """After that discount, and with `order_cost`."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Purchase":
        units = scenario.i_star
        share_paid = scenario.terms().share_of_cost(np.array([units])).item() if units else 1
        return cls(
            units=units,
            packs=units / value_of("pack", scenario.inputs),
            discount=round(1 - share_paid, 12),
            cost=scenario.cost_of_order,
        )


@dataclass(frozen=True, kw_only=True)
class WholeSeason:
    """What the inputs that are given per period come to by the deadline."""

    buyers: float
    discounting: float
    """The share of its worth that money loses if it comes at the deadline."""
    holding: float
    """The cost of keeping one unit to the deadline."""

    @classmethod
    def of(cls, scenario: Scenario) -> "WholeSeason":
        return cls(
            buyers=float(scenario.selling.buyers.sum()),
            discounting=1 - scenario.beta**scenario.t,
            holding=scenario.h * scenario.t,
        )


def rules_in_order(scenario: Scenario) -> Rules:
    """Each rule's outcome. A stricter rule never does better, and rounding may not say it does."""
    rules = compare_rules(scenario)
    names = list(rules)
    own = names.index(scenario.season.pricing)
    looser, stricter = names[:own][::-1], names[own + 1 :]
    for outward, bounded in ((looser, max), (stricter, min)):
        nearer = scenario.results["v_star"]
        for name in outward:
            outcome = rules[name]
            if outcome is None:
                continue
            if math.isclose(outcome.profit, nearer, rel_tol=_ROUNDING, abs_tol=1e-9):
                outcome = replace(outcome, profit=bounded(outcome.profit, nearer))
            rules[name], nearer = outcome, outcome.profit
    return rules


def results(scenario: Scenario) -> dict[str, float]:
    """As `Scenario.results`, for a reader: a stock that is sure to sell leaves exactly 0."""
    amounts = {name: text.without_dust(scenario.results[name]) for name in ("sold", "leftover")}
    return scenario.results | amounts


def figures(scenario: Scenario, rules: Rules, path: list[Span]) -> dict[str, Any]:
    """All that `solve --json` prints. What is not defined, or was not solved, is None."""
    fixed = rules[FIXED]
    return {
        **dict.fromkeys(RESULTS),
        **results(scenario),
        "fixed_price": fixed and fixed.first_price,
        "fixed_units": fixed and fixed.order,
        "fixed_profit": fixed and fixed.profit,
        "dynamic_gain": fixed and max(scenario.results["v_star"] - fixed.profit, 0),
        "inputs": scenario.inputs,
        "period": scenario.season.period,
        "arrivals": scenario.season.arrivals,
        "pricing": scenario.season.pricing,
        "whole_season": asdict(WholeSeason.of(scenario)),
        "order": asdict(Purchase.of(scenario)),
        "rules": {name: outcome and asdict(outcome) for name, outcome in rules.items()},
        "path": [_without_dust(asdict(span)) for span in path],
    }


def _without_dust(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_dust(item) for key, item in value.items()}
    return text.without_dust(value)


def simulation(scenario: Scenario, seasons: int, seed: int) -> dict[str, Any]:
    """The spread of profit over some seasons that are played under the pricing rule."""
    profits = simulate_profits(scenario, seasons, seed)
    standard_error = profits.std(ddof=1) / math.sqrt(seasons) if seasons > 1 else math.nan
    shares = [f"{percent / 100:g}" for percent in _PERCENTILES]
    return {
        "seasons": seasons,
        "seed": seed,
        "mean": profits.mean(),
        "standard_error": text.without_dust(standard_error),
        "quantiles": dict(zip(shares, np.percentile(profits, _PERCENTILES))),
        "loss_probability": (profits < 0).mean(),
    }
