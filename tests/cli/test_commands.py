"""What all commands have in common: exit codes, warnings, progress and a quick start."""

import os
import pty
import subprocess
import sys
import termios
from contextlib import suppress

import pytest

from tests.helpers import FLAGS, ODD, ROOT, SELLBY, spec


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "--lam=0.6"], "Missing c, t, a and b. Give --c --t --a --b,"),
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
    assert ran.code == 2
    assert ran.out == ""
    assert message in ran.err


def test_init_writes_a_spec_that_runs_and_replaces_nothing(sellby):
    assert sellby("init").code == 0
    assert sellby("init").code == 2
    ran = sellby("run", "sweep.toml")
    assert "Solved 14,040 scenarios" in ran.out
    assert "1/1 blocks" in ran.err
    assert "\r" not in ran.err
    facts = sellby("info", "outputs/sweep.zarr", "--json").json
    assert facts["complete"] is True
    assert facts["blocks_done"] == 1
    assert sum(facts["regimes"].values()) == 14_040


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("info", []),
        ("query", []),
        ("sensitivity", ["lam=0.9"]),
        pytest.param("map", ["--x=c", "--out=m.png"], marks=pytest.mark.slow),
        pytest.param("report", ["--out=r.html"], marks=pytest.mark.slow),
    ],
)
def test_every_reader_says_how_much_is_missing(unfinished, sellby, command, options):
    ran = sellby(command, unfinished, *options)
    assert ran.code == 0
    assert "2 of 6 blocks missing" in ran.out + ran.err


@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar(saved):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    subprocess.run([*SELLBY, "run", saved(spec(**ODD))], stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with suppress(OSError), open(screen, "rb", buffering=0) as output:
        while more := output.read(4096):
            shown += more
    assert b"100%|" in shown
    assert b"scenarios/s, 00:00 left" in shown


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["solve", *FLAGS]])
@pytest.mark.slow
def test_quick_commands_load_no_slow_library(arguments):
    script = "import sys; from pipeline.cli import invoke\n"
    script += "assert not invoke(sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    )
    slow_libraries = {"scipy", "numba", "dask", "xarray", "pandas", "zarr", "matplotlib"}
    assert not slow_libraries & set(loaded.stdout.split())
