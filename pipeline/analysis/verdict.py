"""One scenario's figures and verdict. It imports nothing slow, as `sellby solve` must be quick."""

import math
from typing import Any

import numpy as np

from pipeline import text
from solver.numerics import T_STAR_LIMIT
from solver.one_scenario.fixed_price import best_fixed_price
from solver.one_scenario.scenario import Scenario
from solver.one_scenario.simulate import simulate_profits
from solver.regimes import ALWAYS, NEVER

_PERCENTILES = (5, 25, 50, 75, 95)


def figures(s: Scenario) -> dict[str, Any]:
    fixed = best_fixed_price(s)
    return s.results | {
        "fixed_price": fixed.price,
        "fixed_units": fixed.units,
        "fixed_profit": fixed.profit,
        "dynamic_gain": max(s.results["v_star"] - fixed.profit, 0),
    }


def simulation(s: Scenario, seasons: int, seed: int) -> dict[str, Any]:
    profits = simulate_profits(s, seasons, seed)
    return {
        "seasons": seasons,
        "seed": seed,
        "mean": profits.mean(),
        "standard_error": profits.std(ddof=1) / math.sqrt(seasons) if seasons > 1 else math.nan,
        "quantiles": {
            f"{k / 100:g}": x for k, x in zip(_PERCENTILES, np.percentile(profits, _PERCENTILES))
        },
        "loss_probability": (profits < 0).mean(),
    }


def verdict(s: Scenario) -> str:
    r = s.results
    shortest = (
        f"more than {T_STAR_LIMIT:,}"
        if math.isnan(r["t_star"])
        else f"at least {r['t_star'] + 1:,.0f}"
    )
    if s.i_star:
        horizons = (
            "Any horizon pays." if r["regime"] == ALWAYS else f"It takes {shortest} periods to pay."
        )
        units, profit = text.counted(s.i_star, "unit"), text.rounded(r["v_star"])
        return f"Order {units}, for an expected profit of {profit}. {horizons}"
    if r["regime"] != NEVER:
        needed = "at least 1 period" if r["regime"] == ALWAYS else f"{shortest} periods"
        return f"Do not order: t = {s.t} is too short. It takes {needed} to pay."
    if r["x_h"] <= 0:
        return "Do not order: no horizon pays, at any cost."
    return f"Do not order: no horizon pays unless the cost is below {text.rounded(r['x_h'])}."
