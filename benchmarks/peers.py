"""What an analyst would assemble without sellby. Each solves uniform prices on [15, 45].

All take a dict of ascending axes, and give `i_star` and `v_star` over `DIMS`.
"""

import itertools
from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
import xarray as xr
import xyzpy
from quantecon.markov import DiscreteDP, backward_induction
from SALib.analyze import sobol as sobol_analysis
from SALib.sample import sobol as sobol_sample
from scipy import sparse

from solver.numerics import Array

A = 15.0
B = 45.0
PARAMETERS = ("lam", "beta", "c", "h", "rho")
DIMS = (*PARAMETERS, "t")

Axes = Mapping[str, Array]


@numba.njit(cache=True, fastmath=True, nogil=True)
def one_scenario(
    lam: float, beta: float, c: float, h: float, rho: float, t: Array
) -> tuple[Array, Array]:
    """Stock 0 to the longest horizon, in loops that compile to SIMD, with every horizon at once."""
    n = t[-1]
    U = np.full(n, rho)
    T = np.zeros(n + 1)
    i_star = np.zeros(len(t))
    v_star = np.zeros(len(t))
    horizon = 0
    for period in range(1, n + 1):
        for i in range(n):
            z = min(max((B + U[i]) / 2, A), B)
            T[i + 1] = (B - z) * (z - U[i]) / (B - A)
        for i in range(n):
            U[i] = beta * U[i] - h + lam * beta * (T[i + 1] - T[i])
        if period == t[horizon]:
            for i in range(n):
                i_star[horizon] += U[i] > c
                v_star[horizon] += max(U[i] - c, 0.0)
            horizon += 1
    return i_star, v_star


def _for_xyzpy(lam: float, beta: float, c: float, h: float, rho: float, horizons: Array) -> Any:
    return one_scenario(lam, beta, c, h, rho, horizons)


def with_xyzpy(axes: Axes, **setting: Any) -> xr.Dataset:
    runner = xyzpy.Runner(
        _for_xyzpy,
        var_names=["i_star", "v_star"],
        var_dims={("i_star", "v_star"): ["t"]},
        var_coords={"t": axes["t"]},
        resources={"horizons": axes["t"]},
    )
    return runner.run_combos(
        {name: axes[name].tolist() for name in PARAMETERS}, verbosity=0, **setting
    )


def with_broadcast(axes: Axes) -> xr.Dataset:
    """Every scenario at once, in arrays whose last axis is the stock level."""
    grids = np.meshgrid(*(axes[name] for name in PARAMETERS), indexing="ij")
    inputs = {name: grid[..., None] for name, grid in zip(PARAMETERS, grids)}
    lam = inputs["lam"]
    beta = inputs["beta"]
    c = inputs["c"]
    longest = axes["t"][-1]
    U = np.repeat(inputs["rho"], longest, axis=-1)
    i_star = []
    v_star = []
    for period in range(1, longest + 1):
        z = np.clip((B + U) / 2, A, B)
        U = beta * U - inputs["h"] + lam * beta * np.diff((B - z) * (z - U) / (B - A), prepend=0)
        if period in axes["t"]:
            i_star.append((c < U).sum(-1))
            v_star.append(np.maximum(U - c, 0).sum(-1))
    return _labelled(axes, i_star=np.stack(i_star, axis=-1), v_star=np.stack(v_star, axis=-1))


def with_quantecon(axes: Axes) -> xr.Dataset:
    """301 prices, in the sparse state-action form, which is its fastest for this model."""
    n = int(axes["t"][-1])
    z = np.linspace(A, B, 301)
    # One entry for each pair of a stock level and a price.
    stock = np.repeat(np.arange(n + 1), len(z))
    action = np.tile(np.arange(len(z)), n + 1)
    # Each pair leads to two states: one unit fewer after a sale, or else the same stock.
    from_pair = np.tile(np.arange(len(stock)), 2)
    to_stock = np.append(np.maximum(stock - 1, 0), stock)
    i_star = []
    v_star = []
    for lam, beta, c, h, rho in itertools.product(*(axes[name] for name in PARAMETERS)):
        sale = lam * (B - z[action]) / (B - A) * (stock > 0)
        moves = sparse.csr_matrix((np.append(sale, 1 - sale), (from_pair, to_stock)))
        reward = beta * sale * z[action] - h * stock
        problem = DiscreteDP(R=reward, Q=moves, beta=beta, s_indices=stock, a_indices=action)
        u, _ = backward_induction(problem, n, v_term=rho * np.arange(n + 1.0))
        v = u[n - axes["t"]] - c * np.arange(n + 1)
        i_star.append(v.argmax(axis=1))
        v_star.append(v.max(axis=1))
    return _labelled(axes, i_star=np.array(i_star), v_star=np.array(v_star))


def with_salib(ranges: Mapping[str, Mapping[str, float]], n: int, t: int) -> Array:
    """Total Sobol indices of `v_star`."""
    bounds = [[ranges[name]["low"], ranges[name]["high"]] for name in PARAMETERS]
    problem = {"num_vars": len(PARAMETERS), "names": list(PARAMETERS), "bounds": bounds}
    horizons = np.array([t])
    points = sobol_sample.sample(problem, n, calc_second_order=False, seed=1)
    profits = []
    for point in points.tolist():
        _, v_star = one_scenario(*point, horizons)
        profits.append(v_star[0])
    indices = sobol_analysis.analyze(problem, np.array(profits), calc_second_order=False, seed=1)
    return np.asarray(indices["ST"])


def _labelled(axes: Axes, **results: Array) -> xr.Dataset:
    shape = [len(axes[dim]) for dim in DIMS]
    variables = {name: (DIMS, values.reshape(shape)) for name, values in results.items()}
    return xr.Dataset(variables, coords=dict(axes))
