"""Products with their own distributions and horizons share tables and batches, to no effect."""

import numpy as np
import pytest

import solver
from solver.broadcast import sweep
from solver.demand import envelope, families
from solver.demand.families import Law
from solver.season import horizons, paper
from solver.season.definition import PAPER, Season
from solver.season.stock_values import stock_values
from tests import direct
from tests.helpers import PAPER as BLOUSE
from tests.helpers import UNIFORM

EXTRAS = ("first_price", "sold", "leftover")


def products(seed, count, longest):
    random = np.random.default_rng(seed)
    price = random.uniform(5, 200, count)
    return price, {
        "lam": random.uniform(0.05, 1, count),
        "beta": random.choice([0.95, 0.999, 1], count),
        "c": price * random.uniform(0.3, 1.1, count),
        "h": price * random.choice([0, 0.003], count),
        "rho": price * random.uniform(-0.5, 0.25, count),
        "t": random.integers(0, longest, count).astype(float),
    }


def numbers_of(kind, price):
    spread = price * np.geomspace(0.02, 0.6, len(price))
    shape = np.resize([2.0, 5.0], len(price))
    return {
        "normal": {"w_mean": price, "w_sd": spread},
        "lognormal": {"w_median": price, "w_sigma": 1 / shape},
        "exponential": {"w_scale": price},
        "weibull": {"w_shape": shape, "w_scale": price},
        "gamma": {"w_shape": shape, "w_scale": price / 3},
        "beta": {
            "w_alpha": shape,
            "w_beta": 0 * shape + 3,
            "a": price - spread,
            "b": price + spread,
        },
        "triangular": {"a": price - spread, "w_mode": price, "b": price + 2 * spread},
    }[kind]


def alone_with_its_own_table(kind, inputs, row, season):
    """As a mixture of one, which is tabulated as it stands."""
    cell = {name: x[row : row + 1] for name, x in inputs.items()}
    numbers = {f"{key}_1": cell.pop(key) for key in families.FAMILIES[kind].keys}
    return sweep(cell | numbers, Law("mixture", (kind,)), EXTRAS, "numpy", season)


def assert_row_agrees(found, row, expected):
    for name, values in expected.items():
        # A price is a slope of the table, and so has fewer digits.
        tolerance = 1e-6 if name in EXTRAS else 1e-8
        assert found[name][row] == pytest.approx(values[0], rel=tolerance, nan_ok=True), name


@pytest.mark.slow
@pytest.mark.parametrize("kind", [kind for kind in families.FAMILIES if kind != "uniform"])
def test_a_shared_table_gives_what_a_products_own_does(kind, backend):
    price, inputs = products(1, 8, longest=60)
    inputs |= numbers_of(kind, price)
    found = sweep(inputs, Law(kind), EXTRAS, backend)
    assert (found["i_star"] > 0).sum() >= 3
    for row in range(len(price)):
        assert_row_agrees(found, row, alone_with_its_own_table(kind, inputs, row, PAPER))


@pytest.mark.slow
def test_a_season_with_a_shared_table_does_too(backend):
    price, inputs = products(2, 4, longest=8)
    inputs |= numbers_of("normal", price) | {"lam": inputs["lam"] * 5, "t": inputs["t"] + 1}
    season = Season(arrivals="poisson")
    found = sweep(inputs, Law("normal"), EXTRAS, backend, season)
    assert (found["i_star"] > 0).sum() >= 2
    for row in range(len(price)):
        assert_row_agrees(found, row, alone_with_its_own_table("normal", inputs, row, season))


@pytest.mark.slow
@pytest.mark.parametrize(("mean", "sd"), [(-5, 20), (0, 20), (3, 20), (30, 1e-4), (30, 1e-9)])
def test_normals_at_the_edges_of_sharing(mean, sd):
    inputs = BLOUSE | {"c": 2, "w_mean": mean, "w_sd": sd}
    inputs = {name: np.array([float(x)]) for name, x in inputs.items()}
    found = sweep(inputs, Law("normal"), (), "numpy")
    expected = alone_with_its_own_table("normal", inputs, 0, PAPER)
    assert found["i_star"] > 0
    assert_row_agrees(found, 0, {name: expected[name] for name in found})


def test_a_thousand_normals_need_a_table_for_each_doubling_of_mean_over_spread(monkeypatch):
    built = []
    build = envelope.from_continuous
    monkeypatch.setattr(envelope, "from_continuous", lambda law: built.append(law) or build(law))
    families._standard_table.cache_clear()
    inputs = {name: np.array([float(x)]) for name, x in BLOUSE.items()}
    inputs |= {"w_mean": np.linspace(25, 35, 1000), "w_sd": np.linspace(9, 3, 1000)}
    sweep(inputs, Law("normal"), (), "numpy")
    assert [law.arguments["loc"] for law in built] == [2, 4, 8]


def test_products_with_their_own_horizons_are_solved_in_few_batches(backend, monkeypatch):
    price, inputs = products(3, 300, longest=90)
    inputs |= {"a": 0.5 * price, "b": 1.5 * price}
    batches = []
    orders = paper._orders
    monkeypatch.setattr(paper, "_orders", lambda *given: batches.append(1) or orders(*given))
    found = sweep(inputs, Law(), (), backend)
    assert len(batches) <= 12
    for row in range(0, 300, 3):
        *model, t, a, b = (x[row] for x in inputs.values())
        v = direct.profits(*model, int(t), direct.uniform_sale(a, b))[-1]
        assert found["i_star"][row] == v.argmax()
        assert found["v_star"][row] == pytest.approx(v.max(), rel=1e-9, abs=1e-10)


@pytest.mark.parametrize(
    "own",
    [
        {"t": [[40], [3], [17]], "c": [[20], [30], [25]], "h": [0, 0.2]},
        {"t": [[40], [3], [17]], "lam": [[0.9], [0.5], [0.2]], "c": [30, 18, 24]},
        {"t": [[40, 9], [3, 0], [17, 17]], "lam": [[0.9], [0.5], [0.2]]},
    ],
)
def test_own_horizons_cross_with_other_axes(own, backend):
    inputs = BLOUSE | UNIFORM | own
    found = solver.solve(**inputs, outputs=EXTRAS, backend=backend)
    cells = dict(zip(inputs, np.broadcast_arrays(*inputs.values())))
    for index in np.ndindex(found.i_star.shape):
        cell = {name: x[index] for name, x in cells.items()}
        for name, expected in solver.solve(**cell, outputs=EXTRAS, backend="numpy").items():
            assert found[name][index] == pytest.approx(expected, rel=1e-9, nan_ok=True), name


def test_every_orders_worth_is_read_at_the_products_own_horizon(backend):
    price, inputs = products(4, 20, longest=50)
    inputs |= {"t": inputs["t"] + 5, "a": 0.5 * price, "b": 1.5 * price}
    V = stock_values(inputs, Law(), PAPER, backend, np.arange(6), with_best=False).V
    for row in range(20):
        lam, beta, _, h, rho, t, a, b = (x[row] for x in inputs.values())
        expected = direct.profits(lam, beta, 0, h, rho, int(t), direct.uniform_sale(a, b))[-1]
        np.testing.assert_allclose(V[row], expected[:6], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("width", [1, 100, 10**6])
def test_a_group_wastes_little_time_or_memory(width):
    t = np.concatenate([np.arange(2000), np.full(5000, 700), [100_000]])
    groups = horizons.similar_horizons(np.random.default_rng(0).permutation(t), width=width)
    assert sorted(np.concatenate(groups)) == list(range(len(t)))
    for rows in horizons.similar_horizons(t, width=width):
        distinct = len(set(t[rows]))
        assert t[rows].max() <= 1.42 * t[rows].min() + 14
        assert distinct == 1 or len(rows) * distinct * width <= 2**19


def test_buyers_too_few_to_represent_order_nothing_and_spoil_no_other_lane(backend):
    inputs = BLOUSE | UNIFORM | {"lam": [5e-324, 0.6], "beta": 1, "h": 0, "t": [[5], [50]]}
    found = solver.solve(**inputs, backend=backend)
    v = direct.profits(0.6, 1, 20, 0, -1, 50, direct.uniform_sale(15, 45))
    assert found.i_star.tolist() == [[0, v[5].argmax()], [0, v[50].argmax()]]
