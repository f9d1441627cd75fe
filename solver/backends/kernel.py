"""The compiled recursion: `LANES` scenarios at a time, one stock level per pass over time.

It works in `y = (origin − U)/unit`, where (4.10) needs six operations a step:

    y_t(i) = β y_{t−1}(i) + [G(y_{t−1}(i−1)) + e] − G(y_{t−1}(i)),    G(y(0)) = 0

with `G = λβT/unit` and `e = ((1−β)·origin + h)/unit`. For uniform prices, `origin = b` and
`unit = 4(b − a)/λβ` give `G = q(2y − q)`, `q = min(y, m)`, `m = λβ/2`. For a table, `y` counts its
cells and `G = m·T`.

A lane whose scenario is finished takes the next one, so no lane waits for another. Arguments that
are None are compiled away.
"""

from typing import Any

import numba
import numpy as np

from solver.backends.arguments import (
    ANSWER,
    ASKED,
    BETA,
    LEVEL,
    ORIGIN,
    SALE,
    TIE,
    UNASSIGNED,
    UNIT,
    VALUE,
    E,
    Lanes,
    M,
    Sales,
    Scenarios,
    Search,
    Table,
    Tally,
    Y,
)
from solver.backends.simd import (
    ALL_LANES,
    above,
    any_nan,
    compiled,
    cubic,
    first_lane,
    fma,
    load,
    splat,
    store,
    where_above,
)
from solver.numerics import LANES, Array

_WORTHLESS = -1e300
"""Below every cost, but above the −∞ of a horizon that has none left."""

_index = numba.uintp
"""An unsigned index spares Numba's test for one that counts from the end."""


@compiled
def _from_pieces(state: Array, table: Table, slope: bool) -> None:
    """Answer the lanes that the cells could not, as `Piecewise` does: `T`, or its slope `p`."""
    for lane in range(LANES):
        if not np.isnan(state[ANSWER, lane]):
            continue
        x = table.origin - state[ASKED, lane] * table.unit + (table.tie if slope else 0.0)
        piece = _first_not_below(table.knots, x)
        d = table.knots[min(piece, len(table.knots) - 1)] - x
        c0, c1 = table.coefficients[piece, 0], table.coefficients[piece, 1]
        c2, c3 = table.coefficients[piece, 2], table.coefficients[piece, 3]
        if slope:
            state[ANSWER, lane] = (3 * c3 * d + 2 * c2) * d + c1
        else:
            state[ANSWER, lane] = ((c3 * d + c2) * d + c1) * d + c0


@compiled
def _first_not_below(knots: Array, x: float) -> int:
    low, high = 0, len(knots)
    while low < high:
        middle = (low + high) // 2
        if knots[middle] < x:
            low = middle + 1
        else:
            high = middle
    return low


@numba.njit(inline="always")
def look_up(state: Array, table: Table, cells: Array, slope: bool, y: Any) -> Any:
    value = cubic(cells, min(max(y, splat(0.0)), splat(len(cells) - 1.0)))
    if any_nan(value):
        store(state, ASKED, y)
        store(state, ANSWER, value)
        _from_pieces(state, table, slope)
        value = load(state, ANSWER)
    return value


@compiled
def _advance(lanes: Lanes, horizons: Array, table: Table | None, sales: Sales | None) -> None:
    """Take each lane's stock level through time.

    Lanes on their first level ignore `below` and `L_below`, which saves clearing them.
    """
    state = lanes.state
    beta, m, e = load(state, BETA), load(state, M), load(state, E)
    level = load(state, LEVEL)
    y = y_before = load(state, Y)
    L = level
    minus = splat(-0.0)  # `minus - x` compiles to a change of sign.
    now = 0
    for column in range(len(horizons)):
        for t in range(now, horizons[column]):
            # G is the product of q and r.
            q = chance = min(y, m)
            r = y + y - q  # The adders are idle, while the multipliers are not.
            if table is not None:
                q = m
                r = look_up(state, table, table.T_cells, False, y)
            if sales is not None:
                if table is not None:
                    chance = look_up(state, table, table.p_cells, True, y)
                L_below = where_above(level, splat(1.0), load(sales.L_below, t), splat(0.0))
                store(sales.L_below, t, L)
                L = L + load(state, SALE) * chance * (L_below - L)
                y_before = y
            below = where_above(level, splat(1.0), load(lanes.below, t), e)
            store(lanes.below, t, fma(q, r, e))
            y = fma(minus - q, r, fma(beta, y, below))
        now = horizons[column]
        store(lanes.y, column, y)
        if sales is not None:
            store(sales.y_before, column, y_before)
            store(sales.L, column, L)


@compiled
def _assign(scenarios: Scenarios, lanes: Lanes, lane: int, scenario: int) -> int:
    """Give `lane` the first scenario from this one on with a cost that can pay, and return it."""
    count = len(scenarios.pay_from)
    while scenario < count and scenarios.pay_from[scenario] >= scenarios.pay_until[scenario]:
        scenario += 1
    lanes.scenario[lane] = scenario
    lanes.state[Y, lane] = scenarios.y[scenario]
    lanes.state[BETA, lane] = scenarios.beta[scenario]
    lanes.state[M, lane] = scenarios.m[scenario]
    lanes.state[E, lane] = scenarios.e[scenario]
    lanes.state[SALE, lane] = scenarios.sale[scenario]
    lanes.state[ORIGIN, lane] = scenarios.origin[scenario]
    lanes.state[UNIT, lane] = scenarios.unit[scenario]
    lanes.state[TIE, lane] = scenarios.tie[scenario]
    lanes.state[LEVEL, lane] = 1
    return scenario


@compiled
def _U(state: Array, y: Any) -> Any:
    return load(state, ORIGIN) - y * load(state, UNIT)


@compiled
def fill_orders(
    scenarios: Scenarios, lanes: Lanes, tally: Tally, table: Table | None, sales: Sales | None
) -> None:
    count = len(scenarios.pay_from)
    upcoming, busy = 0, LANES
    while busy:
        for lane in range(LANES):
            if tally.open_horizons[lane] or lanes.scenario[lane] == count:
                continue
            scenario = _assign(scenarios, lanes, lane, upcoming)
            taken = min(scenario + 1, count)
            _order_nothing(tally, sales, upcoming, taken)
            upcoming = taken
            if scenario == count:
                busy -= 1
            else:
                _open_tally(scenarios, scenario, lane, tally, sales)
        _advance(lanes, scenarios.horizons, table, sales)
        _count_level(scenarios, lanes, tally, sales)


@compiled
def _order_nothing(tally: Tally, sales: Sales | None, first: int, end: int) -> None:
    """Clearing scenarios only now brings their memory into the cache, just before it is used."""
    _clear(tally.i_star[first:end])
    _clear(tally.v_star[first:end])
    if sales is not None:
        _clear(sales.U_before[first:end])
        _clear(sales.leftover[first:end])


@compiled
def _clear(values: Array) -> None:
    flat = values.flat
    for position in range(_index(values.size)):
        flat[position] = 0


@compiled
def _cost_row(scenarios: Scenarios, scenario: int) -> Any:
    return _index(scenario) if len(scenarios.costs) > 1 else _index(0)


@compiled
def _open_tally(
    scenarios: Scenarios, scenario: int, lane: int, tally: Tally, sales: Sales | None
) -> None:
    pay_until = scenarios.pay_until[scenario]
    dearest = scenarios.costs[_cost_row(scenarios, scenario), pay_until - 1]
    tally.open_horizons[lane] = len(scenarios.horizons)
    for column in range(len(scenarios.horizons)):
        tally.pay_until[column, lane] = pay_until
        tally.dearest[column, lane] = dearest
        tally.total[column, lane] = 0
        if sales is not None:
            sales.kept_U_before[column, lane] = sales.kept_L[column, lane] = 0


@compiled
def _count_level(scenarios: Scenarios, lanes: Lanes, tally: Tally, sales: Sales | None) -> None:
    """Write the orders of the costs that the level just solved does not cover, and go up one."""
    state = lanes.state
    level, tie = load(state, LEVEL), load(state, TIE)
    worthless = splat(_WORTHLESS)
    for column in range(len(scenarios.horizons)):
        U = max(_U(state, load(lanes.y, column)), worthless)  # NaN becomes worthless too.
        # No order exceeds t (Theorem 4.1), so rounding cannot prolong this.
        U = where_above(level, splat(scenarios.horizons[column]), worthless, U)
        store(state, VALUE, U)
        stopping = above(U - load(tally.dearest, column), tie) ^ ALL_LANES
        while stopping:
            _write_orders(
                scenarios, lanes, _index(first_lane(stopping)), _index(column), tally, sales
            )
            stopping &= stopping - 1  # Drops the first.
        store(tally.total, column, load(tally.total, column) + U)
        if sales is not None:
            store(sales.kept_U_before, column, _U(state, load(sales.y_before, column)))
            store(sales.kept_L, column, load(sales.L, column))
    store(state, LEVEL, level + splat(1.0))


@compiled
def _write_orders(
    scenarios: Scenarios, lanes: Lanes, lane: int, column: int, tally: Tally, sales: Sales | None
) -> None:
    """At one horizon, for a lane in which the dearest cost that paid so far no longer does."""
    scenario = _index(lanes.scenario[lane])
    costs, cheapest = scenarios.costs[_cost_row(scenarios, scenario)], scenarios.pay_from[scenario]
    U, tie = lanes.state[VALUE, lane], lanes.state[TIE, lane]
    units, total = lanes.state[LEVEL, lane] - 1, tally.total[column, lane]

    for pay_until in range(tally.pay_until[column, lane], cheapest, -1):
        cost = _index(pay_until - 1)
        if U - costs[cost] > tie:
            tally.pay_until[column, lane] = pay_until
            tally.dearest[column, lane] = costs[cost]
            return
        tally.i_star[scenario, cost, column] = units
        tally.v_star[scenario, cost, column] = total - units * costs[cost]
        if sales is not None:
            sales.U_before[scenario, cost, column] = sales.kept_U_before[column, lane]
            sales.leftover[scenario, cost, column] = sales.kept_L[column, lane]
    tally.dearest[column, lane] = -np.inf
    tally.open_horizons[lane] -= 1


@compiled
def fill_values(scenarios: Scenarios, lanes: Lanes, table: Table | None, V: Array) -> None:
    """Every scenario has the same levels, so the lanes move in step."""
    count = len(scenarios.pay_from)
    for first in range(0, count, LANES):
        for lane in range(LANES):
            _assign(scenarios, lanes, lane, min(first + lane, count))
        V[first : first + LANES, :, 0] = 0
        for level in range(_index(1), _index(V.shape[2])):
            _advance(lanes, scenarios.horizons, table, None)
            lanes.state[LEVEL] = 2
            for lane in range(_index(min(LANES, count - first))):
                scenario = _index(first) + lane
                origin, unit = scenarios.origin[scenario], scenarios.unit[scenario]
                for column in range(_index(len(scenarios.horizons))):
                    U = origin - lanes.y[column, lane] * unit
                    V[scenario, column, level] = V[scenario, column, level - _index(1)] + U


@compiled
def fill_t_star(scenarios: Scenarios, lanes: Lanes, search: Search, table: Table | None) -> None:
    """Follow the first unit until it has passed every cost. The horizons are 1 to `LANES`."""
    count = len(scenarios.pay_from)
    upcoming, busy = 0, LANES
    while busy:
        for lane in range(LANES):
            scenario = lanes.scenario[lane]
            if scenario == count:
                continue
            if scenario != UNASSIGNED and _search_stride(scenarios, lanes, lane, search):
                continue
            scenario = _assign(scenarios, lanes, lane, upcoming)
            upcoming = min(scenario + 1, count)
            if scenario == count:
                busy -= 1
                continue
            search.next_cost[lane] = scenarios.pay_from[scenario]
            search.periods_done[lane] = 0
        _advance(lanes, scenarios.horizons, table, None)


@compiled
def _search_stride(scenarios: Scenarios, lanes: Lanes, lane: int, search: Search) -> bool:
    """Write `t_star` for the costs passed in the last stride. Returns whether to take another."""
    scenario = lanes.scenario[lane]
    costs = scenarios.costs[_cost_row(scenarios, scenario)]
    end, tie = scenarios.pay_until[scenario], scenarios.tie[scenario]
    origin, unit = scenarios.origin[scenario], scenarios.unit[scenario]
    y = lanes.y[LANES - 1, lane]
    U = origin - y * unit

    cost = search.next_cost[lane]
    # The stride's values as one vector, in which a cost finds its period with no branch.
    for step in range(LANES):
        lanes.state[VALUE, step] = origin - lanes.y[step, lane] * unit
    path = load(lanes.state, VALUE)
    while cost < end and U - costs[_index(cost)] > tie:
        step = first_lane(above(path - splat(costs[_index(cost)]), splat(tie)))
        search.t_star[scenario, _index(cost)] = search.periods_done[lane] + step
        cost += 1

    # Its steps only shrink, so a cost out of reach at this pace is past the limit.
    pace = (lanes.state[Y, lane] - y) * unit / LANES
    periods_left = search.limit - search.periods_done[lane] - LANES
    if cost < end and periods_left > 0 and costs[cost] <= U + pace * periods_left:
        search.next_cost[lane] = cost
        search.periods_done[lane] += LANES
        lanes.state[Y, lane] = y
        return True
    for beyond in range(cost, end):
        search.t_star[scenario, beyond] = np.nan
    return False
