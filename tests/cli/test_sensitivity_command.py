import re

import numpy as np
import pytest

import pipeline
from tests.cli.by_enumeration import profit_by_order
from tests.helpers import spec

LAM = [0.4, 0.9]
COST = [10, 20, 28]


@pytest.fixture(scope="module")
def small_store(tmp_path_factory):
    path = tmp_path_factory.mktemp("small") / "small.zarr"
    pipeline.run(spec(lam=LAM, c=COST, t=[0, 10]), path)
    return path


@pytest.fixture(scope="module")
def profit():
    """At t = 10, with λ down and c across."""
    return np.array([[profit_by_order(lam=lam, c=c, t=10).max() for c in COST] for lam in LAM])


@pytest.fixture(scope="module")
def share(profit):
    lam = profit.mean(axis=1).var() / profit.var()
    c = profit.mean(axis=0).var() / profit.var()
    return {"lam": lam, "c": c, "both": 1 - lam - c}


def test_the_text_for_a_grid(sellby, small_store, profit, share):
    assert share["c"] > share["lam"]
    assert sellby("sensitivity", small_store).out.splitlines() == [
        "v_star (expected net profit) at t = 0 is constant at 0: no input moves it.",
        "",
        f"v_star (expected net profit) at t = 10: mean {profit.mean():.6g}, "
        f"standard deviation {profit.std():.6g}",
        "input  first_order  total",
        f"c            {share['c']:.3f}  {share['c'] + share['both']:.3f}",
        f"lam          {share['lam']:.3f}  {share['lam'] + share['both']:.3f}",
        f"Strongest pairs: lam × c {share['both']:.3f}",
        "",
        "Exact shares of the variance over the grid's points, equally weighted.",
    ]


def test_the_json_for_a_grid(sellby, small_store, profit, share):
    assert sellby("sensitivity", small_store, "t=10", "--json").json == {
        "variable": "v_star",
        "method": "grid",
        "note": "Exact shares of the variance over the grid's points, equally weighted.",
        "t": 10,
        "constant": False,
        "mean": pytest.approx(profit.mean()),
        "variance": pytest.approx(profit.var()),
        "first_order": pytest.approx({"lam": share["lam"], "c": share["c"]}),
        "total": pytest.approx({"lam": 1 - share["c"], "c": 1 - share["lam"]}),
        "second_order": pytest.approx({"lam,c": share["both"]}),
        "main_effects": {
            "lam": {"values": LAM, "mean": pytest.approx(profit.mean(axis=1))},
            "c": {"values": COST, "mean": pytest.approx(profit.mean(axis=0))},
        },
    }


def test_json_for_one_horizon_or_several(odd_store, sellby):
    one = sellby("sensitivity", odd_store, "t=50", "--json").json
    assert set(one["first_order"]) == {"lam", "beta", "c", "h", "rho"}
    assert set(one["total"]) == set(one["first_order"])
    assert "equally weighted" in one["note"]
    several = sellby("sensitivity", odd_store, "--json").json["horizons"]
    assert [entry["constant"] for entry in several] == [True, False, False]
    assert several[2]["total"] == pytest.approx(one["total"])
    assert "constant at 0" in sellby("sensitivity", odd_store, "t=0").out


@pytest.mark.parametrize(
    ("grid", "var", "why"),
    [
        ({"c": [10, 20, 30], "rho": [0, 15]}, "v_star", "rho ≥ c"),
        ({"c": [10, 20, 30, 35], "rho": [12, 15, 25, 32]}, "i_star", "rho ≥ c"),
        ({"c": [20, 30, 39, 44], "h": [0, 0.15, 9]}, "t_star", "never pays"),
    ],
)
@pytest.mark.slow
def test_gaps_are_explained_with_a_selection_that_works(sellby, grid, var, why):
    pipeline.run(spec(**grid), "g.zarr")
    ran = sellby("sensitivity", "g.zarr", "--var", var)
    assert ran.code == 2
    assert why in ran.err
    suggested = re.search("avoids them: (.*)", ran.err)[1].split()
    assert sellby("sensitivity", "g.zarr", "--var", var, *suggested).code == 0
