"""`T` for a continuous distribution: the upper envelope of the lines `p(z)(z − x)`."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from solver.demand.continuous import Continuous
from solver.demand.piecewise import ACCURACY, NOISE, REACH, Piecewise
from solver.input_error import InputError
from solver.numerics import Array

_MAX_PRICES = 60_000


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
    # Left of the first knot, T is a line.
    coefficients[0, 2:] = 0
    return Piecewise(knots=knots, coefficients=coefficients, top=law.high, scale=scale)


def _money_scale(z: Array, p: Array, bounded: bool) -> float:
    """The price that one buyer in a thousand of those at the best price would still pay."""
    revenue = z * p
    if not revenue.max() > 0:
        raise InputError("no buyer would pay a price above 0. Check the distribution's numbers.")
    thousand_times_likelier = np.searchsorted(-p, -1e3 * p[-1]) - 1
    if not bounded and revenue[-1] >= 0.99 * revenue[thousand_times_likelier]:
        raise InputError(
            "the distribution's tail is so heavy that no best price exists: a higher price "
            "keeps earning as much or more. Truncate it with b, or give a list of prices."
        )
    rare = np.searchsorted(-p, -1e-3 * p[revenue.argmax()])
    return float(z[min(rare, len(z) - 1)])


@dataclass(frozen=True)
class _Tangents:
    """Prices `z`, their chances `p`, and the `x` at which each meets the first-order condition."""

    z: Array
    p: Array
    x: Array

    @classmethod
    def at(cls, law: Continuous, z: Array, scale: float) -> "_Tangents":
        p = law.sf(z)
        markup = np.where(p > 0, p / law.pdf(z), 0)
        return cls(z=z, p=p, x=np.fmax(z - markup, -REACH * scale))

    @classmethod
    def joined(cls, *parts: "_Tangents") -> "_Tangents":
        return cls(
            z=np.concatenate([part.z for part in parts]),
            p=np.concatenate([part.p for part in parts]),
            x=np.concatenate([part.x for part in parts]),
        )

    @property
    def T(self) -> Array:
        return self.p * (self.z - self.x)

    def __getitem__(self, chosen: Array | slice) -> "_Tangents":
        return _Tangents(z=self.z[chosen], p=self.p[chosen], x=self.x[chosen])

    def __len__(self) -> int:
        return len(self.z)


def _refined(law: Continuous, z: Array, scale: float) -> _Tangents:
    """Halve each step between prices until its midpoint is where the Hermite piece puts it."""
    first = _Tangents.at(law, z, scale)
    found = [first]
    left, right = first[:-1], first[1:]
    while len(left) and sum(map(len, found)) < _MAX_PRICES:
        middle = _Tangents.at(law, 0.5 * (left.z + right.z), scale)
        found.append(middle)
        split = ~_is_fine_enough(left, middle, right, scale)
        left = _Tangents.joined(left[split], middle[split])
        right = _Tangents.joined(middle[split], right[split])
    points = _Tangents.joined(*found)
    return points[np.argsort(points.z, kind="stable")]


def _is_fine_enough(left: _Tangents, middle: _Tangents, right: _Tangents, scale: float) -> Array:
    from_left, to_right = middle.x - left.x, right.x - middle.x
    s, r = from_left / (right.x - left.x), to_right / (right.x - left.x)
    hermite = r * r * (left.T * (1 + 2 * s) - left.p * from_left)
    hermite += s * s * (right.T * (1 + 2 * r) + right.p * to_right)
    noise = NOISE * (scale + abs(middle.z))
    accurate = abs(hermite - middle.T) <= ACCURACY * middle.T + noise
    # The error of a Hermite piece peaks at its centre, so only an `x` near there tells.
    followed = accurate & (left.x < right.x) & (s > 0.3) & (r > 0.3)

    no_maximum = (left.x >= middle.x) & (middle.x >= right.x)
    width = right.z - left.z
    negligible = (width * left.p <= noise) | (width <= 1e-13 * abs(middle.z))
    return followed | no_maximum | negligible


class _Branch:
    """A run of local maxima, continued on both sides by its end prices, which are feasible."""

    def __init__(self, z: Array, p: Array, x: Array, scale: float) -> None:
        T = p * (z - x)
        if z[-1] > x[-1]:
            x, T, p = np.append(x, z[-1]), np.append(T, 0), np.append(p, p[-1])
        self.x = x
        # In −x each piece is expanded about its right end. The extra knot makes it end in a line.
        reach = 2 * REACH * scale
        self.spline = CubicHermiteSpline(
            np.append(-x[::-1], reach),
            np.append(T[::-1], T[0] + p[0] * (reach + x[0])),
            np.append(p[::-1], p[0]),
        )
        # Where the cubic term is only rounding, as between close knots, it would spoil the slope.
        width = np.diff(self.spline.x)
        slope = np.append(p[::-1], p[0])
        cubic_term, square_term = self.spline.c[0], self.spline.c[1]
        rounding = NOISE * (scale + np.append(T[-2::-1], np.inf))
        plain = abs(cubic_term) * width**3 <= rounding
        cubic_term[plain] = 0
        square_term[plain] = (np.diff(slope) / (2 * width))[plain]

    def T(self, x: Array) -> Array:
        return np.where(x > self.x[-1], -1.0, self.spline(-x))

    def taylor(self, x: Array) -> Array:
        return np.column_stack([self.spline(-x, n) / factorial(n) for n in range(4)])


def _branches(tangents: _Tangents, scale: float) -> list[_Branch]:
    z, p, x = tangents.z, tangents.p, tangents.x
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
