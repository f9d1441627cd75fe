"""Theorem 4.1: whether ordering pays for no horizon, for long ones, or for all."""

import numpy as np

from solver.numerics import Array

NEVER = 0
AFTER_T_STAR = 1
ALWAYS = 2
OUTSIDE = 3
"""The salvage value is at or above the cost, which the paper's assumption (f) rules out."""

REGIME_NAMES = ("never order", "order if t > t*", "always order", "outside the model")


def regime_of(t_star: Array) -> Array:
    """The case of Theorem 4.1 that each `t_star` stands for.

        (a)   x_h ≤ c              no horizon pays       t* = ∞       NEVER
        (b1)  x_h > c, ρ ≤ x_N     horizons over t* pay  1 ≤ t* < ∞   AFTER_T_STAR
        (b2)  x_h > c, ρ > x_N     every horizon pays    t* = 0       ALWAYS

    The case is read from `t_star`, not from `x_N`, so that rounding cannot set the two at odds.
    A `t_star` past the search limit is NaN, and belongs to (b1).
    """
    never = t_star == np.inf
    always = t_star == 0
    after_t_star = ~(never | always)
    # Exactly one case holds in each cell. A sum is several times quicker than `np.select`.
    cases = {NEVER: never, AFTER_T_STAR: after_t_star, ALWAYS: always}
    return np.asarray(sum(np.int8(regime) * holds for regime, holds in cases.items()))
