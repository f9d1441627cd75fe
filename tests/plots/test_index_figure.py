"""The figure of sensitivity indices, on a made-up cube whose indices are known."""

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline.plots.index_figure import plot_indices
from tests.made_up import additive_cube, made_up_cube
from tests.plots.drawn import (
    bars_by_label,
    caption,
    height_on_page,
    labels_from_the_top,
    legend,
    tick_labels,
)

TOTAL = "total, with interactions"
ALONE = "first order, alone"
SHARES = {"unit cost c": 9 / 14, "holding cost h": 4 / 14, "buyer arrival probability λ": 1 / 14}


def widths(axes, series):
    return {label: bar.get_width() for label, bar in bars_by_label(axes, series).items()}


@pytest.fixture(scope="module")
def figure():
    return plot_indices(pipeline.sensitivity(additive_cube()))


def test_each_bar_is_its_inputs_share_of_the_variance(figure):
    assert figure.get_suptitle() == "What moves the expected net profit v*"
    for axes, title in zip(figure.axes, ["t = 10", "t = 20"]):
        assert axes.get_title() == title
        assert axes.get_xlabel() == "share of variance"
        assert not axes.xaxis_inverted()
        assert axes.lines[0].get_xdata() == [0, 0]
    assert widths(figure.axes[0], TOTAL) == pytest.approx(SHARES)
    assert widths(figure.axes[0], ALONE) == pytest.approx(SHARES)
    assert legend(figure) == [TOTAL, ALONE, "t = 10", "t = 20"]


def test_the_input_that_matters_most_is_at_the_top(figure):
    assert labels_from_the_top(figure.axes[0]) == list(SHARES)


def test_each_main_effect_is_the_mean_profit_at_each_value(figure):
    cost, holding, arrivals = figure.axes[2:]
    assert cost.get_xlabel() == "unit cost c"
    assert cost.get_ylabel() == "mean v*"
    assert not cost.yaxis_inverted()
    np.testing.assert_allclose(cost.lines[0].get_xydata(), [[20, 130], [30, 70]])
    np.testing.assert_allclose(cost.lines[1].get_xydata(), [[20, 260], [30, 140]])
    np.testing.assert_allclose(holding.lines[0].get_xydata(), [[0, 120], [0.1, 80]])
    np.testing.assert_allclose(arrivals.lines[0].get_xydata(), [[0.2, 90], [0.6, 110]])


def test_a_few_products_are_named_under_their_main_effects():
    cube = made_up_cube({"case": ["pear", "fig"]}, v_star=[3, 5])
    _, effects = plot_indices(pipeline.sensitivity(cube)).axes
    assert tick_labels(effects.xaxis) == ["pear", "fig"]
    assert effects.lines[0].get_xydata().tolist() == [[0, 3], [1, 5]]
    assert effects.lines[0].get_linestyle() == "None"


@pytest.mark.slow
def test_many_horizons_are_thinned_and_a_constant_one_has_no_bars():
    figure = plot_indices(pipeline.sensitivity(additive_cube(horizons=range(7))))
    assert [axes.get_title() for axes in figure.axes[:4]] == ["t = 0", "t = 2", "t = 4", "t = 6"]
    assert caption(figure).startswith("Exact shares of the variance")
    assert caption(figure).endswith("Showing 4 of the 7 horizons.")
    assert [text.get_text() for text in figure.axes[0].texts] == ["constant at 0"]
    assert len(figure.axes[0].patches) == 0
    assert legend(figure)[:2] == [TOTAL, ALONE]


def test_estimates_have_whiskers_and_the_two_measures_are_not_mixed_up():
    measures = {
        "total": [0.3, 0.8],
        "total_high": [0.35, 0.9],
        "first_order": [0.2, 0.7],
        "first_order_high": [0.21, 0.72],
    }
    indices = xr.Dataset(
        {key: ("parameter", values) for key, values in measures.items()} | {"constant": False},
        coords={"parameter": ["h", "c"]},
        attrs={"variable": "i_star", "method": "sobol", "note": ""},
    )
    (axes,) = plot_indices(indices).axes
    assert widths(axes, TOTAL) == {"unit cost c": 0.8, "holding cost h": 0.3}
    assert widths(axes, ALONE) == {"unit cost c": 0.7, "holding cost h": 0.2}
    whiskers = np.array(axes.collections[0].get_segments())
    np.testing.assert_allclose(whiskers[:, :, 0], [[0.7, 0.9], [0.25, 0.35]])

    total = bars_by_label(axes, TOTAL)["unit cost c"].get_center()[1]
    alone = bars_by_label(axes, ALONE)["unit cost c"].get_center()[1]
    assert height_on_page(axes, total) > height_on_page(axes, alone)
    assert axes.get_title() == ""
