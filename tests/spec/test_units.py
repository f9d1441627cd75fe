"""Values with a unit of time become values for one period."""

import numpy as np
import pytest

from pipeline import load_spec
from tests.spec.refusals import refusal
from tests.spec.weekly_spec import WEEKLY, loaded, values, written

WEEK = 7 / 365
MORRIS = {"method": "morris", "n": 20}


@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        ("lam", "150/day", 1050),
        ("lam", ["10/day", 5], [5, 70]),
        ("lam", {"start": "1/day", "stop": "3/day", "step": "1/day"}, [7, 14, 21]),
        ("t", {"start": "7 days", "stop": "5 weeks", "step": "14 days"}, [1, 3, 5]),
        ("h", "0.05/day", 0.35),
        ("h", "25%/year", 20 * 0.25 * WEEK),
        ("h", ["25%/year", 0], [0, 20 * 0.25 * WEEK]),
        ("h", {"start": 0, "stop": "2%/week", "step": "1%/week"}, [0, 0.2, 0.4]),
        ("beta", "8%/year", 1.08**-WEEK),
        (
            "beta",
            {"start": "0%/year", "stop": "50%/year", "step": "25% a year"},
            [1.5**-WEEK, 1.25**-WEEK, 1],
        ),
    ],
)
def test_units_work_in_every_form(name, typed, expected):
    found = loaded({name: typed}, season=WEEKLY)
    assert values(found, name) == pytest.approx(expected, rel=1e-13)


def test_a_design_records_its_ranges_as_the_cube_holds_them():
    grid = {
        "beta": {"low": "4%/year", "high": "12%/year"},
        "h": {"low": "1%/week", "high": "3%/week"},
    }
    found = loaded(grid, season=WEEKLY, design=MORRIS)
    for name, ends in {"beta": [1.12**-WEEK, 1.04**-WEEK], "h": [0.2, 0.6]}.items():
        interval = found.design.ranges[name]
        assert [interval["low"], interval["high"]] == pytest.approx(ends, rel=1e-13)
        assert [min(values(found, name)), max(values(found, name))] == pytest.approx(ends)


def test_a_share_of_the_cost_follows_a_sampled_cost():
    found = loaded({"c": {"low": 10, "high": 30}, "h": "1%/week"}, season=WEEKLY, design=MORRIS)
    assert list(found.design.ranges) == ["c"]
    np.testing.assert_allclose(values(found, "h"), np.array(values(found, "c")) / 100)


def test_a_share_of_the_cost_follows_each_product():
    products = {"columns": {"name": ["Hat", "Coat"], "c": [10, 30]}}
    found = loaded({"c": None, "h": "1%/week"}, season=WEEKLY, cases=products)
    assert found.inputs["h"].dim == "case"
    assert values(found, "h") == pytest.approx([0.1, 0.3])


def test_a_share_of_the_cost_follows_a_change_to_the_resolved_spec():
    document = loaded({"h": "1%/week"}, season=WEEKLY).document
    document["grid"]["c"] = 30
    assert values(load_spec(document), "h") == pytest.approx(0.3)


def catalogue(file):
    grid = dict.fromkeys(["lam", "c", "h", "t"])
    return {"grid": grid, "season": WEEKLY, "cases": {"file": str(file)}}


def test_a_catalogues_cells_may_have_units(saved):
    rows = "name,lam,c,h,t\nHat,3/day,10,1%/week,14 days\nCoat,5,30,2%/week,3\n"
    found = loaded(**catalogue(saved(rows, "products.csv")))
    assert values(found, "lam") == [21, 5]
    assert values(found, "t") == [2, 3]
    assert values(found, "h") == pytest.approx([0.1, 0.6])


def test_a_currency_is_not_a_unit_of_time(saved):
    file = saved("name,lam,c,h,t\nHat,3,10,0.15 EUR,2\n", "products.csv")
    assert values(loaded(**catalogue(file)), "h") == [0.15]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Coat,5,30,2%/week,10 days", "row 3, column t: '10 days' is 1.42857 weeks"),
        ("Coat,5,30,0.2,3", "column h mixes a share of the cost"),
        ("Coat,-5/day,30,0,3", "row 3, column lam: -35 is not"),
    ],
)
def test_a_wrong_unit_in_a_catalogue_is_placed(saved, row, message):
    file = saved(f"name,lam,c,h,t\nHat,3,10,1%/week,2\n{row}\n", "products.csv")
    assert message in refusal(written(**catalogue(file)))


@pytest.mark.parametrize(
    ("grid", "sections", "message"),
    [
        ({"h": "25%/year", "c": [20, 25]}, {}, "grid.h is a share of the cost, but c is an axis"),
        ({"h": ["25%/year", 0.1]}, {}, "grid.h mixes a share of the cost"),
        ({"h": ["1%/week", "2%/week"], "c": 0}, {"order": {"quantity": 1}}, "but c is 0"),
        (
            {"h": {"low": "1%/week", "high": "2%/week"}, "c": {"low": 10, "high": 20}},
            {"design": MORRIS},
            "c differs by sample",
        ),
        ({"beta": {"start": "1%/month", "stop": "9%/year", "num": 3}}, {}, "beta mixes units"),
        ({"t": "10 days"}, {}, "grid.t = '10 days' is 1.42857 weeks"),
        ({"t": "4 weeks"}, {"season": {}}, "needs the length of a period"),
    ],
)
def test_a_unit_that_has_no_one_meaning_is_refused(grid, sections, message):
    (line,) = refusal(written(grid, **({"season": WEEKLY} | sections))).split("\n")
    assert message in line
