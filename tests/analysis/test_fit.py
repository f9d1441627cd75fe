"""The surveys here are made up, by seeded draws."""

import tomllib

import numpy as np
import pytest
from scipy import stats

import pipeline
from pipeline.analysis.fit import fit_survey, log_likelihood
from pipeline.readers.survey import Survey
from solver.demand.families import FAMILIES
from tests.helpers import spec

TRUTHS = {
    "normal": (30, 6),
    "lognormal": (28, 0.6),
    "weibull": (1.6, 33),
    "gamma": (3, 9),
    "triangular": (15, 20, 45),
    "beta": (2, 1.3, 10, 50),
}


def draws(kind, n):
    law = getattr(stats, FAMILIES[kind].scipy_name)
    return law.rvs(**FAMILIES[kind].arguments(*TRUTHS[kind]), size=n, random_state=1)


@pytest.mark.parametrize("kind", TRUTHS)
def test_the_true_family_is_recovered(kind):
    survey = Survey.stated(draws(kind, 1500))
    fits = fit_survey(survey)
    assert fits.aic[kind] < fits.aic.min() + 2.5
    assert fits.log_likelihood[kind] >= log_likelihood(
        kind, dict(zip(FAMILIES[kind].keys, TRUTHS[kind])), survey
    )
    np.testing.assert_allclose(list(fits.parameters[kind].values()), TRUTHS[kind], rtol=0.12)


def test_fits_match_the_closed_forms():
    x = draws("gamma", 200)
    fits = fit_survey(Survey.stated(x)).parameters
    assert fits["normal"] == pytest.approx({"w_mean": x.mean(), "w_sd": x.std()}, rel=1e-5)
    assert fits["exponential"] == pytest.approx({"w_scale": x.mean()}, rel=1e-5)
    assert fits["uniform"] == {"a": x.min(), "b": x.max()}


def test_yes_no_answers_recover_the_distribution():
    bids = np.resize([20, 25, 30, 35, 40], 4000)
    fits = fit_survey(Survey.answered(bids, draws("normal", 4000) >= bids, np.ones(4000)))
    assert fits.parameters["normal"] == pytest.approx({"w_mean": 30, "w_sd": 6}, rel=0.05)


def test_the_printed_block_pastes_into_a_spec(saved, sellby):
    file = saved(
        "id,Would pay\n" + "".join(f"{k},{x:.2f}\n" for k, x in enumerate(draws("normal", 80))),
        "s.csv",
    )
    out = sellby("fit", file, "--column", "would pay").out
    block = tomllib.loads(out[out.index("[reservation_price]") :])["reservation_price"]
    assert block["distribution"] == pipeline.fit(file, "would pay").index[0]
    assert pipeline.run(spec(block)).i_star > 0


@pytest.mark.parametrize("content", ["price\n20\n20\n", "bid,yes,no\n10,1,3\n20,3,1\n"])
def test_data_that_fit_nothing_are_refused(saved, sellby, content):
    assert sellby("fit", saved(content, "s.csv")).code == 2
