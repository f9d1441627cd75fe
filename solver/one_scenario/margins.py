"""How one scenario's answer moves with each input: derivatives and break-even values."""

from typing import Any

import numpy as np

from solver.numerics import Array
from solver.one_scenario.scenario import Scenario


def derivatives(s: Scenario) -> dict[str, float]:
    """`∂v*/∂θ`, exactly, by the envelope theorem: the order and the prices stay as they are.

    In `u_t(i) = λβT(U_{t−1}(i)) + βu_{t−1}(i) − hi` (4.9), each period adds its own partial
    derivative, weighted by the discounted chance of its stock level.
    """
    total = {"lam": 0.0, "beta": 0.0, "c": float(-s.i_star), "h": 0.0, "rho": 0.0}
    if not s.i_star:
        return total
    stock = np.arange(1, s.i_star + 1)
    weight = (stock == s.i_star).astype(float)
    # From U_{t−1}, which prices the first period, down to U_0.
    for U in s.U(s.i_star)[: s.t][::-1]:
        T = s.demand.T(U)
        total["lam"] += s.beta * weight @ T
        total["beta"] += weight @ (s.lam * T + U.cumsum())
        total["h"] -= weight @ stock
        sales = weight * s.lam * s.demand.p(U)
        weight = s.beta * (weight - sales + np.append(sales[1:], 0))
    total["rho"] = weight @ stock
    return {name: float(x) for name, x in total.items()}


def cost_range(s: Scenario) -> tuple[float, float]:
    """The costs `low ≤ c < high` with the same order; the model also needs `c > max(ρ, 0)`."""
    U = np.append(np.inf, s.final_U(s.i_star + 1))
    last_ordered, first_not_ordered = U[-2:]
    return float(max(first_not_ordered, s.rho, 0)), float(last_ordered)


def break_evens(s: Scenario) -> dict[str, float]:
    """For each input, the nearest value at which `U_t(1) = c`; NaN if the model has none."""
    first = float(s.final_U(1)[0])
    tiny = np.logspace(-12, -2, 81)
    shares = np.unique(np.concatenate([np.linspace(0, 1, 257), tiny, 1 - tiny]))
    money = s.c * np.logspace(-9, 12, 253)
    candidates = {
        "lam": shares,
        "beta": shares[shares > 0],
        "h": np.append(0, money),
        "rho": s.c - money,
    }
    found = {name: _nearest_root(s, name, values) for name, values in candidates.items()}
    found["c"] = first if first > max(s.rho, 0) else np.nan
    return {name: found[name] for name in ("lam", "beta", "c", "h", "rho")}


def _nearest_root(s: Scenario, name: str, candidates: Array) -> float:
    """Scan, then subdivide, since the gain need not be monotone: a low β also discounts a fee."""
    now = s.inputs[name]
    values = np.union1d(candidates, [now])
    for _ in range(6):
        pays = _first_unit(s, name, values) - s.c > s.demand.tie
        (flips,) = np.nonzero(pays[1:] != pays[:-1])
        if not flips.size:
            return np.nan
        distance = np.minimum(abs(values[flips] - now), abs(values[flips + 1] - now))
        nearest = flips[distance.argmin()]
        values = np.linspace(values[nearest], values[nearest + 1], 257)
    return float(values[0])


def _first_unit(s: Scenario, name: str, values: Array) -> Array:
    """`U_t(1)` (4.12) with one input set to each of `values`."""
    inputs: dict[str, Any] = {**s.inputs, name: values}
    lam, beta, h = inputs["lam"], inputs["beta"], inputs["h"]
    U = np.broadcast_to(inputs["rho"], values.shape)
    for _ in range(s.t):
        U = lam * beta * s.demand.T(U) + beta * U - h
    return U
