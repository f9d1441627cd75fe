"""One scenario's figures and verdict. It imports nothing slow, as `sellby solve` must be quick."""

import math
from typing import Any

import numpy as np

from pipeline import text
from solver.numerics import T_STAR_LIMIT
from solver.one_scenario.other_rules import compare_rules
from solver.one_scenario.scenario import Scenario
from solver.one_scenario.simulate import simulate_profits
from solver.regimes import ALWAYS, NEVER

_PERCENTILES = (5, 25, 50, 75, 95)


def figures(scenario: Scenario) -> dict[str, Any]:
    """Every result, and how it compares with the best single price."""
    fixed = compare_rules(scenario)["fixed"]
    assert fixed is not None
    return scenario.results | {
        "fixed_price": fixed.first_price,
        "fixed_units": fixed.order,
        "fixed_profit": fixed.profit,
        # A fixed price never does better, so anything below 0 is rounding.
        "dynamic_gain": max(scenario.results["v_star"] - fixed.profit, 0),
    }


def simulation(scenario: Scenario, seasons: int, seed: int) -> dict[str, Any]:
    """The spread of profit over some seasons that are played under the pricing rule."""
    profits = simulate_profits(scenario, seasons, seed)
    standard_error = profits.std(ddof=1) / math.sqrt(seasons) if seasons > 1 else math.nan
    shares = [f"{percent / 100:g}" for percent in _PERCENTILES]
    return {
        "seasons": seasons,
        "seed": seed,
        "mean": profits.mean(),
        "standard_error": standard_error,
        "quantiles": dict(zip(shares, np.percentile(profits, _PERCENTILES))),
        "loss_probability": (profits < 0).mean(),
    }


def verdict(scenario: Scenario) -> str:
    """Whether to order, and how long a horizon it takes for ordering to pay."""
    results = scenario.results
    if scenario.i_star:
        units = text.counted(scenario.i_star, "unit")
        order = f"Order {units}, for an expected profit of {text.rounded(results['v_star'])}."
        if results["regime"] == ALWAYS:
            return f"{order} Any horizon pays."
        return f"{order} It takes {_shortest_paying_horizon(results)} to pay."

    if results["regime"] != NEVER:
        needed = _shortest_paying_horizon(results)
        return f"Do not order: t = {scenario.t} is too short. It takes {needed} to pay."
    if results["x_h"] <= 0:
        return "Do not order: no horizon pays, at any cost."
    return f"Do not order: no horizon pays unless the cost is below {text.rounded(results['x_h'])}."


def _shortest_paying_horizon(results: dict[str, float]) -> str:
    if results["regime"] == ALWAYS:
        return "at least 1 period"
    if math.isnan(results["t_star"]):
        return f"more than {T_STAR_LIMIT:,} periods"
    return f"at least {results['t_star'] + 1:,.0f} periods"
