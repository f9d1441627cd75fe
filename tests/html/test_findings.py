"""Every number and claim in the report's findings."""

import itertools
from math import nan

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline.html.ranking import Ranking
from tests.direct import profits, uniform_sale
from tests.helpers import PAPER, UNIFORM, spec
from tests.html.written import Report, findings
from tests.made_up import additive_cube, made_up_cube


@pytest.mark.slow
def test_the_findings_of_a_solved_grid_agree_with_the_papers_equations():
    grid = {"lam": [0.2, 0.6], "c": [20, 35, 42]}
    curves = {}
    for lam, c in itertools.product(*grid.values()):
        curves[lam, c] = profits(**PAPER | {"lam": lam, "c": c}, sale=uniform_sale(**UNIFORM))
    paying = {cell: curve[50] for cell, curve in curves.items() if curve[50].max() > 0}
    assert list(paying) == [(0.2, 20), (0.6, 20), (0.6, 35)]
    assert sum(curve[4].max() > 0 for curve in curves.values()) == 1
    orders = [curve.argmax() for curve in paying.values()]
    best = [curve.max() for curve in paying.values()]

    cube = pipeline.run(spec(**grid, t=[4, 50]))
    assert "the best order is" not in Report(cube).html
    # Without its spec, there is no decision to lead with.
    del cube.attrs["spec"]
    said = Report(cube).findings
    assert said[0] == (
        "At the longest horizon, t = 50, ordering pays in 3 of the 6 scenarios (50%). "
        "On this grid it always pays at costs up to 20 and never pays at costs from 42. "
        "At the shortest horizon, t = 4, it pays in 1 of the 6 scenarios (16.7%)."
    )
    assert said[1] == (
        f"Where it pays, the best order is {min(orders)} to {max(orders)} units and the expected "
        f"profit is {min(best):.4g} to {max(best):.4g}, or {np.mean(best):.4g} on average. "
        "Profit is highest at λ = 0.6, c = 20."
    )


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        ([[1, 1, 1, 1], [1, 1, 1, 1]], "every one of the 8 scenarios."),
        ([[0, 0, 0, 0], [0, 0, 0, 0]], "none of the 8 scenarios."),
        (
            [[1, 1, 1, 1], [1, 1, 0, 0]],
            "6 of the 8 scenarios (75%). On this grid it always pays at costs up to 20.",
        ),
        (
            [[1, 1, 0, 0], [0, 0, 0, 0]],
            "2 of the 8 scenarios (25%). On this grid it never pays at costs from 30.12.",
        ),
        (
            [[nan, 1, 1, 0], [nan, 1, 0, 0]],
            "3 of the 6 scenarios (50%). "
            "On this grid it always pays at costs up to 20 and never pays at costs from 40.",
        ),
    ],
)
def test_where_ordering_pays(orders, expected):
    said = findings({"h": [0, 1], "c": [10, 20, 30.123, 40]}, orders)
    assert said[0] == f"Ordering pays in {expected}"


def test_a_share_that_is_never_all_or_none_is_given_at_both_ends():
    said = findings({"h": [0, 1, 2], "c": [10, 20, 30]}, [[1, 1, 1], [1, 1, 0], [0, 0, 0]])
    assert said[0].endswith("That share falls from 66.7% at a cost of 10 to 33.3% at 30.")


@pytest.mark.parametrize(("paying", "percent"), [(1, "0.1%"), (3999, "99.9%")])
def test_a_share_is_never_rounded_to_none_or_all(paying, percent):
    said = findings({"h": np.arange(4000), "c": 20}, np.arange(4000) < paying)
    assert said[0] == f"Ordering pays in {paying:,} of the 4,000 scenarios ({percent})."


def test_the_ranges_and_the_mean_are_over_the_cells_that_pay():
    orders = [[2, 3, 0], [7, 4, 0]]
    said = findings({"h": [0, 1], "c": [10, 20, 30]}, orders, [[5, 11, 0], [20.126, 13, 0]])
    assert said[1] == (
        "Where it pays, the best order is 2 to 7 units and the expected profit is 5 to 20.13, "
        "or 12.28 on average. Profit is highest at c = 10, h = 1."
    )


def test_a_tiny_profit_is_almost_0():
    said = findings({"c": [10, 20]}, [1, 1], [100, 0.001])
    assert "the best order is 1 unit and the expected profit is almost 0 to 100," in said[1]


def test_a_single_scenario():
    assert findings({"c": [20]}, [9], [84.627]) == [
        "Ordering pays in this scenario.",
        "Where it pays, the best order is 9 units and the expected profit is 84.63.",
    ]
    assert findings({"c": [20]}, [0]) == ["Ordering pays in no scenario."]


def test_a_catalogue_counts_products_and_names_the_best():
    cube = made_up_cube({"case": ["pear", "fig", "plum"]}, i_star=[1, 2, 0], v_star=[3, 8, 0])
    said = Report(cube.assign_coords(c=("case", [20, 10, 30]), rho=-1)).findings
    assert said[0] == "Ordering pays in 2 of the 3 products (66.7%)."
    assert said[1].endswith("Profit is highest at product = fig.")


def test_an_unfinished_store_says_what_is_missing():
    axes = {"t": [1, 2], "c": [10, 20]}
    assert findings(axes, [[1, 1], [nan, nan]], blocks_done=3, blocks_total=10) == [
        "This store is unfinished: 7 of 10 blocks are missing. Only solved cells are described.",
        "No cell at the longest horizon has been solved yet.",
    ]
    said = findings(axes, [[nan, nan], [1, 1]])
    assert (
        said[0] == "At the longest horizon, t = 2, ordering pays in every one of the 2 scenarios."
    )
    assert not any("Left out" in finding for finding in said)


@pytest.mark.slow
def test_cells_outside_the_model_are_named_in_the_findings():
    said = Report(pipeline.run(spec(c=[10, 20, 30], rho=[0, 15]))).findings
    assert said[0] == "Ordering pays in every one of the 5 scenarios."
    assert said[1] == "Left out: 1 scenario with ρ ≥ c, outside the model."
    assert said[2].endswith("so indices cover only unit cost c: 20 and 30.")


def test_inputs_are_ranked_by_their_shares_of_the_variance():
    assert Report(additive_cube()).findings[-1] == (
        "Profit at t = 20 depends most on the unit cost c (64%), then on holding cost h (29%) and "
        "buyer arrival probability λ (7%). Figures give the share of variance, interactions "
        "included, so they overlap."
    )


def test_an_input_with_no_effect_is_said_to_have_hardly_any():
    assert findings({"h": [0, 1], "c": [10, 20]}, [[2, 1], [2, 1]])[-1] == (
        "Profit depends most on the unit cost c (100%). Figures give the share of variance. "
        "It hardly depends on the holding cost h."
    )


def test_a_constant_profit_depends_on_nothing():
    said = findings({"c": [10, 20]}, [1, 1])
    assert said[-1] == "Profit is the same throughout, so no input matters."


@pytest.mark.parametrize(
    ("method", "measure", "sizes", "expected"),
    [
        (
            "lhs",
            "spearman",
            [-0.8, 0.456, -0.01],
            "unit cost c (-0.80), then on holding cost h (+0.46). "
            "Figures give the rank correlation. It shows no steady rise or fall with",
        ),
        (
            "morris",
            "mu_star",
            [123.4, 2.5, 2.4],
            "unit cost c (123), then on holding cost h (2.5). "
            "Figures give the change over the range. It hardly depends on",
        ),
    ],
)
def test_each_method_is_reported_in_its_own_units(method, measure, sizes, expected):
    indices = xr.Dataset(
        {measure: ("parameter", sizes), "constant": False},
        coords={"parameter": ["c", "h", "rho"]},
        attrs={"method": method},
    )
    assert Ranking(horizons=[indices]).sentence() == (
        f"Profit depends most on the {expected} the salvage value ρ."
    )


@pytest.mark.slow
def test_the_demos_report_holds_its_whole_cube(example):
    store = example("blouse")
    report = Report(store)
    assert report.path.stat().st_size < 14_000_000
    assert "Thinned" not in report.html
    assert "rounds the expected net profit v* to 2 decimals" in report.html
    profits = pipeline.open_cube(store).v_star.transpose(*report.entry("v_star")["dims"])
    assert abs(report.values("v_star") - profits.values).max() < 0.00500001
    said = " ".join(report.findings)
    orders = pipeline.open_cube(store).i_star.sel(t=80).values
    assert f"pays in {(orders > 0).sum():,} of the {orders.size:,} scenarios" in said
    assert "depends most on the unit cost c" in said
