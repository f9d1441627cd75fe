"""The surveys here are made up."""

import re
import tomllib

import numpy as np
import pytest
from scipy import stats

import pipeline
from tests.helpers import spec

STATED = np.array([18, 22, 25, 25, 30, 34, 41])
STATED_FILE = "id,price\n1,18\n2,22\n3,25\n4,25\n5,\n6,30\n7,34\n8,41\n"


def closed_forms():
    """The three families whose best fit has a formula."""
    mean = STATED.mean()
    sd = STATED.std()
    return {
        "uniform": {
            "parameters": {"a": 18, "b": 41},
            "log_likelihood": -len(STATED) * np.log(41 - 18),
        },
        "normal": {
            "parameters": {"w_mean": mean, "w_sd": sd},
            "log_likelihood": stats.norm.logpdf(STATED, mean, sd).sum(),
        },
        "exponential": {
            "parameters": {"w_scale": mean},
            "log_likelihood": -len(STATED) * (1 + np.log(mean)),
        },
    }


def aic(fit):
    return 2 * len(fit["parameters"]) - 2 * fit["log_likelihood"]


def cells(table):
    return [re.split(r"\s{2,}", line.strip()) for line in table.splitlines()]


@pytest.mark.slow
def test_the_json_has_the_data_and_every_fit_in_order(saved, sellby):
    found = sellby("fit", saved(STATED_FILE, "s.csv"), "--column=price", "--json").json
    assert found["answers"] == 7
    assert found["missing"] == 1
    assert found["prices"] == [18, 22, 25, 30, 34, 41]
    assert found["shares"] == pytest.approx([np.mean(price <= STATED) for price in found["prices"]])

    fits = {fit["distribution"]: fit for fit in found["fits"]}
    for kind, expected in closed_forms().items():
        assert fits[kind]["parameters"] == pytest.approx(expected["parameters"])
        assert fits[kind]["log_likelihood"] == pytest.approx(expected["log_likelihood"])
        assert fits[kind]["aic"] == pytest.approx(aic(expected))
    assert found["fits"] == sorted(found["fits"], key=aic)


@pytest.mark.slow
def test_the_table_ranks_the_fits_and_the_best_is_offered(saved, sellby):
    table, section = sellby("fit", saved(STATED_FILE, "s.csv"), "--column=price").out.split("\n\n")
    header, *rows = cells(table)
    assert header == ["distribution", "parameters", "log-likelihood", "AIC"]
    for kind, fit in closed_forms().items():
        numbers = ", ".join(f"{key} = {value:.6g}" for key, value in fit["parameters"].items())
        assert [kind, numbers, f"{fit['log_likelihood']:.2f}", f"{aic(fit):.2f}"] in rows
    assert rows == sorted(rows, key=lambda row: float(row[header.index("AIC")]))
    assert section == (
        "# The best by AIC, to paste into a spec:\n"
        '[reservation_price]\ndistribution = "uniform"\na = 18\nb = 41\n'
    )


@pytest.mark.slow
def test_yes_no_answers_are_shown_with_shares_that_never_rise(saved, sellby):
    out = sellby("fit", saved("bid,yes,no\n10,9,1\n20,2,3\n30,6,4\n", "s.csv")).out
    # The share rises from 2/5 to 6/10, so those two bids are pooled: 8/15.
    assert cells(out.split("\n\n")[0]) == [
        ["price", "yes", "asked", "isotonic share"],
        ["10", "9", "10", "0.9"],
        ["20", "2", "5", "0.5333"],
        ["30", "6", "10", "0.5333"],
    ]


@pytest.mark.slow
def test_the_printed_block_pastes_into_a_spec(saved, sellby):
    prices = stats.norm.rvs(30, 6, size=80, random_state=1)
    rows = [f"{person},{price:.2f}\n" for person, price in enumerate(prices)]
    file = saved("id,Would pay\n" + "".join(rows), "s.csv")
    out = sellby("fit", file, "--column", "would pay").out
    block = tomllib.loads(out[out.index("[reservation_price]") :])["reservation_price"]
    assert block["distribution"] == pipeline.fit(file, "would pay").index[0]
    assert pipeline.run(spec(block)).i_star > 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("price\n20\n20\n", "A fit needs at least two different prices."),
        ("bid,yes,no\n10,1,3\n20,3,1\n", "The share who say yes does not fall as the price rises"),
    ],
)
def test_data_that_fit_nothing_are_refused(saved, sellby, content, message):
    ran = sellby("fit", saved(content, "s.csv"))
    assert ran.code == 2
    assert message in ran.err
