"""Theorem 4.1 for Poisson buyers, where every period is alike and there are no order terms.

Then `V_t(i) ≤ i·V_t(1)`, so ordering pays just when one unit does. With `g` the step for one unit,
`V_t(1) = g(V_{t−1}(1))`:

    x_h    the smallest x with g(x) = x
    x_N    the largest x with g(x) = c
    t*     the last t with V_t(1) ≤ c
"""

from dataclasses import dataclass, replace

import numpy as np

from solver.demand.clock import Clock, clock_of
from solver.demand.families import Law
from solver.first_unit import search_t_star
from solver.flatten import Arrays, Flattening
from solver.numerics import TIE, Array
from solver.parameters import price_numbers
from solver.regimes import regime_of
from solver.results import RESULTS
from solver.season.definition import Season


@dataclass(frozen=True, kw_only=True)
class _Unit:
    """A `FirstUnit`, but for its `gain`."""

    lam: Array
    beta: Array
    h: Array
    rho: Array
    noise: float


@dataclass(frozen=True, kw_only=True)
class _PostedUnit(_Unit):
    """`g(x) = β max_z [qz + (1 − q)x] − h`, where `q = 1 − exp(−λp(z))` is the chance of a sale."""

    prices: Array
    shares: Array

    def gain(self, x: Array) -> Array:
        best = (self._sale * (self.prices - x[..., None])).max(axis=-1)
        return np.asarray(self.beta * best - (1 - self.beta) * x - self.h)

    def take(self, rows: Array | slice) -> "_PostedUnit":
        return replace(
            self, lam=self.lam[rows], beta=self.beta[rows], h=self.h[rows], rho=self.rho[rows]
        )

    @property
    def _sale(self) -> Array:
        return np.asarray(-np.expm1(-self.lam[..., None] * self.shares))

    # `g` is the highest of one line for each price, so each threshold is one of the lines' own.

    @np.errstate(all="ignore")
    def x_h(self) -> Array:
        beta, h = self.beta[..., None], self.h[..., None]
        roots = (beta * self._sale * self.prices - h) / (1 - beta + beta * self._sale)
        return np.asarray(np.where(np.isnan(roots), -np.inf, roots).max(axis=-1))

    @np.errstate(all="ignore")
    def x_N(self, c: Array) -> Array:
        short = ((c + self.h) / self.beta)[..., None] - self.prices
        roots = self.prices + short * np.exp(self.lam[..., None] * self.shares)
        return np.asarray(np.where(short == 0, self.prices, roots).min(axis=-1))


@dataclass(frozen=True, kw_only=True)
class _RepricedUnit(_Unit):
    """`g(x) = βΦ(x) − h`, where `Φ` follows `dx/ds = T(x)` for `λ` buyers."""

    clock: Clock

    def gain(self, x: Array) -> Array:
        return self.beta * self._after(x, self.lam) - self.h - x

    def take(self, rows: Array | slice) -> "_RepricedUnit":
        return replace(
            self,
            lam=self.lam[rows],
            beta=self.beta[rows],
            h=self.h[rows],
            rho=self.rho[rows],
            clock=self.clock.take(rows),
        )

    @np.errstate(all="ignore")
    def _after(self, x: Array, buyers: Array) -> Array:
        moved = self.clock.value(self.clock.time(x) + buyers)
        return np.where((x >= self.clock.end) | (buyers == 0), x, moved)

    def x_h(self) -> Array:
        """By bisection, as `gain` falls with `x`."""
        nothing_sells = (self.lam == 0) | (self.clock.top == -np.inf)
        no_root = nothing_sells & (self.beta == 1)
        waiting_is_free = (self.beta == 1) & (self.h == 0)
        searched = ~(no_root | waiting_is_free)

        high = np.zeros(self.gain(np.zeros(())).shape) + self.noise / _NOISE
        low = -high
        while (short := searched & (self.gain(high) > 0)).any():
            high = np.where(short, 4 * high, high)
        while (short := searched & (self.gain(low) <= 0) & (low > -1e300)).any():
            low = np.where(short, 4 * low, low)
        for _ in range(56):
            middle = (low + high) / 2
            rises = self.gain(middle) > 0
            low, high = np.where(rises, middle, low), np.where(rises, high, middle)
        return np.where(no_root, -np.inf, np.where(waiting_is_free, self.clock.top, high))

    def x_N(self, c: Array) -> Array:
        return self._after((c + self.h) / self.beta, -self.lam)


_NOISE = 1e-15
"""The rounding in one step, as a share of the money scale."""


def solve(inputs: Arrays, law: Law, season: Season) -> dict[str, Array]:
    """For inputs with one table of `T`, and one horizon."""
    unit, _ = _first_unit(inputs, law, season)
    x_h = unit.x_h()

    flat = Flattening(inputs)
    by_solve = {name: flat.by_solve(x) for name, x in inputs.items() if name not in ("c", "t")}
    flat_unit, tie = _first_unit(by_solve, law, season)
    rho = flat_unit.rho[:, None]
    costs = flat.by_cost(inputs["c"])
    costs = np.broadcast_to(costs, (len(rho), costs.shape[1]))
    tie = np.broadcast_to(tie, len(rho))
    can_pay = (costs > rho) & (costs <= (flat.by_solve(x_h) - tie)[:, None])
    t_star = search_t_star(flat_unit, costs, can_pay, tie)

    results = {"x_h": x_h, "x_N": unit.x_N(inputs["c"])}
    for name, values in {"t_star": t_star, "regime": regime_of(t_star)}.items():
        values[costs <= rho] = RESULTS[name].stored_outside_model
        results[name] = flat.restore(values)
    return results


def _first_unit(
    inputs: Arrays, law: Law, season: Season
) -> tuple[_PostedUnit | _RepricedUnit, Array | float]:
    """The unit, and the largest gain that counts as rounding."""
    numbers = price_numbers(inputs)
    demand = law.demand(numbers)
    common = _Unit(
        lam=inputs["lam"],
        beta=inputs["beta"],
        h=inputs["h"],
        rho=inputs["rho"],
        noise=_NOISE * float(np.max(demand.tie)) / TIE,
    )
    if not season.posts_prices:
        return _RepricedUnit(**vars(common), clock=clock_of(demand)), demand.tie
    # With a list of prices, a part has only one distribution.
    only = {name: float(x.flat[0]) for name, x in numbers.items()}
    prices = np.array(law.narrowed(only).prices)
    shares = law.sf(only, prices)
    return _PostedUnit(**vars(common), prices=prices, shares=shares), demand.tie
