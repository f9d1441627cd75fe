"""Format 2: what a store records of a season and of order terms."""

import json
from pathlib import Path

import pytest
import xarray as xr

import pipeline
from pipeline.cube.view import View
from pipeline.store import layout
from pipeline.store.handle import Store
from tests.helpers import assert_same_cube, shop, spec


@pytest.mark.parametrize(
    ("added", "number"),
    [
        ({}, 1),
        ({"season": {"arrivals": "single"}}, 1),
        ({"season": {"period": "day"}}, 2),
        ({"order": {"pack": 1}}, 2),
    ],
)
def test_only_a_store_that_needs_format_2_has_it(added, number):
    cube = pipeline.run(spec() | added)
    assert cube.sellby_format == number
    assert ("season" in json.loads(cube.attrs["layout"])) == (number == 2)


def test_a_reader_of_format_1_refuses_a_season(monkeypatch):
    pipeline.run(shop(), "shop.zarr")
    monkeypatch.setattr(layout, "LATEST_FORMAT", 1)
    with pytest.raises(pipeline.RunError, match="has format 2.*Upgrade sellby"):
        pipeline.open_cube("shop.zarr")


def test_attributes_are_in_the_seasons_own_period():
    content = spec(lam="2/day", t="3 weeks") | {"season": {"period": "week", "arrivals": "poisson"}}
    pipeline.run(content, "shop.zarr")
    cube = xr.open_zarr("shop.zarr")
    assert float(cube.lam) == 14
    assert cube.lam.attrs == {"long_name": "buyers per week", "units": "buyers/week"}
    assert cube.h.units == "money/unit/week"
    assert cube.t.units == cube.t_star.units == "weeks"


@pytest.mark.parametrize(
    ("order", "title"),
    [({"quantity": [5, 9]}, "fixed order quantity"), ({"pack": [1, 3]}, "optimal order quantity")],
)
def test_an_order_that_was_given_is_not_called_optimal(order, title):
    cube = pipeline.run(shop(order=order), "shop.zarr")
    assert View.of(cube).words.label("i_star") == f"{title} i*"


def test_a_store_gives_back_its_season_and_a_spec_that_runs(sellby):
    content = shop(order={"discounts": [{"from": [20, 30], "off": 0.04}]})
    content["season"]["current_price"] = 29.99
    cube = pipeline.run(content, "shop.zarr")
    assert Store.open("shop.zarr").spec.season == pipeline.load_spec(content).season
    facts = sellby("info", "shop.zarr", "--json").json
    assert (facts["format"], facts["regimes"]) == (2, None)
    assert_same_cube(pipeline.run(facts["spec"], "again.zarr"), cube)


def test_a_seasons_lost_coordinates_are_restored():
    cube = pipeline.run(shop(order={"pack": [1, 6]}), "shop.zarr").load()
    Path("shop.zarr/pack/c/0").unlink()
    assert pipeline.verify("shop.zarr", repair=True).repaired
    assert_same_cube(pipeline.open_cube("shop.zarr"), cube)
