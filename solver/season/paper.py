"""The paper's model, with no profile or order terms, for many scenarios at a time."""

from collections.abc import Collection, Iterator

import numpy as np

from solver.backends import choice
from solver.backends.batch import Batch, Orders
from solver.demand.families import Law
from solver.demand.interface import Demand
from solver.flatten import Arrays, Flattening
from solver.numerics import LANES, T_STAR_LIMIT, Array
from solver.parameters import price_numbers
from solver.recursion import Recursion
from solver.regimes import regime_of
from solver.results import RESULTS
from solver.season.horizons import at_horizons
from solver.ticker import tick

_STEPS_IN_A_CALL = 3e8
"""Under a second of the kernel, which cannot hear a signal."""
_SOLVES_IN_A_CALL = 8192
"""Few enough that their inputs stay in the processor's cache."""


def solve(
    inputs: Arrays, law: Law, extras: Collection[str], backend: str, *, steps_per_solve: float
) -> dict[str, Array]:
    """Every result. `steps_per_solve` is about the most stock levels × periods in one."""
    demand = law.demand(price_numbers(inputs))
    lam, beta, h = inputs["lam"], inputs["beta"], inputs["h"]
    x_h = demand.x_h(lam, beta, h)
    x_N = demand.x_N(lam, beta, h, inputs["c"])

    flat = Flattening(inputs)
    # A backend takes costs in ascending order.
    costs, cost_places = _sorted_rows(flat.by_cost(inputs["c"]))
    batch = _batch(_recursion(inputs, demand, flat), costs, flat.by_solve(x_h))
    chosen = choice.load(backend)

    def orders_of(rows: Array | slice, horizons: Array) -> dict[str, Array]:
        return _orders(batch.take(rows), horizons, extras, chosen, steps_per_solve)

    found = at_horizons(flat.horizons, orders_of, width=costs.shape[1])
    found["t_star"] = _t_star(batch, chosen)
    found["regime"] = regime_of(found["t_star"])
    _mark_outside_model(found, batch)

    results = {"x_h": x_h, "x_N": x_N}
    for name, values in found.items():
        if cost_places is not None:
            by_horizon = "t" not in RESULTS[name].ignores
            places = cost_places[..., None] if by_horizon else cost_places
            values = np.take_along_axis(values, places, axis=1)
        results[name] = flat.restore(values)
    return results


def value_curves(inputs: Arrays, law: Law, backend: str, levels: int) -> Array:
    """`V_t(i)` for `i = 0..levels`, along an axis after those of the inputs. It ignores `c`."""
    inputs = {name: x for name, x in inputs.items() if name != "c"}
    flat = Flattening(inputs)
    recursion = _recursion(inputs, law.demand(price_numbers(inputs)), flat)

    def curves_of(rows: Array | slice, horizons: Array) -> dict[str, Array]:
        some = recursion.take(rows)
        V = np.empty((len(some), len(horizons), levels + 1))
        for part in _short_calls(len(some), float(levels * horizons[-1])):
            choice.load(backend).fill_values(some.take(part), horizons, V[part])
        return {"V": V.swapaxes(1, 2)}

    V = at_horizons(flat.horizons, curves_of, width=levels + 1)["V"].swapaxes(1, 2)
    return flat.restore(V[:, np.newaxis])


def _recursion(inputs: Arrays, demand: Demand, flat: Flattening) -> Recursion:
    return Recursion(
        lam=flat.by_solve(inputs["lam"]),
        beta=flat.by_solve(inputs["beta"]),
        h=flat.by_solve(inputs["h"]),
        rho=flat.by_solve(inputs["rho"]),
        demand=demand.rearranged(flat.by_solve),
    )


def _sorted_rows(costs: Array) -> tuple[Array, Array | None]:
    """The rows in ascending order, and where each cost went; None if none moved."""
    if (np.diff(costs, axis=1) >= 0).all():
        return costs, None
    order = np.argsort(costs, axis=1)
    return np.take_along_axis(costs, order, axis=1), np.argsort(order, axis=1)


def _batch(recursion: Recursion, costs: Array, x_h: Array) -> Batch:
    tie = np.broadcast_to(recursion.demand.tie, x_h.shape)
    return Batch(
        recursion=recursion,
        costs=np.broadcast_to(costs, (len(recursion), costs.shape[1])),
        tie=tie,
        pay_from=_count_up_to(costs, recursion.rho),
        # Theorem 4.1(a): nothing is ordered at a cost of x_h or more.
        pay_until=_count_up_to(costs, x_h - tie),
    )


def _count_up_to(costs: Array, limit: Array) -> Array:
    if len(costs) == 1:
        return np.searchsorted(costs[0], limit, side="right")
    return (costs <= limit[:, None]).sum(axis=1)


def _short_calls(solves: int, steps_per_solve: float) -> Iterator[slice]:
    """The parts of a batch to give the kernel in turn."""
    at_once = LANES * max(1, int(_STEPS_IN_A_CALL / max(steps_per_solve, 1)))
    at_once = min(at_once, _SOLVES_IN_A_CALL)
    for start in range(0, solves, at_once):
        yield slice(start, start + at_once)
        tick(min(start + at_once, solves), solves)


def _orders(
    batch: Batch,
    horizons: Array,
    extras: Collection[str],
    backend: choice.Backend,
    steps_per_solve: float,
) -> dict[str, Array]:
    orders = Orders.empty(batch, horizons, with_sales=bool(extras))
    for rows in _short_calls(len(batch), steps_per_solve):
        backend.fill_orders(batch.take(rows), horizons, orders.take(rows))
    results = {"i_star": orders.i_star, "v_star": orders.v_star}
    if orders.U_before is None or orders.leftover is None:
        return results

    # Transposed, since a demand's numbers run along the last axis.
    price = batch.recursion.demand.z(orders.U_before.T).T
    sales = {
        "first_price": np.where(orders.i_star > 0, price, np.nan),
        "sold": orders.i_star - orders.leftover,
        "leftover": orders.leftover,
    }
    return results | {name: sales[name] for name in extras}


def _t_star(batch: Batch, backend: choice.Backend) -> Array:
    t_star = np.empty(batch.costs.shape)
    # Few buyers mean a long search.
    lam = batch.recursion.lam
    longest_search = 10 / max(lam.min(where=lam > 0, initial=1), 10 / T_STAR_LIMIT)
    for rows in _short_calls(len(batch), longest_search):
        backend.fill_t_star(batch.take(rows), t_star[rows])
    return t_star


def _mark_outside_model(results: dict[str, Array], batch: Batch) -> None:
    if batch.pay_from.any():
        outside_model = np.arange(batch.costs.shape[1]) < batch.pay_from[:, None]
        for name, values in results.items():
            values[outside_model] = RESULTS[name].stored_outside_model
