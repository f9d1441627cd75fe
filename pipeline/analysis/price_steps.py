"""A plan with one price a period, as a small table of stock thresholds that a shop can follow."""

import math
from dataclasses import dataclass, replace
from itertools import groupby

from pipeline import text
from solver.one_scenario.posted_plan import PostedPlan, Threshold
from solver.one_scenario.scenario import Scenario
from solver.season.definition import FIXED, PERIODIC


@dataclass(frozen=True, kw_only=True)
class PriceStep:
    """As a period opens, charge `price` if the stock is over `above` and not over `up_to`."""

    period: int
    t: int
    """The periods left, this one included."""
    above: int
    up_to: float
    """NaN if there is no limit."""
    price: float
    in_force: float
    """If not NaN, the row is for that price in force, to which the NaN rows do not apply."""
    advice: str = ""


def price_steps(scenario: Scenario) -> list[PriceStep]:
    """Each row stands by itself, so that a shop need read only the one that applies."""
    assert isinstance(scenario.plan, PostedPlan)
    steps = []
    lowest_before = math.inf
    for _, of_period in groupby(scenario.plan.thresholds(), key=lambda row: row.period):
        rows = list(of_period)
        excepted = sorted({row.in_force for row in rows if row.in_force is not None})
        for row, following in zip(rows, [*rows[1:], None]):
            step = _step(row, following)
            advice = _advice(scenario, step, excepted, lowest_before)
            if scenario.season.pricing != FIXED and is_shut(scenario, periods_left=step.t):
                advice += " No buyers come then."
            steps.append(replace(step, advice=advice))
        lowest_before = min(lowest_before, *(row.price for row in rows))
    return steps


def is_shut(scenario: Scenario, periods_left: int) -> bool:
    """Whether a period has no buyers, so that its price sells nothing."""
    return not scenario.selling.buyers[periods_left - 1]


def _step(row: Threshold, following: Threshold | None) -> PriceStep:
    up_to = following.above if following and following.in_force == row.in_force else math.nan
    return PriceStep(
        period=row.period,
        t=row.periods_left,
        above=row.above,
        up_to=up_to,
        price=row.price,
        in_force=math.nan if row.in_force is None else row.in_force,
    )


def _advice(
    scenario: Scenario, step: PriceStep, excepted: list[float], lowest_before: float
) -> str:
    """`excepted` are the prices in force that have rows of their own in this period.

    `lowest_before` is the lowest price that an earlier period can have set.
    """
    season, price = scenario.season, text.price(step.price)
    when = f"In {season.period_name} {step.period}"
    if season.pricing == FIXED:
        return f"Charge {price} in every {season.period_name}."
    if step.period == 1:
        return f"{when}, {opening_move(scenario)}."
    if season.pricing == PERIODIC:
        return f"{when}, charge {price} {_stock_condition(step)}."

    if not math.isnan(step.in_force):
        when += f", with the price at {text.price(step.in_force)}"
    elif excepted:
        when += f", unless the price is {' or '.join(map(text.price, excepted))}"
    if step.price in (step.in_force, scenario.results["first_price"]):
        return f"{when}, keep the price {_stock_condition(step)}."
    cut = f"{when}, cut to {price} {_stock_condition(step)}."
    if math.isnan(step.in_force) and lowest_before < step.price:
        return f"{cut} If the price is already lower, keep it."
    return cut


def opening_move(scenario: Scenario) -> str:
    """What to do with the price as the plan starts: `cut to 29.99`."""
    price, in_force = scenario.results["first_price"], scenario.season.current_price
    if price == in_force:
        return f"keep the price at {text.price(price)}"
    if in_force is None:
        return f"open at {text.price(price)}"
    return f"{'cut' if price < in_force else 'raise the price'} to {text.price(price)}"


def _stock_condition(step: PriceStep) -> str:
    if math.isnan(step.up_to):
        if not step.above:
            return "whatever is left"
        return f"if more than {step.above:,} {_are(step.above)} left"
    if step.up_to == step.above + 1:
        return f"if {step.up_to:,} {_are(step.up_to)} left"
    if not step.above:
        return f"if {step.up_to:,} or fewer are left"
    return f"if more than {step.above:,} are left, but no more than {step.up_to:,}"


def _are(count: float) -> str:
    return "is" if count == 1 else "are"
