"""`T` for a continuous distribution: the upper envelope of the lines `p(z)(z − x)`."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from solver.demand.continuous import Continuous
from solver.demand.piecewise import ACCURACY, NOISE, Piecewise
from solver.input_error import InputError
from solver.numerics import Array

_MAX_PRICES = 60_000
_FAR = 1e9
"""Multiples of the money scale below which `T` is taken to be a straight line."""


@np.errstate(all="ignore")
def from_continuous(law: Continuous) -> Piecewise:
    """`T` to a relative error of `ACCURACY`, with no search over prices.

    A price `z` meets the first-order condition at `x = z − p/f`, and there earns `p(z − x)` with
    slope `−p`. Each run of prices along which that `x` rises is a branch of local maxima, which
    cubic Hermite pieces follow. `T` is the highest branch at each `x`.
    """
    z = law.landmarks()
    scale = _money_scale(z, law.sf(z), bounded=np.isfinite(law.high))
    branches = _branches(_refined(law, z, scale), scale)
    knots = np.unique(np.concatenate([branch.x for branch in branches]))
    knots = np.union1d(knots, _crossings(branches, knots))
    winner = _highest(branches, np.append(knots[0], 0.5 * (knots[:-1] + knots[1:])))
    coefficients = np.zeros((len(knots) + 1, 4))
    for k, branch in enumerate(branches):
        (pieces,) = np.nonzero(winner == k)
        coefficients[pieces] = branch.taylor(knots[pieces])
    coefficients[0, 2:] = 0
    return Piecewise(knots, coefficients, law.high, scale)


def _money_scale(z: Array, p: Array, bounded: bool) -> float:
    """The price that one buyer in a thousand of those at the best price would still pay."""
    revenue = z * p
    if not revenue.max() > 0:
        raise InputError("no buyer would pay a price above 0. Check the distribution's numbers.")
    if not bounded and revenue[-1] >= 0.99 * revenue[np.searchsorted(-p, -1e3 * p[-1]) - 1]:
        raise InputError(
            "the distribution's tail is so heavy that no best price exists: a higher price "
            "keeps earning as much or more. Truncate it with b, or give a list of prices."
        )
    rare = np.searchsorted(-p, -1e-3 * p[revenue.argmax()])
    return float(z[min(rare, len(z) - 1)])


def _tangents(law: Continuous, z: Array, scale: float) -> Array:
    """Rows `z`, `p(z)` and the `x` at which `z` meets the first-order condition."""
    p = law.sf(z)
    markup = np.where(p > 0, p / law.pdf(z), 0)
    return np.stack([z, p, np.fmax(z - markup, -_FAR * scale)])


def _refined(law: Continuous, z: Array, scale: float) -> Array:
    """Halve each step between prices until its midpoint is where the Hermite piece puts it."""
    found = [_tangents(law, z, scale)]
    left, right = found[0][:, :-1], found[0][:, 1:]
    while left.size and sum(points.shape[1] for points in found) < _MAX_PRICES:
        middle = _tangents(law, 0.5 * (left[0] + right[0]), scale)
        found.append(middle)
        (z0, p0, x0), (z, p, x), (z1, p1, x1) = left, middle, right
        T0, T, T1 = p0 * (z0 - x0), p * (z - x), p1 * (z1 - x1)
        s, r = (x - x0) / (x1 - x0), (x1 - x) / (x1 - x0)
        hermite = r * r * (T0 * (1 + 2 * s) - p0 * (x - x0))
        hermite += s * s * (T1 * (1 + 2 * r) + p1 * (x1 - x))
        # The error of a Hermite piece peaks at its centre, so only an `x` near there tells.
        allowed = ACCURACY * T + NOISE * (scale + abs(z))
        followed = (x0 < x1) & (s > 0.3) & (r > 0.3) & (abs(hermite - T) <= allowed)
        no_maximum = (x0 >= x) & (x >= x1)
        negligible = (z1 - z0) * p0 <= NOISE * (scale + abs(z))
        split = ~(followed | no_maximum | negligible | (z1 - z0 <= 1e-13 * abs(z)))
        left = np.hstack([left[:, split], middle[:, split]])
        right = np.hstack([middle[:, split], right[:, split]])
    points = np.hstack(found)
    return points[:, np.argsort(points[0], kind="stable")]


class _Branch:
    """A run of local maxima, continued on both sides by its end prices, which are feasible."""

    def __init__(self, z: Array, p: Array, x: Array, scale: float) -> None:
        T = p * (z - x)
        if z[-1] > x[-1]:
            x, T, p = np.append(x, z[-1]), np.append(T, 0), np.append(p, p[-1])
        self.x = x
        # In −x each piece is expanded about its right end. The extra knot makes it end in a line.
        reach = 2 * _FAR * scale
        self.spline = CubicHermiteSpline(
            np.append(-x[::-1], reach),
            np.append(T[::-1], T[0] + p[0] * (reach + x[0])),
            np.append(p[::-1], p[0]),
        )
        # Where the cubic term is only rounding, as between close knots, it would spoil the slope.
        width, slope = np.diff(self.spline.x), np.append(p[::-1], p[0])
        rounding = NOISE * (scale + np.append(T[-2::-1], np.inf))
        plain = abs(self.spline.c[0]) * width**3 <= rounding
        self.spline.c[0, plain] = 0
        self.spline.c[1, plain] = (np.diff(slope) / (2 * width))[plain]

    def T(self, x: Array) -> Array:
        return np.where(x > self.x[-1], -1.0, self.spline(-x))

    def taylor(self, x: Array) -> Array:
        return np.column_stack([self.spline(-x, n) / k for n, k in enumerate((1, 1, 2, 6))])


def _branches(tangents: Array, scale: float) -> list[_Branch]:
    z, p, x = tangents
    runs = np.split(np.arange(len(z)), np.flatnonzero(np.diff(x) <= 0) + 1)
    # A lone price is no local maximum, unless it is at an end of the range.
    runs = [run for run in runs if len(run) > 1 or run[0] in (0, len(z) - 1)]
    return [_Branch(z[run], p[run], x[run], scale) for run in runs if p[run[0]] > 0]


def _highest(branches: list[_Branch], x: Array) -> Array:
    best, winner = np.full(x.shape, -np.inf), np.zeros(x.shape, int)
    for k, branch in enumerate(branches):
        T = branch.T(x)
        winner[best < T] = k
        best = np.maximum(best, T)
    return winner


def _crossings(branches: list[_Branch], knots: Array) -> Array:
    """Where the best price jumps from one branch to another, by repeated subdivision."""

    grid = knots[None]
    for _ in range(9):
        winner = _highest(branches, grid)
        row, column = np.nonzero(np.diff(winner, axis=1))
        left, right = grid[row, column], grid[row, column + 1]

        if not row.size or row.size > len(knots):
            break
        grid = np.linspace(left, right, 33, axis=1)
    return right
