import os
import pty
import subprocess
import sys
import termios
from contextlib import suppress

import pandas as pd
import pytest

import pipeline
from tests.helpers import FLAGS, ODD, PAPER, ROOT, SELLBY, UNIFORM, spec


def test_solve_gives_a_verdict_and_the_figures(sellby):
    assert sellby("solve", *FLAGS).out.startswith(
        "Order 9 units, for an expected profit of 84.6269."
    )
    assert "t = 3 is too short" in sellby("solve", *FLAGS, "--t=3").out
    assert "below 38.8512" in sellby("solve", *FLAGS, "--c=39").out
    found = sellby("solve", *FLAGS, "--c=39", "--json").json
    assert (found["i_star"], found["t_star"], found["first_price"]) == (0, "inf", None)


def test_solve_takes_a_spec_with_settings_in_greek(sellby):
    found = sellby(
        "solve", ROOT / "grids/paper.toml", "ρ=17.4", "--t", 80, "--λ", 0.6, "--json"
    ).json
    assert (found["i_star"], round(found["v_star"], 6)) == (14, 114.596485)
    assert (
        sellby(
            "solve", ROOT / "grids/catalogue.toml", "case=Linen blouse", "lam=0.6", "--json"
        ).json["i_star"]
        == 9
    )


def test_solve_writes_the_pricing_rule_and_simulates(sellby):
    played = sellby("solve", *FLAGS, "--policy", "z.csv", "--simulate", 5000, "--json").json[
        "simulation"
    ]
    assert abs(played["mean"] - 84.6269) < 3 * played["standard_error"]
    assert 0 < played["loss_probability"] < 0.05
    assert played["quantiles"]["0.05"] > 0
    written = pd.read_csv("z.csv").set_index(["t", "i"]).price
    assert written[49, 9] == pytest.approx(33.1464, abs=5e-5)
    pd.testing.assert_series_equal(written, pipeline.policy(**PAPER, **UNIFORM).to_series())


def test_explain(sellby):
    found = sellby("explain", *FLAGS, "--json").json
    assert found["derivatives"]["lam"] == pytest.approx(161.740, abs=5e-4)
    assert found["elasticities"]["c"] == pytest.approx(-9 * 20 / 84.626875)
    assert (found["break_even"]["rho"], found["c_range"][0] < 20 < found["c_range"][1]) == (
        None,
        True,
    )
    assert (
        "worth ordering with λ above 0.611543, or c below 19.7407"
        in sellby("explain", *FLAGS, "--t=3").out
    )


def test_explain_takes_one_cell_of_a_cube(example):
    cell = pipeline.open_cube(example("paper")).sel(rho=-1, t=50)
    assert pipeline.explain(cell).derivative["c"] == -9
    assert pipeline.explain(cell, t=3).break_even["c"] == pytest.approx(19.740738)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "--lam=0.6"], "Missing beta, c, h, rho, t, a and b"),
        (["solve", *FLAGS, "--beta=99.9"], "write 0.999"),
        (["solve", *FLAGS, "--h=0,15"], "has a comma"),
        (["solve", *FLAGS, "--rho=20"], "outside the model"),
        (["solve", *FLAGS, "λ=0.5"], "given twice"),
        (["solve", *FLAGS, "--policy=spec.toml"], "should end in .csv"),
        (["solve", ROOT / "grids/paper.toml"], "several values of rho and t"),
        (["solve", ROOT / "grids/paper.toml", "cost=3"], "Did you mean c?"),
        (["run", "absent.toml"], "no such file"),
        (["run", ROOT / "grids/paper.toml", "--workers=0"], "from 1"),
        (["run", ROOT / "grids/paper.toml", "--out=ftp://x/y"], "not supported"),
        (["info", "absent.zarr"], "no store"),
        (["verify", ROOT / "grids"], "not a sellby store"),
        (["query", "absent.zarr", "c"], "NAME=VALUE"),
        (["init", "spec.yaml"], "TOML"),
        (["frobnicate"], "No such command"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(sellby, arguments, message):
    ran = sellby(*arguments)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_init_writes_a_spec_that_runs_and_replaces_nothing(sellby):
    assert sellby("init").code == 0
    assert sellby("init").code == 2
    ran = sellby("run", "sweep.toml")
    assert ("Solved 14,040 scenarios" in ran.out, "1/1 blocks" in ran.err) == (True, True)
    assert "\r" not in ran.err
    facts = sellby("info", "outputs/sweep.zarr", "--json").json
    assert (facts["complete"], facts["blocks_done"], sum(facts["regimes"].values())) == (
        True,
        1,
        14_040,
    )


@pytest.mark.parametrize(
    "command",
    [
        ["info"],
        ["query"],
        ["sensitivity", "lam=0.9"],
        ["map", "--x=c", "--out=m.png"],
        ["report", "--out=r.html"],
    ],
)
def test_every_reader_says_how_much_is_missing(unfinished, sellby, command):
    ran = sellby(command[0], unfinished, *command[1:])
    assert (ran.code, "2 of 6 blocks missing" in ran.out + ran.err) == (0, True)


def test_a_terminal_gets_a_progress_bar(saved):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    subprocess.run([*SELLBY, "run", saved(spec(**ODD))], stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with suppress(OSError), open(screen, "rb", buffering=0) as output:
        while more := output.read(4096):
            shown += more
    assert (b"100%|" in shown, b"scenarios/s, 00:00 left" in shown) == (True, True)


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["solve", *FLAGS]])
def test_quick_commands_load_no_slow_library(arguments):
    script = "import sys; from pipeline.cli import invoke\n"
    script += "assert not invoke(sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    )
    assert not {"scipy", "numba", "dask", "xarray", "pandas", "zarr", "matplotlib"} & set(
        loaded.stdout.split()
    )
