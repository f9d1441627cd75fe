"""A `Scenario` from the keywords of `solve`, with uniform reservation prices."""

from solver.demand.families import Law
from solver.keywords import SEASON_KEYS, discount_inputs, season_of
from solver.one_scenario.scenario import Scenario


def scenario_of(keywords, backend="numba"):
    numbers = {k: x for k, x in keywords.items() if k not in (*SEASON_KEYS, "prices", "discounts")}
    numbers |= discount_inputs(keywords.get("discounts", []))
    return Scenario(
        inputs={name: float(x) for name, x in numbers.items()},
        law=Law(prices=tuple(keywords.get("prices", ()))),
        season=season_of(keywords),
        backend=backend,
    )
