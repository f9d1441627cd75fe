"""The best order and its profit, in every kind of season."""

import numpy as np
import pytest
from scipy import special, stats

import solver
from solver.season import stock_range, workload
from tests import direct_seasons as direct
from tests.direct_seasons import BLOUSE, KINDS, accuracy, random_season

POISSON = BLOUSE | {"arrivals": "poisson"}
SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 30))]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_agrees_with_a_direct_solver(kind, seed, backend):
    inputs = random_season(seed, kind)
    order, profit = direct.best_order(150, **inputs)
    found = solver.solve(**inputs, backend=backend)
    assert found.i_star == order
    assert found.v_star == pytest.approx(profit, rel=accuracy(kind), abs=1e-10)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12, 18))
@pytest.mark.slow
def test_a_first_try_that_is_too_small_is_found_out(kind, seed, monkeypatch):
    inputs = random_season(seed, kind)
    monkeypatch.setattr(stock_range, "likely_enough", lambda *_: 1)
    order, profit = direct.best_order(150, **inputs)
    found = solver.solve(**inputs)
    assert found.i_star == order
    assert found.v_star == pytest.approx(profit, rel=accuracy(kind), abs=1e-10)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_one_solve_serves_every_cost_term_and_horizon(kind, backend):
    inputs = random_season(3, kind, terms=False)
    axes = {"c": [30, inputs["c"], 18], "pack": [5, 1], "on_hand": [0, 7], "t": [inputs["t"], 0, 1]}
    grid = dict(zip(axes, np.ix_(*axes.values())))
    extras = ["first_price", "leftover", "sold"]
    found = solver.solve(**inputs | grid, outputs=extras, backend=backend)
    for at in np.ndindex(found.i_star.shape):
        cell = {name: values[k] for (name, values), k in zip(axes.items(), at)}
        for name, alone in solver.solve(**inputs | cell, outputs=extras).items():
            close = 1e-3 if kind == "continuous" and name in extras else accuracy(kind)
            assert found[name][at] == pytest.approx(alone, rel=close, abs=close, nan_ok=True), name


def test_thousands_of_costs_share_a_curve_that_is_not_concave():
    inputs = POISSON | {"lam": 9, "t": 6, "pricing": "fixed", "prices": [18, 30, 41]}
    costs = np.linspace(1, 42, 3000)
    V = direct.curve(120, **inputs)
    assert (np.diff(V, 2) > 1e-3).any()
    expected = (V - costs[:, None] * np.arange(121)).argmax(axis=1)
    np.testing.assert_array_equal(solver.solve(**inputs | {"c": costs}).i_star, expected)


@pytest.mark.parametrize("seed", range(25))
def test_a_stricter_rule_earns_no_more(seed):
    inputs = random_season(seed, "fixed")
    rules = ("fixed", "markdown", "periodic", "continuous")
    earned = [float(solver.solve(**inputs | {"pricing": rule}).v_star) for rule in rules]
    fixed, markdown, periodic, continuous = earned
    assert fixed <= markdown + 1e-10
    assert markdown <= periodic + 1e-10
    assert periodic <= continuous + accuracy("continuous") * abs(continuous)


@pytest.mark.slow
def test_the_papers_model_with_ever_shorter_periods_tends_to_poisson_buyers():
    inputs = BLOUSE | {"beta": 1, "h": 0, "lam": 3, "t": 10}
    limit = solver.solve(**inputs, arrivals="poisson")
    parts = np.array([20, 200, 2000])
    found = solver.solve(**inputs | {"lam": 3 / parts, "t": 10 * parts})
    errors = found.v_star / limit.v_star - 1
    np.testing.assert_allclose(errors[:-1] / errors[1:], 10, rtol=0.03)
    assert found.i_star[-1] == limit.i_star


@pytest.mark.parametrize("buyers", [0.3, 15, 900])
@pytest.mark.slow
def test_exponential_prices_have_gallego_and_van_ryzins_closed_form(buyers, backend):
    stock = np.arange(500)
    V = 10 * np.logaddexp.accumulate(stock * (np.log(buyers) - 1) - special.gammaln(stock + 1))
    found = solver.solve(
        *(buyers, 1, 0, 0, 0, 1),
        distribution=stats.expon(scale=10),
        arrivals="poisson",
        quantity=stock,
        backend=backend,
    )
    np.testing.assert_allclose(found.v_star, V, rtol=1e-7)


@pytest.mark.slow
def test_appeal_scales_any_distribution(backend):
    inputs = POISSON | {"lam": 8, "t": 3, "a": None, "b": None, "backend": backend}
    faded = solver.solve(**inputs, distribution=stats.gamma(9, scale=5), appeal=[0.8] * 3)
    plain = solver.solve(**inputs, distribution=stats.gamma(9, scale=4))
    assert faded.i_star == plain.i_star > 3
    assert faded.v_star == pytest.approx(plain.v_star, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("prices", [None, [18, 25, 31, 38]])
def test_busy_periods_are_accurate_at_every_stock(prices, backend):
    """Long periods are where stretches go unchecked, if there is no price list."""
    inputs = POISSON | {"lam": 400, "t": 2, "c": 0, "appeal": [1, 0.7], "prices": prices}
    found = solver.solve(**inputs, quantity=np.arange(700), backend=backend)
    np.testing.assert_allclose(found.v_star, direct.curve(699, **inputs), rtol=5e-8)


def test_a_profile_that_repeats_ends_on_the_last_period():
    repeated = solver.solve(**BLOUSE | {"t": 5}, traffic={"repeat": [0, 1, 1.5]})
    assert repeated.v_star == solver.solve(**BLOUSE | {"t": 5}, traffic=[1, 1.5, 0, 1, 1.5]).v_star
    ramp = solver.solve(**BLOUSE | {"t": 5}, appeal={"start": 1.5, "stop": 0.5, "num": 5})
    assert ramp.v_star == solver.solve(**BLOUSE | {"t": 5}, appeal=[1.5, 1.25, 1, 0.75, 0.5]).v_star


@pytest.mark.parametrize("pricing", ["markdown", "fixed", "periodic"])
def test_the_price_in_force_binds_the_rules_that_remember_it(pricing, backend):
    inputs = POISSON | {"lam": 4, "t": 6, "prices": [20, 25, 30, 35], "pricing": pricing}
    inputs |= {"on_hand": 5, "quantity": 0, "current_price": 25}
    found = solver.solve(**inputs, outputs=["first_price"], backend=backend)
    assert found.v_star == pytest.approx(direct.curve(5, **inputs)[5], rel=1e-12)
    assert found.first_price == (35 if pricing == "periodic" else 25)


def test_order_terms_that_change_nothing_give_the_papers_results(backend):
    inputs = BLOUSE | {"c": [[20], [30], [39]], "t": [0, 3, 4, 80], "backend": backend}
    extras = ["first_price", "sold", "leftover"]
    paper, with_terms = (solver.solve(**inputs, **x, outputs=extras) for x in ({}, {"pack": 1}))
    assert list(with_terms) == ["i_star", "v_star", *extras]
    for name, values in with_terms.items():
        np.testing.assert_allclose(values, paper[name], rtol=1e-10, atol=1e-12, err_msg=name)


def test_a_large_scenario_of_the_papers_is_the_same_across_stock(monkeypatch, backend):
    inputs = BLOUSE | {"c": [[20], [30]], "rho": [[[-1]], [[25]]], "t": [3, 300], "h": 0.001}
    in_lanes = solver.solve(**inputs, outputs=["sold", "first_price"], backend=backend)
    monkeypatch.setattr(workload, "_LARGE_SOLVE", 0)
    across = solver.solve(**inputs, outputs=["sold", "first_price"], backend=backend)
    assert list(across) == list(in_lanes)
    for name, values in across.items():
        np.testing.assert_allclose(values, in_lanes[name], rtol=1e-10, err_msg=name)


@pytest.mark.parametrize("kind", KINDS)
def test_stock_that_cannot_sell_is_worth_its_salvage(kind):
    inputs = random_season(5, kind, terms=False) | {"beta": 1, "h": 0, "rho": 2, "quantity": 0}
    found = solver.solve(**inputs, on_hand=[150, 10**9], outputs=["sold", "first_price"])
    assert np.diff(found.v_star) == pytest.approx(2 * (10**9 - 150), rel=1e-12)
    assert found.sold[0] == pytest.approx(found.sold[1], abs=1e-6)
    assert found.first_price[0] == found.first_price[1]


@pytest.mark.parametrize("kind", KINDS)
def test_a_bounded_order_allows_free_stock_and_any_salvage_value(kind):
    inputs = random_season(7, kind, terms=False) | {"beta": 1, "h": 0, "c": 0, "rho": 3}
    found = solver.solve(**inputs, max_order=[140, 10**9 - 1], pack=10)
    assert found.i_star.tolist() == [140, 10**9 - 10]
    assert found.v_star[0] == pytest.approx(direct.curve(140, **inputs)[140], rel=accuracy(kind))


def test_a_discount_that_takes_the_cost_below_the_salvage_value_is_outside_the_model():
    found = solver.solve(**BLOUSE | {"rho": [9, 10]}, discounts=[{"from": 500, "off": 0.5}])
    assert np.isnan(found.v_star).tolist() == [False, True]


def test_the_smaller_order_wins_a_tie():
    # One buyer is sure to pay 20, which is the cost.
    sure = {"lam": 1, "beta": 1, "c": 20, "h": 0, "rho": 0, "t": 1, "a": 20, "b": 21}
    assert solver.solve(**sure, pack=1).i_star == 0
    # A discount of a half makes two units cost what one does, and the second is worthless.
    assert solver.solve(**sure | {"c": 10}, discounts=[{"from": 2, "off": 0.5}]).i_star == 1


def test_values_may_have_units():
    with_units = {"lam": "3/day", "t": "28 days", "h": "26%/year", "beta": "8 % a year"}
    found = solver.solve(**POISSON | with_units, period="week")
    per_week = {"lam": 21, "t": 4, "h": 20 * 0.26 * 7 / 365, "beta": 1.08 ** (-7 / 365)}
    assert found.v_star == pytest.approx(solver.solve(**POISSON | per_week).v_star, rel=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lam": 150}, "--arrivals poisson"),
        ({"pricing": "markdown", "prices": [20]}, 'needs arrivals = "poisson"'),
        ({"arrivals": "poisson", "pricing": "fixed"}, "needs prices"),
        ({"arrivals": "many"}, "not one of single, poisson"),
        ({"traffic": [1] * 49}, "49 values, but t goes up to 50"),
        ({"traffic": {"repeat": [1, 2]}}, "traffic times lam reaches 1.2"),
        ({"traffic": {"first": 1}}, "should be a list"),
        ({"appeal": {"repeat": [0]}}, "appeal = 0 is not"),
        ({"prices": [20], "current_price": 25}, "not one of prices"),
        ({"pack": 0}, "pack = 0 is not a whole number from 1"),
        ({"on_hand": 1.5}, "whole number"),
        ({"discounts": [{"from": 5, "off": 4}]}, "For 4 %, write 0.04"),
        ({"discounts": [{"from": 5}]}, "should have from and off"),
        ({"c": 0, "rho": -1, "on_hand": 3}, "c = 0 is not above 0"),
        ({"rho": 15, "discounts": [{"from": 5, "off": 0.5}]}, "the discounted c = 10"),
        ({"lam": "0.5/day"}, "needs the length of a period"),
        ({"t": "10 days", "period": "week"}, "1.42857 weeks, which is not a whole number"),
        ({"beta": "0.9/year", "period": "week"}, "an interest rate"),
        ({"lam": "5/hour", "period": "day"}, "day, week, month and year"),
        ({"lam": 1e6, "t": 3, "arrivals": "poisson"}, 'pricing = "periodic"'),
        ({"lam": 1e8, "arrivals": "poisson", "pricing": "fixed", "prices": [30]}, "5,000,000"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(solver.InputError, match=message):
        solver.solve(**BLOUSE | change)


def test_a_keyword_that_is_no_input_is_refused():
    with pytest.raises(TypeError, match="packs"):
        solver.solve(**BLOUSE, packs=6)


def test_a_product_past_the_limits_is_refused_before_any_is_solved(monkeypatch):
    """The one with the most buyers is not it, as nothing pays there."""
    monkeypatch.setattr(solver.api, "sweep", pytest.fail)
    with pytest.raises(solver.InputError, match="stock levels"):
        solver.solve(**POISSON | {"lam": [5, 2e6, 1e6], "c": [20, 60, 20], "t": 3})
