import itertools
import re

import numpy as np
import pytest
import xarray as xr
from SALib.analyze import morris as salib_morris
from SALib.analyze import sobol as salib_sobol
from SALib.sample import sobol as salib_sample
from scipy import stats

import pipeline
import solver
from pipeline import InputError, sensitivity
from pipeline.analysis.sensitivity import estimators, moments
from pipeline.spec.design import sample
from pipeline.spec.model import Design
from tests.helpers import spec

RANGES = {"lam": (0.3, 0.9), "beta": (0.99, 0.9999), "c": (18, 30), "h": (0, 0.3), "rho": (-5, 15)}
PROBLEM = {"num_vars": 5, "names": list(RANGES), "bounds": list(RANGES.values())}
FIRST, TOTAL = [0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]


def ishigami(x, y, z):
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def study(method, n, **grid):
    axes = {name: {"low": low, "high": high} for name, (low, high) in RANGES.items()}
    return spec(**axes | {"t": 80} | grid) | {"design": {"method": method, "n": n, "seed": 5}}


def points(cube):
    return np.column_stack([cube[name] for name in RANGES])


def test_sobol_estimates_recover_ishigami():
    ranges = {name: {"low": -np.pi, "high": np.pi, "scale": "linear"} for name in "xyz"}
    x = sample(Design("sobol", 2**14, 0, ranges))
    found = estimators.sobol(np.column_stack(list(x.values())), ishigami(**x))
    for name, exact in (("first_order", FIRST), ("total", TOTAL)):
        np.testing.assert_allclose(found[name], exact, atol=2e-3)
        assert (found[f"{name}_low"] < exact).all()
        assert (found[f"{name}_high"] > exact).all()


def test_the_grid_decomposition_recovers_ishigami():
    middles = np.linspace(-np.pi, np.pi, 301)[1::2]
    y = ishigami(*(xr.DataArray(middles, {name: middles}) for name in "xyz"))
    found = sensitivity(y.to_dataset(name="v_star"))
    np.testing.assert_allclose([found.first_order, found.total], [FIRST, TOTAL], atol=3e-4)
    assert found.second_order.sel(parameter="x", other="z") == pytest.approx(0.2437, abs=3e-4)


@pytest.mark.parametrize("open_sums", [0, 10**6])
@pytest.mark.parametrize("chunks", [-1, 2])
def test_streaming_equals_the_definition(odd_cube, monkeypatch, chunks, open_sums):
    monkeypatch.setattr(moments, "_MAX_OPEN_SUMS", open_sums)
    cube = odd_cube[["v_star"]].isel(rho=[0, 4], c=[0, 1, 2], beta=[1])
    found, y = sensitivity(cube.chunk(chunks)).sel(t=[3, 50]), cube.v_star.sel(t=[3, 50])
    dims = found.parameter.values.tolist()
    assert dims == ["lam", "c", "h", "rho"]

    def explained(*kept):
        return y.mean(set(y.dims) - {"t", *kept}).var(kept) / y.var([*dims, "beta"])

    for i in dims:
        np.testing.assert_allclose(found.first_order.sel(parameter=i), explained(i))
        np.testing.assert_allclose(found.total.sel(parameter=i), 1 - explained(*set(dims) - {i}))
        np.testing.assert_allclose(found[f"main_effect_{i}"], y.mean(set(y.dims) - {"t", i}))
    for i, j in itertools.combinations(dims, 2):
        expected = explained(i, j) - explained(i) - explained(j)
        np.testing.assert_allclose(
            found.second_order.sel(parameter=i, other=j), expected, atol=1e-12
        )


def test_json_for_one_horizon_or_several(odd_store, sellby):
    one = sellby("sensitivity", odd_store, "t=50", "--json").json
    assert set(one["first_order"]) == set(one["total"]) == set(RANGES)
    assert "equally weighted" in one["note"]
    several = sellby("sensitivity", odd_store, "--json").json["horizons"]
    assert [entry["constant"] for entry in several] == [True, False, False]
    assert several[2]["total"] == pytest.approx(one["total"])
    assert "constant at 0" in sellby("sensitivity", odd_store, "t=0").out


def test_an_axis_that_a_variable_ignores_has_no_share(odd_store):
    found = sensitivity(odd_store, var="x_h")
    assert found.total.sel(parameter=["c", "rho"]).values.tolist() == [0, 0]
    assert found.total.sum() >= 1


@pytest.mark.parametrize(
    ("grid", "var", "why"),
    [
        ({"c": [10, 20, 30], "rho": [0, 15]}, "v_star", "rho ≥ c"),
        ({"c": [10, 20, 30, 35], "rho": [12, 15, 25, 32]}, "i_star", "rho ≥ c"),
        ({"c": [20, 30, 39, 44], "h": [0, 0.15, 9]}, "t_star", "never pays"),
    ],
)
def test_gaps_are_explained_with_a_selection_that_works(sellby, grid, var, why):
    pipeline.run(spec(**grid), "g.zarr")
    ran = sellby("sensitivity", "g.zarr", "--var", var)
    assert (ran.code, why in ran.err) == (2, True)
    suggested = re.search("avoids them: (.*)", ran.err)[1].split()
    assert sellby("sensitivity", "g.zarr", "--var", var, *suggested).code == 0


def test_unsolved_cells_are_not_dropped(unfinished):
    with pytest.raises(InputError, match="630 NaN, not solved yet"):
        sensitivity(unfinished)


def test_a_sobol_study_has_the_known_indices_and_agrees_with_salib(example):
    found = sensitivity(example("sobol"))
    np.testing.assert_allclose(found.total, [0.243, 0.231, 0.468, 0.222, 0], atol=0.005)
    x = salib_sample.sample(PROBLEM, 8192, calc_second_order=False, seed=2)
    y = solver.solve(*x.T, 80, 15, 45).v_star
    theirs = salib_sobol.analyze(PROBLEM, y, calc_second_order=False, seed=2)
    np.testing.assert_allclose(
        [found.first_order, found.total], [theirs["S1"], theirs["ST"]], atol=0.005
    )
    np.testing.assert_allclose(
        (found.total_high - found.total)[:4], theirs["ST_conf"][:4], rtol=0.3
    )


def test_morris_agrees_with_salib():
    cube = pipeline.run(study("morris", 60)).load()
    found, theirs = (
        sensitivity(cube),
        salib_morris.analyze(PROBLEM, points(cube), cube.v_star.values, seed=1),
    )
    for name in ("mu", "mu_star", "sigma"):
        np.testing.assert_allclose(found[name], theirs[name], rtol=1e-9)


def test_a_latin_hypercube_gives_rank_correlations_by_horizon():
    cube = pipeline.run(study("lhs", 500, t=[0, 80]), block_cells=300).load()
    assert len(np.unique(np.floor((cube.c - 18) / 12 * 500))) == 500
    found = sensitivity(cube)
    assert found.constant.values.tolist() == [True, False]
    expected = stats.spearmanr(points(cube), cube.v_star.sel(t=80)).statistic[-1, :-1]
    np.testing.assert_allclose(found.spearman.sel(t=80), expected)
    assert (abs(found.partial) > abs(found.spearman)).sel(t=80)[:4].all()


def test_a_design_can_sample_the_horizon_and_the_distribution():
    content = study("sobol", 16, t={"low": 5, "high": 9})
    content["reservation_price"]["b"] = {"low": 40, "high": 60, "scale": "log"}
    cube = pipeline.run(content).load()
    assert set(cube.t.values) == {5, 6, 7, 8, 9}
    np.testing.assert_allclose(
        cube.v_star, solver.solve(*points(cube).T, cube.t, 15, cube.b).v_star, atol=1e-10
    )
    assert sensitivity(cube).parameter.values.tolist() == [*RANGES, "t", "b"]
    with pytest.raises(InputError, match="all its samples"):
        sensitivity(cube, {"c": "20:25"})
