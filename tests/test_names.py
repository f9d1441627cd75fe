"""Inputs and results are spoken of in their season's words."""

from pipeline import names
from pipeline.cube.wording import Wording
from solver.season.definition import Season

WEEKLY = names.rows_in(Season(period="week", arrivals="poisson"))


def test_a_season_has_its_own_words():
    assert names.label("lam") == "buyer arrival probability λ"
    assert names.label("lam", WEEKLY) == "buyers per week λ"
    assert names.term("h", WEEKLY).units == "money/unit/week"
    assert names.term("t_star", WEEKLY).units == "weeks"


def test_a_horizon_is_set_in_named_periods():
    assert names.setting("t", 12).split() == ["t", "=", "12"]
    assert Wording(period="week").setting("t", 12).split() == ["t", "=", "12", "weeks"]
    assert Wording(period="week").setting("t", 1).split() == ["t", "=", "1", "week"]


def test_an_order_terms_label_has_no_symbol():
    assert names.label("pack") == "pack size"
    assert names.label("discount_off_2") == "share off the unit cost, discount 2"
