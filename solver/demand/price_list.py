"""`T` for a finite list of prices: the upper envelope of one line per price."""

import numpy as np

from solver.demand.piecewise import Piecewise
from solver.numerics import Array


def from_price_list(prices: Array, p: Array) -> Piecewise:
    """The exact `T` when only the ascending `prices`, paid with chance `p`, may be offered."""
    lines: list[tuple[float, float]] = []
    knots: list[float] = []
    for z, chance in zip(prices[p > 0].tolist(), p[p > 0].tolist()):
        while lines:
            z0, p0 = lines[-1]
            if chance < p0:
                crossing = z0 - chance * (z - z0) / (p0 - chance)
                if not knots or crossing > knots[-1]:
                    knots.append(crossing)
                    break
            lines.pop()
            del knots[-1:]
        lines.append((z, chance))
    if not lines:
        return Piecewise(np.zeros(1), np.zeros((2, 4)), -np.inf, 1.0, np.full(2, np.inf))
    best, chances = np.array(lines).T
    ends = np.append(knots, best[-1])
    coefficients = np.zeros((len(ends) + 1, 4))
    coefficients[:-1, 0], coefficients[:-1, 1] = chances * (best - ends), chances
    return Piecewise(ends, coefficients, best[-1], best[-1] or 1.0, np.append(best, np.inf))
