import subprocess

import pytest

from tests.cli.by_enumeration import profit_by_order
from tests.helpers import SELLBY

ONE_LINE = ["lam=0.6", "beta=1", "h=0.15", "rho=-1", "t=50"]
"""It leaves seven cells of the store, one for each cost."""


def words(out):
    return [line.split() for line in out.splitlines()]


def test_the_table_shows_each_cells_inputs_and_results(odd_store, sellby):
    expected = [["lam", "beta", "c", "h", "rho", "t", "a", "b", "i_star", "v_star"]]
    for cost in (15, 19.5, 24):
        profits = profit_by_order(beta=1, c=cost)
        row = f"0.6 1 {cost} 0.15 -1 50 15 45 {profits.argmax()} {profits.max():.6g}"
        expected.append(row.split())
    out = sellby("query", odd_store, *ONE_LINE, "c=:24", "--vars=i_star,v_star").out
    assert words(out) == expected


def test_the_table_of_groups(odd_store, sellby):
    profits = [profit_by_order(beta=1, c=cost).max() for cost in (15, 19.5)]
    out = sellby("query", odd_store, *ONE_LINE, "c=:20", "--by=t", "--vars=v_star").out
    assert words(out) == [
        ["t", "cells", "v_star_mean", "v_star_min", "v_star_max"],
        ["50", "2", f"{sum(profits) / 2:.6g}", f"{min(profits):.6g}", f"{max(profits):.6g}"],
    ]


@pytest.mark.parametrize(
    ("options", "total"),
    [
        ([], "1,890"),
        (["--where", "t > 3", "--sort", "c"], "630"),
        (["--by", "lam,c,h"], "63"),
        (["--by", "lam,c,h", "--sort", "c"], "63"),
    ],
)
def test_a_long_table_stops_at_50_rows_and_counts_the_rest(odd_store, sellby, options, total):
    _header, *rows, note = sellby("query", odd_store, *options).out.splitlines()
    assert len(rows) == 50
    assert note == f"Showing 50 of {total} rows. For all of them, use --format csv or --out."


def test_top_lifts_the_limit(odd_store, sellby):
    assert len(sellby("query", odd_store, "--top", 60).out.splitlines()) == 61


def test_a_table_with_no_rows_says_so(odd_store, sellby):
    header, note = sellby("query", odd_store, "--where", "c < 0").out.splitlines()
    assert header.startswith("lam  beta")
    assert note == "No cell matches."


def test_csv_and_json(odd_store, sellby):
    cell = ["query", odd_store, *ONE_LINE, "c=42"]
    assert sellby(*cell, "--vars", "i_star,t_star", "--format", "csv").out == (
        "lam,beta,c,h,rho,t,a,b,i_star,t_star\n0.6,1,42,0.15,-1,50,15,45,0,inf\n"
    )
    assert sellby(*cell, "--format", "json").json[0]["t_star"] == "inf"
    assert sellby(*cell, "--where", "c < 0", "--format", "json").json == []


def test_a_format_that_the_file_contradicts_is_refused(odd_store, sellby):
    ran = sellby("query", odd_store, "--format=json", "--out=a.csv")
    assert ran.code == 2
    assert "--format json does not match a.csv" in ran.err


def test_a_value_off_the_grid_names_its_neighbours(odd_store, sellby):
    ran = sellby("query", odd_store, "c=20")
    assert ran.code == 2
    assert "19.5 and 24" in ran.err


def test_nearest_says_which_value_it_took(odd_store, sellby):
    ran = sellby("query", odd_store, "c=20", "--nearest", "--format", "json")
    assert {row["c"] for row in ran.json} == {19.5}
    assert "c=19.5" in ran.err


@pytest.mark.slow
def test_piping_into_head_is_quiet(example):
    command = [*SELLBY, "query", example("blouse"), "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"lam,")
        process.stdout.close()
        assert process.stderr.read() == b""
        assert process.wait() == 0
