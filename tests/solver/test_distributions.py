import math

import numpy as np
import pytest
from scipy import optimize, stats

import solver
from pipeline.spec.settings import load_scenario
from solver.demand.families import Law
from tests import direct, reference
from tests.helpers import PAPER, spec

LAWS = {
    "normal": (Law("normal"), {"w_mean": 30, "w_sd": 6}),
    "narrow": (Law("normal"), {"w_mean": 30, "w_sd": 0.001}),
    "far tail": (Law("normal"), {"w_mean": 10, "w_sd": 2, "a": 30, "b": 45}),
    "near tail": (Law("normal"), {"w_mean": 80, "w_sd": 4, "a": 0, "b": 45}),
    "wide lognormal": (Law("lognormal"), {"w_median": 20, "w_sigma": 2.4}),
    "spiked weibull": (Law("weibull"), {"w_shape": 0.5, "w_scale": 20}),
    "spiked gamma": (Law("gamma"), {"w_shape": 0.3, "w_scale": 60}),
    "u-shaped": (Law("beta"), {"w_alpha": 0.5, "w_beta": 0.5, "a": 10, "b": 50}),
    "right-angled": (Law("triangular"), {"a": 15, "w_mode": 45, "b": 45}),
    "gap": (
        Law("mixture", ("uniform", "uniform")),
        {"weight_1": 0.7, "a_1": 20, "b_1": 25, "a_2": 40, "b_2": 60},
    ),
    "three segments": (
        Law("mixture", ("normal", "normal", "exponential")),
        {
            "weight_1": 0.7,
            "w_mean_1": 22,
            "w_sd_1": 1,
            "weight_2": 0.25,
            "w_mean_2": 40,
            "w_sd_2": 0.2,
            "w_scale_3": 60,
        },
    ),
    "pareto": (Law(stats.pareto), {"scipy b": 1.5, "scipy scale": 20}),
    "student": (Law(stats.t), {"scipy df": 3, "scipy loc": 30, "scipy scale": 5}),
    "histogram": (Law(stats.rv_histogram(([5, 1, 0, 7, 2, 4], np.arange(15, 50, 5)))), {}),
}


def searched(sf, x):
    """T(x), by a dense scan whose best few points are then narrowed in on."""
    z = np.union1d(np.linspace(-80, 120, 20001), np.geomspace(120, 1e7, 2000))
    gain = sf(z) * (z - x)
    (peaks,) = np.nonzero((gain[1:-1] >= gain[:-2]) & (gain[1:-1] > gain[2:]))
    best = 0.0
    for k in peaks[np.argsort(-gain[peaks + 1])[:3]]:
        near = z[k : k + 3]
        for _ in range(9):
            near = np.linspace(near[0], near[-1], 41)
            earned = sf(near) * (near - x)
            near = near[max(earned.argmax() - 1, 0) : earned.argmax() + 2]
        best = max(best, earned.max())
    return best


@pytest.mark.parametrize(("prices", "expected"), reference.DISTRIBUTIONS)
def test_reference_values(prices, expected, backend):
    found = load_scenario(spec(prices), {}, backend).results
    assert (found["i_star"], found["t_star"]) == (expected[0], expected[4])
    np.testing.assert_allclose(
        [found["v_star"], found["x_h"], found["x_N"]], expected[1:4], rtol=1e-8
    )
    assert found["first_price"] == pytest.approx(expected[5], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_T_is_the_global_maximum_and_z_attains_it(name):
    law, numbers = LAWS[name]
    demand = law.demand({key: np.array(float(x)) for key, x in numbers.items()})
    x = np.random.default_rng(0).uniform(-60, 70, 40)
    exact = [searched(lambda z: law.sf(numbers, z), point) for point in x]
    np.testing.assert_allclose(demand.T(x), exact, rtol=1e-9, atol=1e-11)
    x = x[demand.T(x) > 1e-6]
    # A hair below, since an infinite density loses buyers to the last bit of a price.
    z = demand.z(x) - 1e-9
    np.testing.assert_allclose(law.sf(numbers, z) * (z - x), demand.T(x), rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_backends_agree_and_order_only_after_t_star(name):
    law, numbers = LAWS[name]
    axes = ([0, 0.3, 1], [0.98, 1], [5, 20, 33, 70], [0, 0.2], [-500, -1, 4], range(25))
    inputs = dict(zip(PAPER, np.ix_(*(np.array(axis, float) for axis in axes))))
    inputs |= {key: np.array(float(x)) for key, x in numbers.items()}
    first, second = (
        solver.api.solve_checked(inputs, law, ["leftover"], b) for b in ("numpy", "numba")
    )
    for key in ("i_star", "v_star", "regime", "leftover"):
        np.testing.assert_allclose(first[key], second[key], rtol=1e-9, atol=1e-9, err_msg=key)
    np.testing.assert_allclose(first.t_star, second.t_star, rtol=1e-6)
    np.testing.assert_array_equal(first.i_star > 0, inputs["t"] > first.t_star)


@pytest.mark.parametrize("seed", range(10))
def test_price_lists_agree_with_a_direct_solver(seed, backend):
    r = np.random.default_rng(seed)
    buyers, prices = stats.gamma(r.uniform(2, 9), scale=6), r.uniform(5, 70, r.integers(1, 12))
    model = (
        r.uniform(0.2, 1),
        r.uniform(0.97, 1),
        r.uniform(5, 20),
        r.uniform(0, 0.3),
        r.uniform(-9, 4),
    )
    v = direct.profits(*model, 40, direct.listed_sale(prices, buyers.sf(prices)))
    found = solver.solve(
        *model,
        range(41),
        distribution=buyers,
        prices=prices,
        outputs="first_price",
        backend=backend,
    )
    np.testing.assert_array_equal(found.i_star, v.argmax(axis=1))
    np.testing.assert_allclose(found.v_star, v.max(axis=1), rtol=1e-11, atol=1e-11)
    assert set(found.first_price[found.i_star > 0]) <= set(prices)


@pytest.mark.parametrize(("inputs", "expected"), reference.UNIFORM)
def test_a_tabulated_uniform_gives_the_closed_forms_results(inputs, expected):
    *model, a, b = inputs
    found = solver.solve(*model, distribution=stats.uniform(a, b - a))
    np.testing.assert_allclose(list(found.values()), expected, rtol=1e-9)


def test_a_frozen_distributions_arguments_broadcast():
    found = solver.solve(
        **PAPER | {"c": [[20], [25]]}, a=15, b=45, distribution=stats.norm([25, 30], scale=6)
    )
    assert found.v_star.shape == (2, 2)
    assert found.v_star[0, 1] == pytest.approx(74.07324588)
    assert found.v_star[0, 0] < 70


@pytest.mark.parametrize(
    "buyers", [stats.cauchy(30, 5), stats.pareto(1), stats.pareto(0.7), stats.levy()]
)
def test_a_tail_with_no_best_price_is_refused_unless_cut(buyers):
    with pytest.raises(solver.InputError, match="no best price exists"):
        solver.solve(**PAPER, distribution=buyers)
    assert np.isfinite(solver.solve(**PAPER, b=500, distribution=buyers).v_star)


def test_prices_that_nobody_pays_never_order(backend):
    found = solver.solve(**PAPER | {"beta": [0.9, 1]}, a=15, b=45, prices=[50], backend=backend)
    assert found.regime.tolist() == [0, 0]
    np.testing.assert_allclose(found.x_h, [-1.5, -np.inf])


def test_exponential_prices_converge_to_gallego_van_ryzin():
    s, buyers, c = 30, 20, 12
    u = s * np.log(np.cumsum([(buyers / math.e) ** k / math.factorial(k) for k in range(30)]))
    v, t = u - c * np.arange(30), np.array([200, 2000, 20000])
    found = solver.solve(buyers / t, 1, c, 0, 0, t, distribution=stats.expon(scale=s))
    errors = found.v_star / v.max() - 1
    np.testing.assert_allclose(errors[:-1] / errors[1:], 10, rtol=0.05)
    assert abs(errors[-1]) < 1e-4
    assert found.i_star[-1] == v.argmax()
    assert (found.x_h == np.inf).all()


def test_x_h_keeps_its_accuracy_far_into_the_tail():
    found = solver.solve(0.5, 1, 20, 1e-7, 0, 5, distribution=stats.expon(scale=30))
    assert found.x_h == pytest.approx(
        optimize.brentq(lambda x: 15 * np.exp(-1 - x / 30) - 1e-7, 0, 2000), rel=1e-7
    )
