"""Play seasons under the plan, to show the spread around the expected profit."""

import numpy as np

from solver.numerics import Array
from solver.one_scenario.scenario import Scenario


def simulate_profits(s: Scenario, seasons: int, seed: int) -> Array:
    """The discounted net profit of each season, from an order of `i*`."""
    if not s.stock:
        return np.zeros(seasons)
    played = s.plan.play(seasons, np.random.default_rng(seed))
    salvage = s.selling.discount[s.t] * s.rho * played.stock
    spare = s.plan.spare * s.selling.unsold_value[s.t]
    return np.asarray(played.profit + salvage + spare - s.cost_of_order)
