import numpy as np
import pytest

import solver
from solver.backends import choice
from tests import direct, reference
from tests.helpers import PAPER, UNIFORM

EXAMPLE = PAPER | UNIFORM


def random_inputs(seed, n):
    """Ordinary values, mixed with the ends of the domains."""
    r = np.random.default_rng(seed)

    def some(low, high, *ends):
        return np.where(r.random(n) < 0.2, r.choice(ends, n), r.uniform(low, high, n))

    a, c = some(0, 30, 0), r.uniform(1, 45, n)
    return {
        "lam": some(0.02, 1, 0, 1),
        "beta": some(0.9, 1, 1, 0.5),
        "c": c,
        "h": some(0, 0.6, 0, 5),
        "rho": c - r.exponential(15, n),
        "t": r.integers(0, 70, n),
        "a": a,
        "b": a + r.uniform(1, 40, n),
    }


@pytest.mark.parametrize(("inputs", "expected"), reference.UNIFORM)
def test_reference_values(inputs, expected, backend):
    found = solver.solve(*inputs, backend=backend)
    i_star, v_star, x_h, x_N, t_star, regime = expected
    assert (found.i_star, found.t_star, found.regime) == (i_star, t_star, regime)
    np.testing.assert_allclose([found.v_star, found.x_h, found.x_N], [v_star, x_h, x_N], rtol=1e-9)


def test_the_papers_example(backend):
    found = solver.solve(**EXAMPLE | {"rho": [[17.4], [-1]], "t": [50, 80]}, backend=backend)
    assert found.i_star.tolist() == [[10, 14], [9, 13]]
    assert found.v_star.round(4).tolist() == [[89.0682, 114.5965], [84.6269, 112.7614]]
    assert found.t_star[:, 0].tolist() == [0, 3]
    assert (found.x_h[0, 0].round(4), found.x_N[0, 0].round(4)) == (38.8512, 15.9509)


def test_agrees_with_a_direct_solver(backend):
    inputs = random_inputs(1, 300)
    found = solver.solve(**inputs, backend=backend)
    assert 50 < (found.i_star > 0).sum() < 250
    for k, (*model, a, b) in enumerate(zip(*inputs.values())):
        v = direct.profits(*model, direct.uniform_sale(a, b))[-1]
        assert found.i_star[k] == v.argmax()
        assert found.v_star[k] == pytest.approx(v.max(), rel=1e-9, abs=1e-10)


def test_theorem_4_1(backend):
    inputs = {name: x[:, None] for name, x in random_inputs(2, 2000).items()} | {"t": np.arange(90)}
    found, (lam, beta, c, h, rho, t, a, b) = (
        solver.solve(**inputs, backend=backend),
        inputs.values(),
    )
    regime = np.where(found.x_h <= c, 0, np.where(rho <= found.x_N, 1, 2))
    np.testing.assert_array_equal(found.regime, regime)
    np.testing.assert_array_equal(found.i_star > 0, t > found.t_star)
    assert (found.i_star <= t).all()
    assert set(np.unique(regime)) == {0, 1, 2}

    def T(x):
        return direct.uniform_sale(a, b)(0 * x, x) - x

    with np.errstate(invalid="ignore"):
        K = lam * beta * T(found.x_h) - (1 - beta) * found.x_h - h
        N = lam * beta * T(found.x_N) + beta * found.x_N - c - h
    assert abs(K[np.isfinite(found.x_h)]).max() < 1e-9
    assert abs(N[np.isfinite(found.x_N)]).max() < 1e-9


def test_round_inputs_tie_the_same_way_on_both_backends():
    axes = (
        [0, 0.25, 0.5, 1],
        [0.5, 1],
        np.arange(1, 46, 0.5),
        [0, 0.25, 0.5],
        [-15, 0, 15],
        range(12),
    )
    lam, beta, c, h, rho, t = np.ix_(*axes)
    first, second = (
        solver.solve(lam, beta, c, h, rho, t, 15, 45, backend=b) for b in ("numpy", "numba")
    )
    for name in ("i_star", "t_star", "regime"):
        np.testing.assert_array_equal(first[name], second[name])
    np.testing.assert_array_equal(first.i_star > 0, t > first.t_star)


@pytest.mark.parametrize("seed", range(12))
def test_any_broadcast_equals_solving_each_cell(seed, backend):
    r, shape = np.random.default_rng(seed), (3, 2, 4)
    pool = random_inputs(seed, 24) | {"a": r.uniform(0, 20, 24), "b": r.uniform(30, 60, 24)}
    pool["rho"] = r.uniform(-10, 12, 24)
    shapes = {name: np.where(r.random(3) < 0.3, shape, 1) for name in pool}
    inputs = {name: x[: shapes[name].prod()].reshape(shapes[name]) for name, x in pool.items()}
    inputs["c"].flat[0] = 20
    options = {"outputs": ["first_price", "leftover"], "prices": [20, 30, 40] if seed % 2 else None}
    found = solver.solve(**inputs, **options, backend=backend)
    cells = dict(zip(inputs, np.broadcast_arrays(*inputs.values())))
    for at in np.ndindex(found.i_star.shape):
        if cells["rho"][at] < cells["c"][at]:
            alone = solver.solve(**{k: x[at] for k, x in cells.items()}, **options, backend="numpy")
            for name, x in alone.items():
                np.testing.assert_allclose(found[name][at], x, rtol=1e-9, atol=1e-10, err_msg=name)


def test_unsorted_and_repeated_costs_and_horizons(backend):
    found = solver.solve(
        **EXAMPLE | {"c": [[39], [20], [39]], "t": [80, 3, 50, 80]}, backend=backend
    )
    assert found.i_star.tolist() == [[0] * 4, [13, 0, 9, 13], [0] * 4]
    assert found.t_star[:, 0].tolist() == [np.inf, 3, np.inf]


def test_a_large_order_needs_no_cap(backend):
    v = direct.profits(0.9, 1, 5, 0, 0, 700, direct.uniform_sale(15, 45))[-1]
    found = solver.solve(0.9, 1, 5, 0, 0, 700, 15, 45, backend=backend)
    assert found.i_star == v.argmax() > 400
    assert found.v_star == pytest.approx(v.max(), rel=1e-11)


def test_cells_outside_the_model_are_marked(backend):
    found = solver.solve(**EXAMPLE | {"rho": [-1, 20, 25]}, outputs=["sold"], backend=backend)
    assert found.regime.tolist() == [1, 3, 3]
    for name in ("i_star", "v_star", "t_star", "sold"):
        assert np.isnan(found[name]).tolist() == [False, True, True]
    assert np.isfinite(found.x_h).all()


def test_a_long_search_for_t_star_matches_a_plain_loop(backend):
    U, t = -1.0, 0
    while U <= 20:
        U, t = U + 1e-5 * (45 - U) ** 2 / 120, t + 1
    found = solver.solve([1e-5, 1e-12], 1, 20, 0, -1, 5, 15, 45, backend=backend)
    assert found.t_star[0] == t - 1 > 200_000
    assert np.isnan(found.t_star[1])
    assert found.regime.tolist() == [1, 1]


def test_a_flat_N_has_its_largest_root():
    assert solver.solve(1, 1, 14.9, 0.1, -1, 5, 15, 45).x_N == pytest.approx(-15)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"beta": 99.9}, "write 0.999"),
        ({"beta": 0}, "beta"),
        ({"lam": -0.1}, "lam"),
        ({"c": 0}, "above 0"),
        ({"h": [0, np.nan]}, "finite"),
        ({"t": 2.5}, "whole"),
        ({"t": 100_001}, "100,000"),
        ({"a": 45}, "not below b"),
        ({"b": None}, "b is missing"),
        ({"rho": 20}, "outside the model"),
        ({"c": True}, "not a number"),
        ({"c": []}, "empty"),
        ({"c": [20, 21], "h": [0, 1, 2]}, "broadcast"),
        ({"backend": "gpu"}, "numpy"),
        ({"outputs": ["waste"]}, "leftover"),
        ({"distribution": "normal"}, "scipy.stats"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(solver.InputError, match=message):
        solver.solve(**EXAMPLE | change)


def test_auto_counts_start_up(monkeypatch):
    monkeypatch.setattr(choice.machine_code, "has_loaded", lambda module: False)
    one = {name: np.array([float(x)]) for name, x in EXAMPLE.items()}
    assert choice.choose("auto", one) == "numpy"
    assert choice.choose("auto", one | {"h": np.linspace(0, 1, 10**6)}) == "numba"
