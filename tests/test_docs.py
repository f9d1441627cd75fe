"""The documentation's examples run, and the built wheel holds all that they need."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import pipeline
from tests.helpers import PAPER, ROOT, SELLBY

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def assert_prints_what_it_shows(sellby, page, commands):
    steps = re.split(r"(?m)^\$ sellby ", "".join(blocks(page, "console")))[1:]
    assert len(steps) == commands
    for step in steps:
        command, _, shown = step.partition("\n")
        ran = sellby(*shlex.split(command))
        assert ran.code == 0, ran.err
        assert shown in ran.out


@pytest.mark.slow
def test_the_worked_analysis_prints_what_it_shows(sellby, saved):
    page = "docs/walkthrough.md"
    shutil.copytree(ROOT / "grids", "grids")
    saved(blocks(page, "toml")[0], "nine.toml")
    assert_prints_what_it_shows(sellby, page, commands=12)
    assert sellby("decide", "loaf.toml", "--json").json["evpi"] == pytest.approx(6.07, abs=0.005)
    assert "286" in Path("outputs/loaf.html").read_text("utf-8").partition("<script")[0]


@pytest.mark.slow
def test_the_sales_history_prints_what_it_shows(sellby):
    shutil.copytree(ROOT / "grids", "grids")
    assert_prints_what_it_shows(sellby, "docs/sales.md", commands=2)


@pytest.mark.slow
def test_the_advertising_budget_and_the_losing_order_print_what_they_show(sellby, saved):
    (ads,) = blocks("docs/analysis.md", "toml")
    (nine,) = blocks("docs/discover.md", "toml")
    saved(ads, "ads.toml")
    saved(nine, "nine.toml")
    assert_prints_what_it_shows(sellby, "docs/analysis.md", commands=3)
    assert_prints_what_it_shows(sellby, "docs/discover.md", commands=2)


@pytest.mark.slow
def test_the_real_season_prints_what_it_shows(sellby, saved):
    page = "docs/real-season.md"
    coats, new_buyers, new_order = blocks(page, "toml")
    saved(coats, "coats.toml")
    saved(
        re.sub(r"(?m)^lam = .*\n", new_buyers, coats).replace("pack = 24\n", new_order),
        "doubt.toml",
    )
    assert_prints_what_it_shows(sellby, page, commands=6)
    assert blocks(page, "text")[0] in "".join(pd.read_csv("prices.csv").advice + "\n")


@pytest.mark.slow
def test_the_examples_of_one_scenario_run(sellby):
    shutil.copytree(ROOT / "grids", "grids")
    shutil.copy("grids/fashion.toml", "season.toml")
    shown = sellby("solve", "--help").out.replace("\\\n", "") + sellby("explain", "--help").out
    shown += (ROOT / "docs/solve.md").read_text("utf-8")
    commands = re.findall(r"(?m)^ +sellby ((?:solve|explain) .*)", shown)
    assert len(commands) == 7
    for command in commands:
        chosen = ["lam=800", "c=14", "rho=5"] if "season.toml" in command else []
        ran = sellby(*shlex.split(command), *chosen)
        assert ran.code == 0, ran.err
    exec(blocks("docs/solve.md", "python")[0], {})


@pytest.mark.slow
def test_the_readme_gives_the_figures_that_its_examples_print(sellby):
    readme = (ROOT / "README.md").read_text("utf-8")
    examples = re.findall(r"(?s)orders ([\d,]+ units).*?of ([\d,.]+):\s+sellby ([^\n]+)", readme)
    assert len(examples) == 2
    for order, profit, command in examples:
        printed = sellby(*shlex.split(command)).out
        assert printed.startswith(f"Order {order}, for an expected profit of {profit}.")


@pytest.mark.slow
def test_the_python_example_runs():
    shutil.copytree(ROOT / "grids", "grids")
    names = {}
    exec(blocks("docs/python.md", "python")[0], names)
    assert names["margins"].derivative["c"] == -9


def test_the_example_specs_load(saved):
    saved("name,c,t,b\nBlouse,20,50,45\n", "products.csv")
    header = "Description,Units per case,Case price,Shelf life (days)"
    saved(f"{header}\nTea,6,90,9\nJam,12,150,30\n", "supplier.csv")
    for block in blocks("docs/spec.md", "toml") + blocks("docs/demand.md", "toml"):
        assert pipeline.load_spec({"grid": PAPER} | tomllib.loads(block)).cells > 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")([^)"#]+)', page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.slow
def test_the_readmes_commands_work_from_a_built_wheel(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall("site")
    shutil.copytree(ROOT / "grids", "grids")
    for command in re.findall(r"(?m)^    sellby (.*)", (ROOT / "README.md").read_text("utf-8")):
        installed = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        ran = subprocess.run([*SELLBY, *shlex.split(command)], env=installed, capture_output=True)
        assert ran.returncode == 0, ran.stderr
    assert Path("report.html").stat().st_size > 10**6
