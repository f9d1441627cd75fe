"""`sellby solve` and `sellby explain` on seasons that are not the paper's."""

import re
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pipeline.analysis import outlook
from pipeline.cli import waiting
from solver.one_scenario import other_rules
from solver.ticker import tick
from tests.helpers import FLAGS, SELLBY, spec
from tests.made_up_stall import direct, stall_flags

TERMS = {"pack": 6, "order_cost": 3, "discounts": [{"from": 24, "off": 0.2}]}
POSTED = ["periodic", "markdown", "fixed"]


@pytest.fixture
def solve(sellby):
    def run(*options, command="solve", **changes):
        ran = sellby(command, *stall_flags(**changes), "--backend=numpy", *options)
        assert ran.code == 0, ran.err
        return ran

    return run


@pytest.fixture
def posted_only(monkeypatch):
    """Leave continuous pricing, which is the slowest to compare, out as too large."""
    outcome = other_rules._outcome

    def unless_continuous(s, other, **options):
        return None if other.season.pricing == "continuous" else outcome(s, other, **options)

    monkeypatch.setattr(other_rules, "_outcome", unless_continuous)


def rows(out, heading):
    """The cells of each line of the paragraph that starts with `heading`, by its first cell."""
    (paragraph,) = [part for part in out.split("\n\n") if part.strip().startswith(heading)]
    lines = [re.split(r"  +", line.strip()) for line in paragraph.splitlines()]
    return {cells[0]: cells[1:] for cells in lines}


@pytest.mark.usefixtures("posted_only")
class TestThePlan:
    def test_the_order_and_its_cost(self, solve):
        order, profit = direct(**TERMS)
        assert order == 24
        out = solve(**TERMS).out
        assert out.startswith(f"Order 24 units, for an expected profit of {profit:.2f}.\n")
        summary = rows(out, "order")
        assert summary["order"] == ["24 units, in 4 packs of 6"]
        assert summary["cost"] == [
            "41.40, at 2.00 a unit less a discount of 20 %, plus 3.00 for the order"
        ]
        expected = {"units": 24, "packs": 4, "discount": 0.2, "cost": 41.4}
        assert solve("--json", **TERMS).json["order"] == pytest.approx(expected)

    def test_the_path_and_waste_at_one_price(self, solve):
        one_price = {"prices": [4.5], "quantity": 12, "appeal": None}
        # By the end of day k, Poisson(5.25 k) buyers have accepted the price.
        sold_by = [stats.poisson.sf(np.arange(12), 5.25 * days).sum() for days in range(5)]
        out = solve(**one_price).out
        path = rows(out, "What to expect")
        for day, sales in enumerate(np.diff(sold_by)):
            low, high = np.maximum(12 - stats.poisson.ppf([0.9, 0.1], 5.25 * day), 0)
            likely = f"{low:.0f} to {high:.0f}" if low < high else f"{low:.0f}"
            stock = f"{12 - sold_by[day]:.1f}"
            expected = ["4.50", "4.50", stock, likely, f"{sales:.1f}", f"{4.5 * sales:.2f}"]
            assert path[str(day + 1)] == expected
        found = solve("--json", **one_price).json
        assert [span["sold"] for span in found["path"]] == pytest.approx(np.diff(sold_by))
        waste = 12 - sold_by[2]
        assert rows(solve(**one_price, t=2).out, "order")["expected waste"] == [
            f"{waste:.1f} units left at the end, {100 * waste / 12:.1f} % of the stock"
        ]

    def test_each_rule_has_its_own_order_and_profit(self, solve):
        table, own = rows(solve().out, "What each"), direct()[1]
        for rule in POSTED:
            order, profit = direct(pricing=rule)
            _changes, shown_order, _price, shown_profit, difference = table[rule]
            assert (shown_order, shown_profit) == (str(order), f"{profit:.2f}")
            assert difference == ("this plan" if rule == "markdown" else f"{profit - own:+.2f}")

    def test_json_has_null_for_what_is_undefined_or_left_out(self, solve):
        found = solve("--json").json
        assert [found[name] for name in ("x_h", "x_N", "t_star", "regime")] == [None] * 4
        assert found["rules"]["continuous"] is None
        order, profit = direct(pricing="fixed")
        assert (found["fixed_units"], found["fixed_profit"]) == (order, pytest.approx(profit))
        assert found["dynamic_gain"] == pytest.approx(direct()[1] - profit)
        assert "too large to work out quickly: continuous pricing." in solve().out

    def test_mid_season(self, solve):
        now = {"t": 2, "on_hand": 14, "quantity": 0, "current_price": 4.5}
        out = solve(**now).out
        assert f"14 units in hand has an expected profit of {direct(**now)[1]:.2f}," in out
        assert rows(out, "in hand")["opening price"] == ["cut to 3.50, from 4.50"]
        kept = direct(**now, pricing="fixed")[1]
        assert rows(out, "What each")["fixed"][2:4] == ["4.50", f"{kept:.2f}"]
        assert rows(out, "Over the whole")["appeal"] == ["0.8, 0.6 (the last 2 of 4)"]

    @pytest.mark.parametrize(
        ("changes", "verdict"),
        [
            ({"c": 7}, "Do not order: in 4 days, no order that is allowed would pay."),
            ({"quantity": 0}, "There is nothing to sell: no stock is in hand, and no order is"),
            ({"quantity": 60}, "The given order of 60 units has an expected loss of {0:.2f}."),
            ({"on_hand": 40}, "Order no more. Selling the 40 units in hand has an expected pro"),
            ({"on_hand": 5}, "profit of {0:.2f}. That includes the 5 units in hand, taken as"),
            ({"pricing": "periodic", "appeal": None, "t": 0}, "It takes at least 1 day to pay."),
        ],
    )
    def test_the_verdict(self, solve, changes, verdict):
        first_line = solve(**changes).out.splitlines()[0]
        assert verdict.format(abs(direct(**changes)[1])) in first_line

    def test_playing_the_plan_earns_its_profit(self, solve):
        played = solve("--simulate=4000", "--json", **TERMS).json["simulation"]
        assert played["mean"] == pytest.approx(direct(**TERMS)[1], abs=4 * played["standard_error"])

    def test_the_policy_is_a_table_of_thresholds(self, solve):
        solve("--policy=steps.csv")
        written = pd.read_csv("steps.csv")
        assert " ".join(written.columns) == "period t above up_to price in_force advice"
        assert (written.period + written.t == 5).all()
        assert "no price is listed" in solve("--policy=none.csv", c=7).err
        assert pd.read_csv("none.csv").empty


@pytest.mark.slow
def test_a_ladder_stands_in_for_a_missing_price_list(solve):
    any_price = {"pricing": None, "prices": None}
    rules = solve("--json", **any_price).json["rules"]
    ladder = rules["markdown"]["ladder"]
    assert rules["markdown"]["profit"] == pytest.approx(direct(prices=ladder)[1])
    assert f"so {len(ladder)} prices from {ladder[0]:.2f} to" in solve(**any_price).out


@pytest.mark.slow
def test_continuous_pricing_writes_a_price_for_each_time_and_stock(solve):
    solve("--policy=z.csv", pricing=None, prices=None, appeal=None, beta=1, h=0, rho=0, a=0)
    prices = pd.read_csv("z.csv").set_index(["t", "i"]).price
    # With one unit, dV/ds = (8 − V)² / 32, so 9 buyers make it worth 8 − 32 / 13.
    assert prices[1, 1] == pytest.approx(8 - 16 / 13, rel=1e-6)
    assert prices.equals(prices.round(7))


def test_rounding_never_puts_the_rules_out_of_order(solve, monkeypatch):
    own = direct()[1]
    profits = {
        "continuous": own - 2e-5,
        "periodic": own - 1e-5,
        "markdown": own,
        "fixed": own + 1e-5,
    }
    outcomes = {
        rule: other_rules.Outcome(order=1, profit=profit, first_price=4.5)
        for rule, profit in profits.items()
    }
    monkeypatch.setattr(outlook, "compare_rules", lambda _: outcomes)
    found = solve("--json").json
    for rule in ("continuous", "periodic", "fixed"):
        assert found["rules"][rule]["profit"] == found["v_star"]


def test_a_fixed_price_that_is_left_out_is_null(solve, monkeypatch):
    monkeypatch.setattr(other_rules, "_outcome", lambda *_, **__: None)
    found = solve("--json").json
    for key in ("fixed_price", "fixed_units", "fixed_profit", "dynamic_gain"):
        assert found[key] is None


def test_the_whole_season_is_echoed(sellby):
    ran = sellby("solve", *FLAGS, "--period=week")
    echo = rows(ran.out, "Over the whole season of 50 weeks")
    assert echo["buyers"][0].startswith("30 expected")
    assert "4.9 % less (beta = 0.999 a week)" in echo["discounting"][0]
    assert echo["holding"][0].startswith("7.50 for a unit kept to the end, 37.5 % of its cost")
    assert "assumed" not in echo
    assert "Warning" not in ran.err
    assert len(rows(ran.out, "What to expect")) <= 14 + 4


def test_what_is_left_out_is_assumed_and_said(sellby):
    few = ["solve", "--lam=0.6", "--c=20", "--t=5", "--a=15", "--b=45", "h=0.1"]
    assert "discount factor beta = 1 and salvage value rho = 0, as not given" in sellby(*few).out
    assert sellby(*few, "--json").json == sellby(*few, "β=1", "ρ=0", "--json").json


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ("--beta=0.99", "the discount factor beta = 0.99 takes 39.5 % off"),
        ("--h=0.5", "the holding cost h = 0.5 comes to 25.00 a unit"),
    ],
)
def test_a_rate_that_eats_the_season_is_warned_of(sellby, change, warning):
    assert f"Warning: over 50 periods, {warning}" in sellby("solve", *FLAGS, change, "--json").err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--lam=150"], "add --arrivals poisson.\nMissing c, t, a and b. Give --c --t --a --b,"),
        ([*FLAGS, "--t=12 weeks"], "add --period day, week or month."),
        ([*FLAGS, "--on-hand=-3"], "--on-hand = -3 is not a whole number"),
        ([*FLAGS, "--pricing=fixed"], "needs --arrivals poisson."),
        ([*FLAGS, "--w-mean=30"], "add --distribution normal."),
        ([*FLAGS, "--t", "12", "weeks"], "put that value in quotes"),
        (stall_flags(lam=10**8), "over the limit"),
        (stall_flags(lam=300_000, pricing=None, prices=None), "add --pricing periodic,"),
    ],
)
def test_an_error_names_the_flag(sellby, words, message):
    ran = sellby("solve", *words)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_a_specs_own_error_is_not_put_in_flags(sellby, saved):
    saved(spec(lam=150), "pricing.json")
    ran = sellby("solve", "pricing.json", "--arrivals=poisson", "--pricing=continuous")
    assert ran.err.startswith("pricing.json: grid.lam = 150 ")
    assert ran.err.endswith('set arrivals = "poisson".\n')


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "opening", "pays_below"),
    [
        ({"quantity": 20}, "That order is better than none. It would stop being so with", True),
        ({"quantity": 60}, "That order is no better than none. It would be better with", False),
        ({"on_hand": 5}, "Over 4 days it would stop being worth ordering more with", True),
    ],
)
def test_explain_says_where_an_order_stops_paying(solve, changes, opening, pays_below):
    said = solve(command="explain", **changes).out.splitlines()[1]
    assert said.startswith(opening)
    side, cost = re.search(r"\bc (above|below) (\d+\.?\d*)", said).groups()
    assert side == ("above" if pays_below else "below")
    without = direct(**changes | {"quantity": 0})[1]
    assert direct(**changes, c=float(cost) - 0.001)[1] > without
    assert direct(**changes, c=float(cost) + 0.001)[1] <= without


def test_explain_has_no_break_even_for_a_clearance(solve):
    lines = solve(command="explain", on_hand=9, quantity=0).out.splitlines()
    assert lines[1:3] == ["No order is allowed, so there is no break-even.", ""]


class Screen:
    """Stands in for stderr."""

    def __init__(self, is_terminal):
        self.isatty = lambda: is_terminal
        self.shown = ""
        self.flushed = threading.Event()

    def write(self, words):
        self.shown += words

    def flush(self):
        if "%" in self.shown:
            self.flushed.set()


@pytest.mark.parametrize(("is_terminal", "ending"), [(False, "s so far\n"), (True, "  \r")])
def test_only_long_work_shows_progress(monkeypatch, is_terminal, ending):
    screen = Screen(is_terminal)
    monkeypatch.setattr(sys, "stderr", screen)
    with waiting.Status().doing("Solving"):
        tick(1, 4)
    assert screen.shown == ""

    monkeypatch.setattr(waiting, "_QUIET_SECONDS", 0)
    with waiting.Status().doing("Solving"):
        tick(1, 4)
        assert screen.flushed.wait(30)
    assert "Solving: 25% of this pass" in screen.shown
    assert screen.shown.endswith(ending)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_long_solve(stop):
    long = stall_flags(lam=40_000, pricing=None, prices=None)
    command = [*SELLBY, "solve", *long, "--backend=numpy"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline().startswith("Finding the best order")
            process.send_signal(stop)
            assert process.wait(30) == 130
        finally:
            process.kill()
        assert process.stderr.read().endswith("Stopped.\n")


@pytest.mark.slow
def test_a_plan_loads_no_library_for_tables_or_figures():
    script = "import sys; from pipeline.cli import invoke\n"
    script += "assert not invoke(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "solve", *stall_flags(**TERMS)]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"dask", "xarray", "pandas", "zarr", "matplotlib", "scipy.stats"} & set(loaded)


@pytest.mark.slow
def test_a_specs_warning_is_said_once(sellby, saved):
    ran = sellby("solve", saved(spec() | {"order": {"quantity": 5, "pack": 6}}))
    assert ran.err.count("overrides pack") == 1
