"""The figure of a fit, on made-up surveys and made-up fits."""

import numpy as np
import pandas as pd
import pytest

from pipeline.plots.fit_figure import plot_fits
from pipeline.readers.survey import Survey
from tests.helpers import stated_survey
from tests.plots.drawn import caption, in_view, legend

FITS = pd.DataFrame.from_dict(
    {
        "uniform": {"parameters": {"a": 10, "b": 40}, "aic": 11.04},
        "exponential": {"parameters": {"w_scale": 25}, "aic": 12},
        "weibull": {"parameters": {"w_shape": 2, "w_scale": 30}, "aic": 13},
        "normal": {"parameters": {"w_mean": 25, "w_sd": 5}, "aic": 14},
        "gamma": {"parameters": {"w_shape": 2, "w_scale": 10}, "aic": 15},
    },
    orient="index",
)


@pytest.fixture(scope="module")
def stated():
    return plot_fits(stated_survey(np.array([10.0, 20, 20, 35])), FITS)


def lines(figure):
    return {line.get_label().split()[0]: line for line in figure.axes[0].lines}


def test_stated_prices_step_down_from_everyone_to_nobody(stated):
    steps = lines(stated)["stated"]
    assert steps.get_xydata().tolist() == [[8, 1], [10, 1], [20, 0.75], [35, 0.25], [37, 0]]
    assert steps.get_drawstyle() == "steps-pre"


def test_each_curve_is_the_share_who_buy_under_its_fit(stated):
    curves = lines(stated)
    z = curves["uniform"].get_xdata()
    assert z[[0, -1]].tolist() == [8, 37]
    np.testing.assert_allclose(curves["uniform"].get_ydata(), np.clip((40 - z) / 30, 0, 1))
    np.testing.assert_allclose(curves["exponential"].get_ydata(), np.exp(-z / 25))
    np.testing.assert_allclose(curves["weibull"].get_ydata(), np.exp(-((z / 30) ** 2)))


def test_the_best_four_fits_are_named_in_order(stated):
    assert legend(stated) == [
        "stated prices",
        "uniform (AIC 11.0)",
        "exponential (AIC 12.0)",
        "weibull (AIC 13.0)",
        "normal (AIC 14.0)",
    ]
    assert caption(stated).startswith("4 stated prices")
    assert caption(stated).endswith("The best 4 of 5 fits, by AIC.")


def test_shares_rise_up_the_page_as_percentages_and_prices_to_the_right(stated):
    (axes,) = stated.axes
    assert not axes.xaxis_inverted()
    assert not axes.yaxis_inverted()
    assert in_view(axes.get_ylim(), [0, 1])
    assert axes.yaxis.get_major_formatter()(0.5) == "50%"
    assert axes.get_xlabel() == "price z"
    assert axes.get_ylabel() == "share who buy p(z)"


def test_answers_are_dots_and_their_steps_never_rise():
    survey = Survey.answered(
        bids=np.array([1.0, 20, 30]), accepted=np.array([9, 4, 18]), asked=np.array([10, 10, 30])
    )
    figure = plot_fits(survey, FITS)
    (dots,) = figure.axes[0].collections
    assert dots.get_offsets().tolist() == [[1, 0.9], [20, 0.4], [30, 0.6]]
    assert dots.get_sizes()[2] > dots.get_sizes()[1]
    # The last two prices are pooled: 22 of 40 said yes.
    steps = lines(figure)["isotonic"]
    np.testing.assert_allclose(steps.get_xydata(), [[1, 0.9], [20, 0.55], [30, 0.55]])
    assert steps.get_drawstyle() == "steps-pre"
    assert legend(figure)[:2] == ["said yes", "isotonic fit"]
    assert lines(figure)["uniform"].get_xdata()[0] == 0


def test_an_outlier_is_left_off_the_axis_and_the_caption_says_so():
    figure = plot_fits(stated_survey(np.array([10.0, 20, 20, 25, 35, 9999])), FITS)
    assert figure.axes[0].get_xlim() == (8, 37)
    assert "leaves out 1 outlying price" in caption(figure)
