"""`T` for a finite list of prices: the upper envelope of one line per price."""

from typing import NamedTuple

import numpy as np

from solver.demand.piecewise import Piecewise
from solver.numerics import Array


class _Line(NamedTuple):
    """`p(z − x)`, which is the highest from `start` up to where the next line starts."""

    z: float
    p: float
    start: float


def from_price_list(prices: Array, p: Array) -> Piecewise:
    """The exact `T` when only the ascending `prices`, paid with chance `p`, may be offered."""
    lines = _upper_envelope(prices[p > 0].tolist(), p[p > 0].tolist())
    if not lines:
        return Piecewise(
            knots=np.zeros(1),
            coefficients=np.zeros((2, 4)),
            top=-np.inf,
            scale=1.0,
            prices=np.full(2, np.inf),
        )
    offered = np.array([line.z for line in lines])
    chances = np.array([line.p for line in lines])
    top = lines[-1].z
    knots = np.array([*(line.start for line in lines[1:]), top])
    coefficients = np.zeros((len(knots) + 1, 4))
    coefficients[:-1, 0] = chances * (offered - knots)
    coefficients[:-1, 1] = chances
    return Piecewise(
        knots=knots,
        coefficients=coefficients,
        top=top,
        scale=top or 1.0,
        prices=np.append(offered, np.inf),
    )


def _upper_envelope(prices: list[float], chances: list[float]) -> list[_Line]:
    lines: list[_Line] = []
    for z, p in zip(prices, chances):
        # A lower price is never the best if this one overtakes it before it starts.
        while lines and _crossing(lines[-1], z, p) <= lines[-1].start:
            lines.pop()
        start = _crossing(lines[-1], z, p) if lines else -np.inf
        lines.append(_Line(z=z, p=p, start=start))
    return lines


def _crossing(lower: _Line, z: float, p: float) -> float:
    """The `x` above which the higher price `z` earns more."""
    if p >= lower.p:
        return -np.inf
    return lower.z - p * (z - lower.z) / (lower.p - p)
