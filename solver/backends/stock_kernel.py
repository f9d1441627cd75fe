"""The compiled steps of one scenario, with `LANES` stock levels to a vector.

Each step is a single pass up the stock. A level needs the one below it, which is the vector moved
up a lane, with the top lane of the vector before. `tuned_steps` says what the arguments are.
"""

import math
from collections.abc import Callable
from typing import Any

from numba.extending import overload

from solver.backends.arguments import TILE, Envelope, Parabola, Stages, Tabulated
from solver.backends.kernel import look_up
from solver.backends.numpy_steps import Sums
from solver.backends.simd import (
    ALL_LANES,
    OPTIONS,
    above,
    compiled,
    load,
    moved_down,
    moved_up,
    splat,
    store,
    where_above,
)
from solver.numerics import LANES, Array

_TINY = 1e-200
"""Smaller leftovers are raised to this, since denormal numbers are slow."""


def _T(demand: Any, x: Any) -> Any:
    """`T(x)` in each lane. Numba compiles the form that suits the demand."""


def _p(demand: Any, x: Any) -> Any:
    """`p(z(x))` in each lane."""


# Numba compares the signatures of these with their implementations', annotations included.
@overload(_T, jit_options=OPTIONS)
def _choose_T(demand, x) -> Callable[..., Any]:  # type: ignore[no-untyped-def]
    def parabola(demand, x):  # type: ignore[no-untyped-def]
        p = _share_paying(demand, x)
        return p * ((splat(demand.b) - x) - splat(demand.width) * p)

    def envelope(demand, x):  # type: ignore[no-untyped-def]
        price, share = _best_line(demand, x)
        return share * (price - x)

    def tabulated(demand, x):  # type: ignore[no-untyped-def]
        table, y = demand.table, _cell(demand, x)
        return splat(demand.factor) * look_up(demand.scratch, table, table.T_cells, False, y)

    return {Parabola: parabola, Envelope: envelope, Tabulated: tabulated}[demand.instance_class]


@overload(_p, jit_options=OPTIONS)
def _choose_p(demand, x) -> Callable[..., Any]:  # type: ignore[no-untyped-def]
    def parabola(demand, x):  # type: ignore[no-untyped-def]
        return _share_paying(demand, x)

    def envelope(demand, x):  # type: ignore[no-untyped-def]
        _, share = _best_line(demand, x)
        return share

    def tabulated(demand, x):  # type: ignore[no-untyped-def]
        table, y = demand.table, _cell(demand, x)
        return look_up(demand.scratch, table, table.p_cells, True, y)

    return {Parabola: parabola, Envelope: envelope, Tabulated: tabulated}[demand.instance_class]


@compiled
def _share_paying(demand: Parabola, x: Any) -> Any:
    slope = -0.5 / demand.width
    return min(max(splat(slope) * x - splat(slope * demand.b), splat(0.0)), splat(1.0))


@compiled
def _cell(demand: Tabulated, x: Any) -> Any:
    table = demand.table
    at_zero = (table.origin + demand.shift / demand.factor) / table.unit
    return splat(at_zero) - x * splat(1 / (demand.factor * table.unit))


@compiled
def _best_line(demand: Envelope, x: Any) -> tuple[Any, Any]:
    """Each lane's best price and its share. Levels that lie close have much the same."""
    line = demand.cursor[0]
    while above(x, splat(demand.knots[line])):
        line += 1
    while line > 0 and not above(x, splat(demand.knots[line - 1])):
        line -= 1
    demand.cursor[0] = line
    price, share = splat(demand.prices[line]), splat(demand.shares[line])
    while line > 0 and above(x, splat(demand.knots[line - 1])) != ALL_LANES:
        line -= 1
        knot = splat(demand.knots[line])
        price = where_above(x, knot, price, splat(demand.prices[line]))
        share = where_above(x, knot, share, splat(demand.shares[line]))
    return price, share


@compiled
def _keep(U: Array, trace: Array, step: int) -> None:
    if len(trace):
        for vector in range(len(U) // LANES):
            store(trace[step], vector, load(U, vector))


@compiled
def single_periods(
    U: Array, L: Array, demand: Any, buyers: Array, beta: float, h: float, trace: Array
) -> None:
    for step in range(len(buyers)):
        _keep(U, trace, step)
        mu = splat(buyers[step])
        T_below = L_below = splat(0.0)
        for vector in range(len(U) // LANES):
            x = load(U, vector)
            if len(L):
                left = load(L, vector)
                sold = mu * _p(demand, x) * (left - moved_up(L_below, left))
                store(L, vector, max(left - sold, splat(_TINY)))
                L_below = left
            T = _T(demand, x)
            store(U, vector, splat(beta) * (x + mu * (T - moved_up(T_below, T))) - splat(h))
            T_below = T
    _keep(U, trace, len(buyers))


@compiled
def poisson_flow(
    U: Array,
    L: Array,
    demand: Any,
    ds: float,
    steps: int,
    trace: Array,
    work: tuple[Stages, Stages],
) -> None:
    """Classical Runge–Kutta steps. A tile takes all four stages while it is in the fastest cache.

    All four in one loop would be a chain of operations too long for the processor to overlap.
    """
    of_U, of_L = work
    for step in range(steps):
        _keep(U, trace, step)
        for stage in range(4):
            store(of_U.below, stage, splat(0.0))
            store(of_L.below, stage, splat(0.0))
        for start in range(0, len(U), TILE * LANES):
            u, left = U[start : start + TILE * LANES], L[start : start + TILE * LANES]
            _stage(u, left, demand, work, 0, 0.0, ds / 6)
            _stage(u, left, demand, work, 1, ds / 2, ds / 3)
            _stage(u, left, demand, work, 2, ds / 2, ds / 3)
            _stage(u, left, demand, work, 3, ds, ds / 6)
    _keep(U, trace, steps)


@compiled
def _stage(
    U: Array, L: Array, demand: Any, work: Any, stage: int, ahead: float, weight: float
) -> None:
    """Find the rate `ahead` along the last one, and add it to the step with this `weight`."""
    of_U, of_L = work
    vectors = len(U) // LANES
    if len(L):
        L_below = load(of_L.below, stage)
        for vector in range(vectors):
            x = _ahead(U, of_U, stage, vector, ahead)
            left = _ahead(L, of_L, stage, vector, ahead)
            rate = _p(demand, x) * (moved_up(L_below, left) - left)
            _add(L, of_L, stage, vector, rate, weight, _TINY)
            L_below = left
        store(of_L.below, stage, L_below)
    T_below = load(of_U.below, stage)
    for vector in range(vectors):
        T = _T(demand, _ahead(U, of_U, stage, vector, ahead))
        _add(U, of_U, stage, vector, T - moved_up(T_below, T), weight, -math.inf)
        T_below = T
    store(of_U.below, stage, T_below)


@compiled
def _ahead(values: Array, stages: Stages, stage: int, vector: int, ahead: float) -> Any:
    if stage == 0:
        return load(values, vector)
    return load(values, vector) + splat(ahead) * load(stages.rate, vector)


@compiled
def _add(
    values: Array, stages: Stages, stage: int, vector: int, rate: Any, weight: float, least: float
) -> None:
    so_far = load(values, vector) if stage == 0 else load(stages.total, vector)
    total = so_far + splat(weight) * rate
    if stage == 3:
        store(values, vector, max(total, splat(least)))
    else:
        store(stages.total, vector, total)
        store(stages.rate, vector, rate)


@compiled
def single_forward(
    chances: Array, stock: Array, demand: Any, buyers: Array, trace: Array, by_lane: Sums
) -> None:
    """A sale moves its chance one level down, so this goes down the stock."""
    periods, vectors = len(buyers), len(chances) // LANES
    for period in range(periods):
        step = periods - 1 - period
        mu = splat(buyers[step])
        held = gain = revenue = sales_above = splat(0.0)
        for vector in range(vectors - 1, -1, -1):
            x, chance = load(trace[step], vector), load(chances, vector)
            T, p = _T(demand, x), _p(demand, x)
            held = held + chance * load(stock, vector)
            gain = gain + chance * T
            revenue = revenue + chance * (T + p * x)
            sales = mu * p * chance
            after = chance - sales + moved_down(sales, sales_above)
            store(chances, vector, max(after, splat(_TINY)))
            sales_above = sales
        store(by_lane.stock, period, held)
        store(by_lane.gain, period, gain)
        store(by_lane.revenue, period, mu * revenue)


@compiled
def first_unit(U: Array, demand: Any, t: int, lam: Array, beta: Array, h: Array) -> None:
    """Here the lanes are scenarios."""
    for vector in range(len(U) // LANES):
        x = load(U, vector)
        for _ in range(t):
            x = load(beta, vector) * (x + load(lam, vector) * _T(demand, x)) - load(h, vector)
        store(U, vector, x)
