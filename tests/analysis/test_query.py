import csv
import io
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from zarr.storage import LocalStore

import pipeline
from pipeline import InputError, query
from pipeline.cube import sorting
from tests.helpers import SELLBY, spec

NAMES = ["007", "NA", "=1+1", 'a "b", c', "Crème"]


@pytest.fixture(scope="module")
def table(odd_cube):
    return odd_cube.to_dataframe(odd_cube.v_star.dims).reset_index()


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    content = spec(c=None) | {"cases": {"columns": {"name": NAMES, "c": [20, 21, 22, 23, 50]}}}
    return pipeline.run(content, tmp_path_factory.mktemp("named") / "n.zarr").encoding["source"]


def assert_same_rows(found, expected):
    np.testing.assert_array_equal(found.to_numpy(float), expected[found.columns].to_numpy(float))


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


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("open('x', 'w')", "not allowed"),
        ("c.real > 0", "not allowed"),
        ("[c for c in h]", "not allowed"),
        ("v_str > 0", "Did you mean v_star"),
        ("c + 1", "a condition belongs"),
        ("c > 'x'", "a number belongs"),
        ("c >", "cannot be read"),
        ("-" * 1900 + "c > 0", "too long or too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_where_is_a_small_language(odd_store, where, message):
    with pytest.raises(InputError, match=message):
        query(odd_store, where=where)


@pytest.mark.parametrize("ascending", [False, True])
@pytest.mark.parametrize(("column", "top"), [("v_star", 7), ("t_star", 700), ("i_star", None)])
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
    assert ("2 of 6 blocks missing" in caplog.text, "NaN in 630 cells" in caplog.text) == (
        True,
        True,
    )


def test_a_value_off_the_grid_names_its_neighbours(odd_store, sellby):
    ran = sellby("query", odd_store, "c=20")
    assert (ran.code, "19.5 and 24" in ran.err) == (2, True)
    ran = sellby("query", odd_store, "c=20", "--nearest", "--format", "json")
    assert ({row["c"] for row in ran.json}, "c=19.5" in ran.err) == ({19.5}, True)


def test_a_point_query_reads_only_its_chunks(odd_store, monkeypatch):
    read, real = [], LocalStore.get

    async def spying(self, key, *arguments, **options):
        read.append(key)
        return await real(self, key, *arguments, **options)

    monkeypatch.setattr(LocalStore, "get", spying)
    assert len(query(odd_store, {"lam": 0.9, "beta": 1, "h": 0, "rho": 3, "c": 15, "t": 50})) == 1
    assert [key for key in read if key.startswith("v_star/c")] == ["v_star/c/2/1/0/0/0/0"]


def test_text_formats(odd_store, sellby):
    cell = ("query", odd_store, "lam=0.6", "beta=1", "h=0.15", "rho=-1", "c=42", "t=50")
    assert sellby(*cell, "--vars", "i_star,t_star", "--format", "csv").out == (
        "lam,beta,c,h,rho,t,a,b,i_star,t_star\n0.6,1,42,0.15,-1,50,15,45,0,inf\n"
    )
    assert sellby(*cell, "--format", "json").json[0]["t_star"] == "inf"
    assert sellby(*cell, "--where", "c < 0", "--format", "json").json == []
    assert "Showing 50 of 1,890 rows" in sellby("query", odd_store).out
    assert (
        "Showing 50 of 630 rows"
        in sellby("query", odd_store, "--where", "t > 3", "--sort", "c").out
    )
    assert len(sellby("query", odd_store, "--top", 60).out.splitlines()) == 61


def test_piping_into_head_is_quiet(example):
    command = [*SELLBY, "query", example("blouse"), "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"lam,")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_files_hold_the_same_cells(odd_store, odd_cube, table, sellby):
    for name in ("a.parquet", "a.csv", "a.nc"):
        assert sellby("query", odd_store, "t=50", "--out", name).code == 0
    assert_same_rows(pd.read_parquet("a.parquet"), table.query("t == 50"))
    assert_same_rows(pd.read_csv("a.csv", dtype=str).map(float), table.query("t == 50"))
    assert xr.load_dataset("a.nc").equals(odd_cube.sel(t=[50]))
    sellby("query", odd_store, "--where", "i_star > 5", "--out", "b.nc")
    assert_same_rows(xr.load_dataset("b.nc").to_dataframe(), table.query("i_star > 5"))


def test_names_stay_text(named, sellby):
    assert [row["case"] for row in sellby("query", named, "--format", "json").json] == NAMES
    ran = sellby("query", named, "--format", "csv")
    assert [row["case"] for row in csv.DictReader(io.StringIO(ran.out))] == [
        *NAMES[:2],
        "'=1+1",
        *NAMES[3:],
    ]
    assert ".xlsx" in ran.err
    for name in ("n.xlsx", "n.parquet", "n.nc"):
        assert sellby("query", named, "--out", name).code == 0
    column = openpyxl.load_workbook("n.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in column] == [(name, "s") for name in NAMES]
    assert (
        pd.read_parquet("n.parquet").case.tolist()
        == xr.load_dataset("n.nc").case.values.tolist()
        == NAMES
    )


def test_products_are_selected_by_name_or_by_their_numbers(named):
    assert query(named, {"case": "007,=1+1"}).c.tolist() == [20, 22]
    assert query(named, {"case": NAMES[3]}).c.tolist() == [23]
    assert query(named, {"c": "21:22"}, where="case != 'NA'").case.tolist() == ["=1+1"]
    assert query(named, sort="case", ascending=True).case.tolist() == sorted(NAMES)
    assert query(named, by="case", top=1).case.tolist() == ["007"]
