"""The surveys here are made up, by seeded draws."""

import numpy as np
import pytest
from scipy import stats

import pipeline
from pipeline.analysis.survey_fit import fit_survey, log_likelihood
from pipeline.readers.survey import Survey
from tests.helpers import stated_survey

TRUTHS = {
    "normal": {"w_mean": 30, "w_sd": 6},
    "lognormal": {"w_median": 28, "w_sigma": 0.6},
    "weibull": {"w_shape": 1.6, "w_scale": 33},
    "gamma": {"w_shape": 3, "w_scale": 9},
    "triangular": {"a": 15, "w_mode": 20, "b": 45},
    "beta": {"w_alpha": 2, "w_beta": 1.3, "a": 10, "b": 50},
}
IN_SCIPY = {
    "normal": stats.norm(30, 6),
    "lognormal": stats.lognorm(0.6, scale=28),
    "weibull": stats.weibull_min(1.6, scale=33),
    "gamma": stats.gamma(3, scale=9),
    "triangular": stats.triang(5 / 30, loc=15, scale=30),
    "beta": stats.beta(2, 1.3, loc=10, scale=40),
}


def draws(kind, n):
    return IN_SCIPY[kind].rvs(size=n, random_state=1)


@pytest.mark.parametrize("kind", TRUTHS)
def test_the_likelihood_of_stated_prices_counts_each_answer(kind):
    prices = np.array([20.0, 25, 25, 40])
    found = log_likelihood(kind, TRUTHS[kind], stated_survey(prices))
    assert found == pytest.approx(IN_SCIPY[kind].logpdf(prices).sum())


def test_the_likelihood_of_yes_no_answers():
    survey = Survey.answered(np.array([20, 30]), np.array([3, 1]), np.array([4, 3]))
    # Between 10 and 50, a bid of 20 is taken with chance 3/4, and one of 30 with chance 1/2.
    expected = np.log(0.75**3 * 0.25 * 0.5**3)
    assert log_likelihood("uniform", {"a": 10, "b": 50}, survey) == pytest.approx(expected)
    assert log_likelihood("uniform", {"a": 10, "b": 25}, survey) == -np.inf


@pytest.mark.parametrize("kind", TRUTHS)
@pytest.mark.slow
def test_the_true_family_is_recovered(kind):
    survey = stated_survey(draws(kind, 1500))
    fits = fit_survey(survey)
    assert fits.aic[kind] < fits.aic.min() + 2.5
    assert fits.log_likelihood[kind] >= log_likelihood(kind, TRUTHS[kind], survey)
    assert fits.parameters[kind] == pytest.approx(TRUTHS[kind], rel=0.12)


@pytest.mark.slow
def test_fits_match_the_closed_forms():
    x = draws("gamma", 200)
    fits = fit_survey(stated_survey(x)).parameters
    assert fits["normal"] == pytest.approx({"w_mean": x.mean(), "w_sd": x.std()}, rel=1e-5)
    assert fits["exponential"] == pytest.approx({"w_scale": x.mean()}, rel=1e-5)
    assert fits["uniform"] == {"a": x.min(), "b": x.max()}


@pytest.mark.slow
def test_yes_no_answers_recover_the_distribution():
    bids = np.resize([20, 25, 30, 35, 40], 4000)
    fits = fit_survey(Survey.answered(bids, draws("normal", 4000) >= bids, np.ones(4000)))
    assert fits.parameters["normal"] == pytest.approx({"w_mean": 30, "w_sd": 6}, rel=0.05)


@pytest.mark.slow
def test_only_families_that_the_data_can_decide_are_fitted(saved, caplog):
    """Two prices cannot settle three numbers, and three families have no density at 0."""
    fits = pipeline.fit(saved("id;pay\n1;0\n2;2,5\n", "s.csv"), "pay", decimal=",")
    assert set(fits.index) == {"uniform", "normal", "exponential"}
    assert fits.parameters["uniform"] == {"a": 0, "b": 2.5}
    assert "gamma is not fitted: its likelihood has no maximum with a price of 0." in caplog.text


@pytest.mark.slow
def test_a_fit_does_not_depend_on_the_currency():
    prices = np.array([20.0, 25, 25])
    small = fit_survey(stated_survey(prices))
    large = fit_survey(stated_survey(prices * 1e9))
    expected = (small.log_likelihood - 3 * np.log(1e9)).to_dict()
    assert large.log_likelihood.to_dict() == pytest.approx(expected)
