import pytest
from scipy import optimize

from tests.cli.by_enumeration import profit_by_order
from tests.helpers import FLAGS, PAPER

T = 10
EXPLAIN = ["explain", *FLAGS, f"--t={T}"]
INPUTS = ["lam", "beta", "c", "h", "rho"]


def break_even(name, low, high, t=T):
    """Where the first unit makes no profit."""
    return optimize.brentq(lambda value: profit_by_order(t=t, **{name: value})[1], low, high)


@pytest.fixture(scope="module")
def expected():
    profits = profit_by_order(t=T)
    order = profits.argmax()
    derivatives = {}
    for name in INPUTS:
        above = profit_by_order(t=T, **{name: PAPER[name] + 1e-6}).max()
        below = profit_by_order(t=T, **{name: PAPER[name] - 1e-6}).max()
        derivatives[name] = (above - below) / 2e-6
    return {
        "i_star": order,
        "v_star": profits[order],
        # At these costs, one more unit or one fewer does as well.
        "c_range": [
            PAPER["c"] + profits[order + 1] - profits[order],
            PAPER["c"] + profits[order] - profits[order - 1],
        ],
        "inputs": {name: PAPER[name] for name in INPUTS},
        "derivatives": derivatives,
        "elasticities": {name: derivatives[name] * PAPER[name] / profits[order] for name in INPUTS},
        "break_even": {
            "lam": break_even("lam", 0, 1),
            "beta": break_even("beta", 0.5, 1),
            "c": break_even("c", 1, 45),
            "h": break_even("h", 0, 20),
            "rho": break_even("rho", -1e4, 0),
        },
    }


def test_every_number_in_the_json(sellby, expected):
    found = sellby(*EXPLAIN, "--json").json
    assert list(found) == list(expected)
    for key in expected:
        assert found[key] == pytest.approx(expected[key], rel=1e-6), key


def test_the_sentences_about_an_order(sellby, expected):
    limit = expected["break_even"]
    low, high = expected["c_range"]
    assert sellby(*EXPLAIN).out.splitlines()[:3] == [
        f"Order {expected['i_star']} units, for an expected profit of {expected['v_star']:.6g}. "
        "It takes at least 4 periods to pay.",
        f"At t = 10 it would stop being worth ordering with λ below {limit['lam']:.6g}, "
        f"or β below {limit['beta']:.6g}, or c above {limit['c']:.6g}, "
        f"or h above {limit['h']:.6g}, or ρ below {limit['rho']:,.6g}.",
        f"The order stays at {expected['i_star']} for c from {low:.6g} up to {high:.6g}.",
    ]


def test_the_table(sellby, expected):
    header, *rows = sellby(*EXPLAIN).out.split("\n\n")[1].splitlines()
    assert " ".join(header.split()) == "value d v*/d x elasticity break-even"
    columns = ["inputs", "derivatives", "elasticities", "break_even"]
    for name, row in zip(INPUTS, rows, strict=True):
        assert row.split() == [name, *(f"{expected[key][name]:,.6g}" for key in columns)]


def test_what_would_make_an_order_pay(sellby):
    lines = sellby("explain", *FLAGS, "--t=3").out.splitlines()
    cost = break_even("c", 1, 45, t=3)
    assert "worth ordering with λ above 0.611543, or c below 19.7407" in lines[1]
    assert lines[1] == (
        f"At t = 3 it would be worth ordering with λ above {break_even('lam', 0, 1, t=3):.6g}, "
        f"or c below {cost:.6g}, or h below {break_even('h', 0, 1, t=3):.6g}, "
        f"or ρ above {break_even('rho', -1, 19, t=3):.6g}."
    )
    assert lines[2] == f"The order stays at 0 for c from {cost:.6g} up."
    assert lines[6].split() == ["beta", "0.999", "0", "none", "none"]


def test_with_no_time_to_sell_no_input_helps(sellby):
    lines = sellby("explain", *FLAGS, "--t=0").out.splitlines()
    assert lines[1] == "At t = 0, no change to one input alters that."


def test_the_papers_example(sellby):
    found = sellby("explain", *FLAGS, "--json").json
    assert found["derivatives"]["lam"] == pytest.approx(161.740, abs=5e-4)
    assert found["elasticities"]["c"] == pytest.approx(-9 * 20 / 84.626875)
    assert found["break_even"]["rho"] is None
    low, high = found["c_range"]
    assert low < 20 < high
