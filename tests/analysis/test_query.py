import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import InputError, query
from pipeline.cube import sorting
from tests.helpers import spec

NAMES = ["007", "NA", "=1+1", 'a "b", c', "Crème"]
COSTS = [20, 21, 22, 23, 50]
MADE_UP = xr.Dataset(
    {
        "i_star": (("c", "t"), [[7.0, 5.0], [6.0, 8.0]]),
        "v_star": (("c", "t"), [[3.0, 4.0], [9.0, 0.0]]),
        "margin": ("c", [0.5, 0.25]),
    },
    {"c": [1.0, 2.0], "t": [0, 1]},
)


@pytest.fixture(scope="module")
def table(odd_cube):
    return odd_cube.to_dataframe(odd_cube.v_star.dims).reset_index()


def assert_same_rows(found, expected):
    np.testing.assert_array_equal(found.to_numpy(float), expected[found.columns].to_numpy(float))


@pytest.mark.slow
def test_selections_by_value_list_range_and_greek_name(odd_store, odd_cube, table):
    expected = table.query("lam == 0.6 and c in (15, 42) and -1 <= rho <= 8")
    assert_same_rows(query(odd_store, {"λ": "0.6", "C": "42,15", "ρ": "−1:8", "a": "15"}), expected)
    for cube in (odd_cube, pipeline.open_cube(odd_store)):
        assert_same_rows(query(cube, {"lambda": 0.6, "c": [15, 42], "rho": slice(-1, 8)}), expected)


@pytest.mark.parametrize(
    ("where", "in_pandas"),
    [
        ("i_star > 0 and v_star >= 50", None),
        ("not (1 < t_star <= 3) or c / 2 - h ** 2 > 15", None),
        ("λ = 0.6 AND lambda * 2 ≥ 1 and t in (3, 50) and t not in (0)", "lam == 0.6 and t > 0"),
        ("isinf(t_star) and abs(rho) < 4", "regime == 0 and -4 < rho < 4"),
    ],
)
def test_where_agrees_with_pandas(odd_store, table, where, in_pandas):
    found = query(odd_store, where=where)
    assert 0 < len(found) < len(table)
    assert_same_rows(found, table.query(in_pandas or where))


@pytest.mark.parametrize("ascending", [False, True])
@pytest.mark.parametrize(("column", "top"), [("v_star", 7), ("t_star", 700), ("i_star", None)])
@pytest.mark.slow
def test_sorting_over_several_passes(odd_store, table, monkeypatch, column, top, ascending):
    monkeypatch.setattr(sorting, "_PAGE_CELLS", 315)
    expected = table.sort_values(column, ascending=ascending, kind="stable")[:top]
    assert_same_rows(query(odd_store, sort=column, top=top, ascending=ascending), expected)


def test_groups_agree_with_pandas(odd_store, table):
    found = query(odd_store, by=["t", "λ"], where="i_star > 0").set_index(["t", "lam"])
    expected = (
        table.query("i_star > 0").groupby(["t", "lam"]).v_star.agg(["mean", "min", "max", "count"])
    )
    np.testing.assert_allclose(
        found[["v_star_mean", "v_star_min", "v_star_max", "cells"]], expected
    )


def test_groups_count_the_cells_that_they_leave_out(unfinished, caplog):
    found = query(unfinished, by="t", variables="v_star", reduce="max")
    assert found.v_star_missing.tolist() == [210] * 3
    assert "2 of 6 blocks missing" in caplog.text
    assert "v_star is NaN in 630 cells, which are left out." in caplog.text


@pytest.mark.slow
def test_products_are_selected_by_name_or_by_their_numbers():
    cube = "products.zarr"
    pipeline.run(spec(c=None) | {"cases": {"columns": {"name": NAMES, "c": COSTS}}}, cube)
    assert query(cube, {"case": "007,=1+1"}).c.tolist() == [20, 22]
    assert query(cube, {"case": NAMES[3]}).c.tolist() == [23]
    assert query(cube, {"c": "21:22"}, where="case != 'NA'").case.tolist() == ["=1+1"]
    assert query(cube, sort="case", ascending=True).case.tolist() == sorted(NAMES)
    assert query(cube, by="case", top=1).case.tolist() == ["007"]


def test_top_means_the_highest_profit_even_if_that_is_not_shown():
    found = query(MADE_UP, variables="i_star", top=2)
    assert found.to_dict("list") == {"c": [2, 1], "t": [0, 1], "i_star": [6, 5], "v_star": [9, 4]}


def test_top_with_no_profit_goes_by_the_first_variable_shown():
    assert query(MADE_UP[["i_star", "margin"]], top=1).i_star.tolist() == [8]
    assert query(MADE_UP, by="c", variables="margin", top=1).c.tolist() == [1]


def test_a_minus_sign_before_a_column_also_means_largest_first():
    assert query(MADE_UP, sort="-v_star").v_star.tolist() == [9, 4, 3, 0]


def test_nearest_takes_the_closest_grid_value():
    assert query(MADE_UP, {"c": 1.9}, nearest=True).c.tolist() == [2, 2]
    with pytest.raises(InputError, match="not on the grid"):
        query(MADE_UP, {"c": 1.9})


def test_whole_numbers_are_integers_even_in_an_empty_table():
    for where in (None, "c < 0"):
        types = query(MADE_UP, where=where).dtypes.map(str).to_dict()
        assert types == {
            "c": "float64",
            "t": "int64",
            "i_star": "Int64",
            "v_star": "float64",
            "margin": "float64",
        }


def test_groups_summarise_the_order_and_the_profit_unless_told_otherwise():
    assert query(MADE_UP, by="c", reduce="max, min").to_dict("list") == {
        "c": [1, 2],
        "cells": [2, 2],
        "i_star_max": [7, 8],
        "i_star_min": [5, 6],
        "v_star_max": [4, 9],
        "v_star_min": [3, 0],
    }


@pytest.mark.parametrize(
    ("options", "costs"),
    [
        ({"sort": "v_star"}, [2, 1]),
        ({"sort": "v_star", "reduce": "min,max"}, [1, 2]),
        ({"sort": "v_star_min", "ascending": True}, [2, 1]),
        ({"where": "v_star > 8"}, [2]),
    ],
)
def test_groups_are_sorted_and_empty_ones_dropped(options, costs):
    found = query(MADE_UP, by="c", **options)
    assert found.c.tolist() == costs
    assert found.index.tolist() == list(range(len(costs)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reduce": "max"}, "--reduce needs --by, the axes to keep."),
        ({"by": "c", "reduce": "median"}, "'median' is not a reduction."),
        ({"top": 0}, "--top 0 is not 1 or more."),
        ({"sort": "profit"}, "'profit' is not a column. Did you mean v_star?"),
        ({"by": "c", "sort": "t"}, "'t' is not a column."),
    ],
)
def test_options_that_mean_nothing_are_refused(options, message):
    with pytest.raises(InputError) as raised:
        query(MADE_UP, **options)
    assert str(raised.value).startswith(message)
