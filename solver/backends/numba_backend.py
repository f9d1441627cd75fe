"""Lay a batch out for the compiled kernel, and give the kernel its scratch memory."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from solver.backends import arguments, machine_code
from solver.backends.batch import Batch, Orders
from solver.demand.interface import Demand
from solver.demand.piecewise import Piecewise
from solver.demand.rescaled import Rescaled
from solver.demand.uniform import Uniform
from solver.numerics import LANES, T_STAR_LIMIT, Array, aligned_zeros
from solver.recursion import Recursion

_STRIDE = LANES
"""Periods between looks at the search for `t_star`: one vector. It divides `T_STAR_LIMIT`."""
_FEWEST_BUYERS = 1e-60


def fill_orders(batch: Batch, horizons: Array, out: Orders) -> None:
    periods, columns = int(horizons[-1]), len(horizons)
    tally = arguments.Tally(
        open_horizons=np.zeros(LANES, np.int64),
        pay_until=np.zeros((columns, LANES), np.int64),
        dearest=np.full((columns, LANES), -np.inf),
        total=aligned_zeros(columns),
        i_star=out.i_star,
        v_star=out.v_star,
    )
    sales = None
    if out.U_before is not None and out.leftover is not None:
        sales = arguments.Sales(
            L_below=aligned_zeros(periods),
            y_before=aligned_zeros(columns),
            L=aligned_zeros(columns),
            kept_U_before=aligned_zeros(columns),
            kept_L=aligned_zeros(columns),
            U_before=out.U_before,
            leftover=out.leftover,
        )
    scenarios = _scenarios(batch, horizons)
    table = _table_for(batch.recursion.demand)
    machine_code.call(
        "kernel.fill_orders", scenarios, _lanes(periods, columns), tally, table, sales
    )


def fill_t_star(batch: Batch, t_star: Array) -> None:
    t_star.fill(np.inf)
    search = arguments.Search(
        next_cost=np.zeros(LANES, np.int64),
        periods_done=np.zeros(LANES, np.int64),
        limit=T_STAR_LIMIT,
        t_star=t_star,
    )
    scenarios = _scenarios(batch, horizons=np.arange(1, _STRIDE + 1))
    table = _table_for(batch.recursion.demand)
    machine_code.call("kernel.fill_t_star", scenarios, _lanes(_STRIDE, _STRIDE), search, table)


def fill_values(inputs: Recursion, horizons: Array, V: Array) -> None:
    count = len(inputs)
    # The kernel's variables divide by λβ. So few buyers are none, to the last digit.
    inputs = replace(inputs, lam=np.maximum(inputs.lam, _FEWEST_BUYERS))
    # No cost is compared, but a lane takes only a scenario in which one can pay.
    batch = Batch(
        recursion=inputs,
        costs=np.zeros((1, 1)),
        tie=np.zeros(count),
        pay_from=np.zeros(count, np.intp),
        pay_until=np.ones(count, np.intp),
    )
    lanes = _lanes(int(horizons[-1]), len(horizons))
    machine_code.call(
        "kernel.fill_values", _scenarios(batch, horizons), lanes, _table_for(inputs.demand), V
    )


def _table_for(demand: Demand) -> arguments.Table | None:
    """None for uniform prices, which the kernel has in closed form."""
    return table_of(demand.table) if isinstance(demand, Rescaled) else None


@lru_cache(maxsize=8)
def table_of(demand: Piecewise) -> arguments.Table:
    cells = demand.cells
    return arguments.Table(
        T_cells=_aligned_copy(cells.T),
        p_cells=_aligned_copy(cells.p),
        knots=demand.knots,
        coefficients=demand.coefficients,
        origin=cells.origin,
        unit=1 / cells.per_unit,
        tie=demand.tie,
    )


def _aligned_copy(cells: Array) -> Array:
    copy = aligned_zeros(*cells.shape)
    copy[:] = cells
    return copy


def _lanes(periods: int, horizons: int) -> arguments.Lanes:
    return arguments.Lanes(
        scenario=np.full(LANES, arguments.UNASSIGNED),
        state=aligned_zeros(arguments.STATE_ROWS),
        below=aligned_zeros(periods),
        y=aligned_zeros(horizons),
    )


# Scenarios with λ = 0 divide by zero, but no cost pays in them, so no lane takes them.
@np.errstate(all="ignore")
def _scenarios(batch: Batch, horizons: Array) -> arguments.Scenarios:
    """The batch in the kernel's variables, always with the same types so that it compiles once."""
    inputs = batch.recursion
    demand, lam_beta = inputs.demand, inputs.lam * inputs.beta
    if isinstance(demand, Uniform):
        origin = demand.b
        per_unit = lam_beta / (4 * (demand.b - demand.a))
        m = lam_beta / 2
        sale = 2 / inputs.beta
        idle_y = 0.0
    else:
        assert isinstance(demand, Rescaled)
        cells = demand.table.cells
        origin = demand.from_table(cells.origin)
        per_unit = cells.per_unit / demand.factor
        m = lam_beta * cells.per_unit
        sale = inputs.lam
        # The middle of a cell that answers, so that an idle lane never takes the slow path.
        idle_y = float(np.isfinite(cells.T[:, 0]).argmax()) + 0.5

    def with_idle(values: Array | float, idle: float = 0) -> Array:
        column = np.empty(len(batch) + 1)
        column[:-1] = values
        column[-1] = idle
        return column

    rows_are_alike = batch.costs.strides[0] == 0
    return arguments.Scenarios(
        y=with_idle((origin - inputs.rho) * per_unit, idle_y),
        beta=with_idle(inputs.beta, 1),
        m=with_idle(m),
        e=with_idle(((1 - inputs.beta) * origin + inputs.h) * per_unit),
        sale=with_idle(sale),
        origin=with_idle(origin),
        unit=with_idle(1 / per_unit),
        tie=with_idle(batch.tie),
        pay_from=batch.pay_from,
        pay_until=batch.pay_until,
        costs=np.array(batch.costs[:1] if rows_are_alike else batch.costs, order="C"),
        horizons=np.array(horizons, np.int64),
    )
