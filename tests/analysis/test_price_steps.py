import re

import numpy as np
import pytest

import pipeline
from pipeline.analysis.price_steps import price_steps
from pipeline.spec.settings import load_scenario
from solver.one_scenario.posted_plan import PostedPlan, Threshold
from tests.made_up_stall import stall


def applies(advice, stock):
    """Read a sentence's condition, as a shop would."""
    more_than = re.search(r"if more than (\d+)", advice)
    at_most = re.search(r"no more than (\d+)|if (\d+) or fewer", advice)
    exactly = re.search(r"if (\d+) (is|are) left", advice)
    return (
        (not more_than or stock > int(more_than[1]))
        and (not at_most or stock <= int(at_most[1] or at_most[2]))
        and (not exactly or stock == int(exactly[1]))
    )


def follow(advice, in_force):
    if "keep the price" in advice:
        return in_force
    price = float(re.search(r"(to|charge|at) (\d+\.\d\d)", advice)[2])
    return min(price, in_force) if "already lower" in advice else price


@pytest.mark.parametrize("pricing", ["periodic", "markdown"])
def test_following_the_sentences_charges_the_best_price(pricing):
    settings = stall(pricing=pricing, quantity=19)
    best = pipeline.policy(**settings)
    steps = price_steps(load_scenario(None, settings))
    possible = {follow(steps[0].advice, np.nan)}
    assert possible == {best.sel(t=4, i=19).values.flat[-1]}
    for day in (2, 3, 4):
        sentences = [step.advice for step in steps if step.advice.startswith(f"In day {day},")]
        charged = set()
        for in_force in possible:
            table = best.sel(in_force=in_force) if pricing == "markdown" else best
            for stock, price in enumerate(table.sel(t=5 - day).values, 1):
                (advice,) = [said for said in sentences if applies(said, stock)]
                assert follow(advice, in_force) == price
                charged.add(price)
        possible = charged
    assert len(possible) > 1


def test_a_fixed_price_is_one_row():
    (step,) = price_steps(load_scenario(None, stall(pricing="fixed", current_price=5.5)))
    assert step.advice == "Charge 5.50 in every day."


def test_a_price_in_force_with_rows_of_its_own_is_excepted_from_the_others(monkeypatch):
    rows = [
        Threshold(period=3, periods_left=2, above=8, price=3.5),
        Threshold(period=3, periods_left=2, above=0, price=3.5, in_force=3.5),
        Threshold(period=3, periods_left=2, above=6, price=2.5, in_force=3.5),
    ]
    monkeypatch.setattr(PostedPlan, "thresholds", lambda _: rows)
    assert [step.advice for step in price_steps(load_scenario(None, stall()))] == [
        "In day 3, unless the price is 3.50, cut to 3.50 if more than 8 are left.",
        "In day 3, with the price at 3.50, keep the price if 6 or fewer are left.",
        "In day 3, with the price at 3.50, cut to 2.50 if more than 6 are left.",
    ]
