"""Where an order goes wrong: the ranges of the inputs in which it loses money."""

from pipeline import text
from pipeline.analysis.decision.one_order import profits_of
from pipeline.analysis.decision.outcome import Decision
from pipeline.analysis.decision.uncertainty import Scenarios
from pipeline.analysis.discovery.regions import discover
from pipeline.html.plain_words import spelled_out

_MOST_SCENARIOS = 1_000_000
_MOST_SLOW_SCENARIOS = 2_000
_MOST_LEVELS = 20_000_000
"""Scenarios × units, which are all held at once."""


def where_it_loses(scenarios: Scenarios, decision: Decision) -> list[str]:
    """Each item is a sentence or two."""
    worst = text.money(abs(decision.worst))
    if not decision.losing_share:
        return [f"It loses money in none of these scenarios. The worst still earns {worst}."]
    losing = round(decision.losing_share * decision.scenarios)
    if losing == decision.scenarios:
        return [f"It loses money in every scenario, and {worst} in the worst."]

    said = [
        f"It loses money in {losing:,} of the {decision.scenarios:,} scenarios, "
        f"and {worst} in the worst."
    ]
    searched = _few_enough(scenarios, decision)
    found = discover(profits_of(searched, decision.order), where="v_star < -1e-9")
    regions = [box for box in found.regions if box.limits]
    for box in regions:
        said.append(
            f"Where {spelled_out(box.words, scenarios.words)}, it loses in "
            f"{text.all_or_percent(box.density)} of the scenarios. "
            f"That is {text.all_or_percent(box.coverage)} of the losing ones."
        )
    if not regions:
        said.append("No range of the inputs was found that sets the losses apart.")
    elif found.missing:
        said.append("A range's scenarios include any outside the model, which count as no loss.")
    if searched.count < scenarios.count:
        said.append(f"The search for ranges used {searched.count:,} evenly spread scenarios only.")
    return said


def _few_enough(scenarios: Scenarios, decision: Decision) -> Scenarios:
    most = _MOST_SLOW_SCENARIOS
    if scenarios.in_lanes:
        most = min(_MOST_SCENARIOS, _MOST_LEVELS // (decision.order + 1))
    points = max(scenarios.dims.values())
    while True:
        few = scenarios.thinned(decision.place, points=points, samples=points)
        if few.count <= most or points <= 2:
            return few
        points -= max(1, points // 10)
