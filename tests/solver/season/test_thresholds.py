"""Theorem 4.1 with Poisson buyers."""

import numpy as np
import pytest
from scipy import integrate, stats

import solver
from tests import direct_seasons as direct
from tests.direct_seasons import BLOUSE, random_season

POISSON = BLOUSE | {"arrivals": "poisson"}
THRESHOLDS = {"x_h", "x_N", "t_star", "regime"}


@pytest.mark.parametrize("kind", ["continuous", "periodic"])
@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow
def test_thresholds_solve_their_equations_and_decide_the_order(kind, seed):
    inputs = random_season(seed, kind, profiles=False, terms=False)
    inputs["lam"] /= 6
    t = np.arange(25)
    found = solver.solve(**inputs | {"t": t})

    def g(x):
        return direct.curve(1, **inputs | {"rho": x, "t": 1})[1]

    x_h, x_N = found.x_h[0], found.x_N[0]
    assert g(x_h) == pytest.approx(x_h, abs=1e-8)
    assert g(x_h - 0.1) > x_h - 0.1
    assert g(x_N) == pytest.approx(inputs["c"], abs=1e-8)
    np.testing.assert_array_equal(found.i_star > 0, t > found.t_star)
    assert found.regime[0] == (0 if x_h <= inputs["c"] else 1 if inputs["rho"] <= x_N else 2)


def test_x_N_far_below_a_price_that_few_pay():
    inputs = POISSON | {"lam": 9, "prices": [39], "t": 1}
    x_N = solver.solve(**inputs).x_N
    assert x_N == pytest.approx(39 - (39 - 20.15 / 0.999) * np.exp(9 * 0.2))


@pytest.mark.parametrize("pricing", ["continuous", "periodic"])
def test_a_grid_has_the_thresholds_of_its_cells(pricing):
    inputs = POISSON | {"pricing": pricing, "t": 2}
    inputs["prices"] = [20, 30, 40] if pricing == "periodic" else None
    axes = {"lam": [0, 0.6, 900], "beta": [0.9, 1], "h": [0, 0.2], "c": [44, 20], "rho": [-1, 25]}
    found = solver.solve(**inputs | dict(zip(axes, np.ix_(*axes.values()))) | {"max_order": None})
    assert (found.regime[..., 1, 1] == 3).all()
    assert found.x_h[0, :, 1, 0, 0].tolist() == pytest.approx([-2, -np.inf])
    assert found.x_h[1, 1, 0, 0, 0] == (40 if pricing == "periodic" else 45)
    for at in list(np.ndindex(found.x_h.shape))[::4]:
        cell = {name: values[k] for (name, values), k in zip(axes.items(), at)}
        alone = solver.solve(**inputs | cell)
        for name in THRESHOLDS:
            assert found[name][at] == pytest.approx(alone[name], rel=1e-12), name


@pytest.mark.slow
def test_a_tabulated_distribution_has_the_closed_forms_thresholds():
    inputs = POISSON | {"lam": [[0.05], [0.6], [40]], "c": [2, 20, 38], "rho": -60, "t": 1}
    tabulated = solver.solve(**inputs | {"a": None, "b": None}, distribution=stats.uniform(15, 30))
    for name, values in solver.solve(**inputs).items():
        np.testing.assert_allclose(tabulated[name], values, rtol=1e-8, err_msg=name)


def test_x_h_of_an_unbounded_distribution():
    inputs = POISSON | {"beta": 1, "lam": 5, "a": None, "b": None, "t": 1}
    x_h = float(solver.solve(**inputs, distribution=stats.expon(scale=30)).x_h)
    buyers = integrate.quad(lambda x: np.exp(1 + x / 30) / 30, x_h, x_h + 0.15)[0]
    assert buyers == pytest.approx(5, rel=1e-8)


def test_a_long_search_for_t_star():
    # With no discounting or holding, 120/(45 − x) rises by 1 with each buyer.
    found = solver.solve(**POISSON | {"lam": [1e-5, 1e-9], "beta": 1, "h": 0, "t": 1})
    assert found.t_star[0] == int((120 / 25 - 120 / 46) / 1e-5)
    assert np.isnan(found.t_star[1])


@pytest.mark.parametrize(
    "change",
    [
        {"traffic": {"repeat": [1]}},
        {"appeal": {"repeat": [1]}},
        {"pack": 1},
        {"pricing": "markdown", "prices": [30]},
        {"pricing": "fixed", "prices": [30]},
    ],
)
def test_other_seasons_have_none(change):
    found = solver.solve(**POISSON | change)
    assert not THRESHOLDS & set(found)
    with pytest.raises(AttributeError, match="Thresholds need continuous or periodic"):
        _ = found.x_h
