"""The search for `t*`, the last horizon at which one unit is worth no more than its cost.

It serves any season whose periods are all alike.
"""

from typing import Protocol, Self

import numpy as np

from solver.numerics import T_STAR_LIMIT, Array
from solver.ticker import tick

WORKING_SET = 1 << 13
"""Elements in an array that stays in cache, yet is long enough to hide the cost of a call."""
_EARLY_PERIODS = 1024
"""Most searches end before this."""
_FEW_SCENARIOS = 32


class FirstUnit(Protocol):
    """The value of a lone unit in some scenarios, which run along the last axis of any array."""

    @property
    def rho(self) -> Array:
        """Its value at the deadline."""

    @property
    def noise(self) -> float:
        """How far rounding may move `gain` when `x` moves by its last digit."""

    def gain(self, x: Array) -> Array:
        """What one more period adds to a value of `x`. It falls as `x` rises."""

    def take(self, rows: Array | slice) -> Self: ...


def search_t_star(unit: FirstUnit, costs: Array, can_pay: Array, tie: Array) -> Array:
    """`t*` for `costs` of shape (scenarios, costs). It is inf for those that cannot pay."""
    # A cost that is never passed keeps its NaN, which means past the search limit.
    t_star = np.where(can_pay, np.nan, np.inf)
    for start in range(0, len(costs), WORKING_SET):
        some = slice(start, start + WORKING_SET)
        _follow(unit.take(some), costs[some], can_pay[some].copy(), tie[some], t_star[some])
    return t_star


def _follow(unit: FirstUnit, costs: Array, waiting: Array, tie: Array, t_star: Array) -> None:
    """Follow `U_t(1)`, which rises towards `x_h`, until it has passed every waiting cost."""
    rows = np.arange(len(costs))
    U = unit.rho
    t = 0
    while waiting.any() and t < T_STAR_LIMIT:
        going = np.flatnonzero(waiting.any(axis=1))
        unit, rows, U = unit.take(going), rows[going], U[going]
        costs, waiting, tie = costs[going], waiting[going], tie[going]

        path = _path(unit, U, t)
        passed = waiting & (path[-1, :, None] - costs > tie[:, None])
        scenario, cost = np.nonzero(passed)
        steps = _steps_before_paying(path, scenario, costs[passed], tie[scenario])
        t_star[rows[scenario], cost] = t + steps
        waiting &= ~passed

        # Its steps only shrink, so a cost out of reach at this pace is past the limit.
        t += len(path)
        pace = (path[-1] - U) / len(path)
        U = path[-1]
        reach = U + pace * (T_STAR_LIMIT - t)
        waiting &= costs <= reach[:, None]
        tick(t, T_STAR_LIMIT)


def _path(unit: FirstUnit, U: Array, t: int) -> Array:
    """The values of `U(1)` in some periods after `t`, with shape (periods, scenarios)."""
    if t >= _EARLY_PERIODS and len(U) <= _FEW_SCENARIOS:
        periods = min(t // 16, WORKING_SET // len(U), T_STAR_LIMIT - t)
        return _path_by_iteration(unit, U, periods)
    periods = min(16 if t < _EARLY_PERIODS else 64, T_STAR_LIMIT - t)
    path = np.empty((periods, len(U)))
    for period in range(periods):
        U = U + unit.gain(U)
        path[period] = U
    return path


def _path_by_iteration(unit: FirstUnit, U: Array, periods: int) -> Array:
    """The same for a few slow scenarios, vectorised over time.

    Each pass makes at least one more step right, and the path that repeats is the one that single
    steps give.
    """
    path = np.tile(U, (periods + 1, 1))
    while True:
        better = np.cumsum(np.vstack([U, unit.gain(path[:-1])]), axis=0)
        if abs(better - path).max() <= unit.noise * periods:
            return better[1:]
        path = better


def _steps_before_paying(path: Array, scenario: Array, c: Array, tie: Array) -> Array:
    """Bisect each `scenario`'s rising `path` for the first value above its `c`."""
    low = np.zeros(len(scenario), int)
    high = np.full(len(scenario), len(path) - 1)
    for _ in range(len(path).bit_length()):
        middle = (low + high) // 2
        pays = path[middle, scenario] - c > tie
        low = np.where(pays, low, middle + 1)
        high = np.where(pays, middle, high)
    return high
