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

A, B = 15.0, 45.0
PARAMETERS = ("lam", "beta", "c", "h", "rho")
DIMS = (*PARAMETERS, "t")

Axes = Mapping[str, Array]


@numba.njit(cache=True, fastmath=True, nogil=True)
def one_scenario(
    lam: float, beta: float, c: float, h: float, rho: float, t: Array
) -> tuple[Array, Array]:
    """Stock 0 to the longest horizon, in loops that compile to SIMD, with every horizon at once."""
    n = t[-1]
    U, T = np.full(n, rho), np.zeros(n + 1)
    i_star, v_star, j = np.zeros(len(t)), np.zeros(len(t)), 0
    for period in range(1, n + 1):
        for i in range(n):
            z = min(max((B + U[i]) / 2, A), B)
            T[i + 1] = (B - z) * (z - U[i]) / (B - A)
        for i in range(n):
            U[i] = beta * U[i] - h + lam * beta * (T[i + 1] - T[i])
        if period == t[j]:
            for i in range(n):
                i_star[j] += U[i] > c
                v_star[j] += max(U[i] - c, 0.0)
            j += 1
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
    lam, beta, c, h, rho = (
        x[..., None] for x in np.meshgrid(*(axes[k] for k in PARAMETERS), indexing="ij")
    )
    U, kept = np.repeat(rho, axes["t"][-1], axis=-1), []
    for period in range(1, axes["t"][-1] + 1):
        z = np.clip((B + U) / 2, A, B)
        U = beta * U - h + lam * beta * np.diff((B - z) * (z - U) / (B - A), prepend=0)
        if period in axes["t"]:
            kept.append(((c < U).sum(-1), np.maximum(U - c, 0).sum(-1)))
    return _labelled(np.moveaxis(np.array(kept), 0, -1), axes)


def with_quantecon(axes: Axes) -> xr.Dataset:
    """301 prices, in the sparse state-action form, which is its fastest for this model."""
    n, z = int(axes["t"][-1]), np.linspace(A, B, 301)
    stock, action = np.repeat(np.arange(n + 1), len(z)), np.tile(np.arange(len(z)), n + 1)
    pairs, found = np.arange(len(stock)), []
    places = (np.tile(pairs, 2), np.append(np.maximum(stock - 1, 0), stock))
    for lam, beta, c, h, rho in itertools.product(*(axes[name] for name in PARAMETERS)):
        sale = lam * (B - z[action]) / (B - A) * (stock > 0)
        moves = sparse.csr_matrix((np.append(sale, 1 - sale), places))
        problem = DiscreteDP(beta * sale * z[action] - h * stock, moves, beta, stock, action)
        u, _ = backward_induction(problem, n, rho * np.arange(n + 1.0))
        v = u[n - axes["t"]] - c * np.arange(n + 1)
        found.append((v.argmax(axis=1), v.max(axis=1)))
    return _labelled(np.moveaxis(np.array(found), 1, 0), axes)


def with_salib(ranges: Mapping[str, Mapping[str, float]], n: int, t: int) -> Array:
    """Total Sobol indices of `v_star`."""
    bounds = [[ranges[name]["low"], ranges[name]["high"]] for name in PARAMETERS]
    problem, horizons = {"num_vars": 5, "names": list(PARAMETERS), "bounds": bounds}, np.array([t])
    points = sobol_sample.sample(problem, n, calc_second_order=False, seed=1)
    y = np.array([one_scenario(*point, horizons)[1][0] for point in points.tolist()])
    return np.asarray(sobol_analysis.analyze(problem, y, calc_second_order=False, seed=1)["ST"])


def _labelled(both: Array, axes: Axes) -> xr.Dataset:
    i_star, v_star = both.reshape(2, *(len(axes[dim]) for dim in DIMS))
    return xr.Dataset({"i_star": (DIMS, i_star), "v_star": (DIMS, v_star)}, dict(axes))
