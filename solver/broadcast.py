"""Solve inputs that broadcast, sharing one recursion along the axes of `c` and of `t`.

Every array here has the same number of dimensions, and length 1 along those it ignores.
"""

from collections.abc import Collection, Mapping
from math import prod

import numpy as np

from solver.backends import choice
from solver.backends.batch import Batch, Orders
from solver.demand.families import Law
from solver.demand.interface import Demand
from solver.demand.uniform import Uniform
from solver.numerics import Array
from solver.parameters import GRID_INPUTS
from solver.regimes import OUTSIDE
from solver.results import RESULTS

IGNORES = {name: row.ignores for name, row in RESULTS.items()}
NO_ORDER = -1
"""`i_star` outside the model, while it is an integer."""

Arrays = Mapping[str, Array]


def sweep(inputs: Arrays, law: Law, extras: Collection[str], backend: str) -> dict[str, Array]:
    """Each result, with length 1 along the axes that it ignores. The inputs are trusted."""
    # A batch has one table and one list of horizons, so inputs that vary these split the work.
    splitting = [] if law.closed_form else [name for name in inputs if name not in GRID_INPUTS]
    if _axes(inputs, ["t"]) & _axes(inputs, inputs.keys() - {"t"}):
        splitting.append("t")
    axes = sorted(_axes(inputs, splitting))
    if not axes:
        return _solve_part(inputs, law, extras, backend)

    shape = np.broadcast_shapes(*(x.shape for x in inputs.values()))
    lengths, front = [shape[k] for k in axes], range(len(axes))

    def merged(x: Array) -> Array:
        x = np.moveaxis(x, axes, front)
        rest = x.shape[len(axes) :]
        wide = np.broadcast_to(x, (*lengths, *rest)) if prod(rest) < x.size else x
        return wide.reshape(-1, *rest)

    rows = {name: merged(x) for name, x in inputs.items()}
    keys = np.column_stack([np.broadcast_to(rows[k].ravel(), prod(lengths)) for k in splitting])
    order = np.lexsort(keys.T[::-1])
    out: dict[str, Array] = {}
    for group in np.split(order, np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1):
        part = {
            name: x if len(x) == 1 else x[group[:1] if name in splitting else group]
            for name, x in rows.items()
        }
        for name, values in _solve_part(part, law, extras, backend).items():
            if name not in out:
                out[name] = np.empty((len(keys), *values.shape[1:]), values.dtype)
            out[name][group] = values
    for name, values in out.items():
        whole = np.moveaxis(values.reshape(*lengths, *values.shape[1:]), front, axes)
        varies = _axes(inputs, inputs.keys() - IGNORES[name])
        out[name] = whole[tuple(slice(None if k in varies else 1) for k in range(len(shape)))]
    return out


def _axes(inputs: Arrays, names: Collection[str]) -> set[int]:
    return {k for name in names for k, n in enumerate(inputs[name].shape) if n > 1}


def _solve_part(
    inputs: Arrays, law: Law, extras: Collection[str], backend: str
) -> dict[str, Array]:
    """Solve inputs with one table, and with `t` on axes of its own."""
    demand = law.demand({name: x for name, x in inputs.items() if name not in GRID_INPUTS})
    lam, beta, c, h, _, t = (inputs[name] for name in GRID_INPUTS)
    out = {"x_h": demand.x_h(lam, beta, h), "x_N": demand.x_N(lam, beta, h, c)}

    # Flatten to (solves, costs, horizons). A cube's axes are in this order, so nothing is copied.
    shape = np.broadcast_shapes(*(x.shape for x in inputs.values()))
    t_axes = _axes(inputs, ["t"])
    c_axes = _axes(inputs, ["c"]) - _axes(inputs, inputs.keys() - {"c"})
    order = sorted(range(len(shape)), key=lambda k: (k in t_axes, k in c_axes))
    cells = tuple(1 if k in t_axes else n for k, n in enumerate(shape))
    solves = tuple(1 if k in c_axes else n for k, n in enumerate(cells))

    def flat(x: Array | float) -> Array:
        return np.broadcast_to(x, solves).transpose(order).reshape(-1)

    costs = c if _axes(inputs, ["c"]) == c_axes else np.broadcast_to(c, cells)
    costs = costs.transpose(order).reshape(-1, prod(cells) // prod(solves))
    if isinstance(demand, Uniform):
        demand = Uniform(flat(demand.a), flat(demand.b))
    each = {name: flat(inputs[name]) for name in ("lam", "beta", "h", "rho")}
    horizons = t.transpose(order).ravel().astype(np.int64)
    solved = _solve_unsorted(each, flat(out["x_h"]), costs, horizons, demand, extras, backend)
    for name, values in solved.items():
        full = cells if IGNORES[name] else shape
        out[name] = values.reshape([full[k] for k in order]).transpose(np.argsort(order))
    return out


def _solve_unsorted(
    each: Arrays,
    x_h: Array,
    c: Array,
    t: Array,
    demand: Demand,
    extras: Collection[str],
    backend: str,
) -> dict[str, Array]:
    """Sort costs and horizons for the backend, and put its answers back as they were asked."""
    by_cost = np.argsort(c, axis=1) if (np.diff(c, axis=1) < 0).any() else None
    if by_cost is not None:
        c = np.take_along_axis(c, by_cost, axis=1)
    times, asked = np.unique(t, return_inverse=True)
    tie = np.broadcast_to(demand.tie, x_h.shape)
    first, last = _count_up_to(c, each["rho"]), _count_up_to(c, x_h - tie)
    c = np.broadcast_to(c, (len(x_h), c.shape[1]))
    batch = Batch(**each, tie=tie, first=first, last=last, c=c, t=times, demand=demand)
    out = _solve_batch(batch, extras, choice.load(backend))
    for name, values in out.items():
        if by_cost is not None:
            back = np.argsort(by_cost, axis=1)
            values = np.take_along_axis(values, back if IGNORES[name] else back[..., None], axis=1)
        out[name] = values if IGNORES[name] or np.array_equal(times, t) else values[..., asked]
    return out


def _count_up_to(c: Array, x: Array) -> Array:
    if len(c) == 1:
        return np.searchsorted(c[0], x, side="right")
    return (c <= x[:, None]).sum(axis=1)


def _solve_batch(
    batch: Batch, extras: Collection[str], backend: choice.Backend
) -> dict[str, Array]:
    orders, t_star = Orders.empty(batch, with_sales=bool(extras)), np.empty(batch.c.shape)
    backend.fill_orders(batch, orders)
    backend.fill_t_star(batch, t_star)
    # NEVER, AFTER_T_STAR and ALWAYS are 0, 1 and 2.
    regime = (t_star != np.inf).view(np.int8) + (t_star == 0).view(np.int8)
    out = {"i_star": orders.i_star, "v_star": orders.v_star, "t_star": t_star, "regime": regime}
    if orders.first_value is not None and orders.leftover is not None:
        price = batch.demand.z(orders.first_value.T).T
        sales = {
            "first_price": np.where(orders.i_star > 0, price, np.nan),
            "sold": orders.i_star - orders.leftover,
            "leftover": orders.leftover,
        }
        out |= {name: sales[name] for name in extras}
    if batch.first.any():
        outside = np.arange(batch.c.shape[1]) < batch.first[:, None]
        for name, values in out.items():
            values[outside] = {"i_star": NO_ORDER, "regime": OUTSIDE}.get(name, np.nan)
    return out
