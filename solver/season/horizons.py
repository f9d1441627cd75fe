"""Get the horizons that were asked for from a backend, which takes one ascending list of them.

Where each scenario has its own, as products do, those with similar ones are solved together.
"""

import math
from collections.abc import Callable

import numpy as np

from solver.numerics import LANES, Array

_MOST_HORIZONS = 4 * LANES
"""In one group. More would waste results, and fewer would leave lanes idle."""
_MOST_RESULTS = 1 << 19
_SHORT = 32
"""Periods that are added before horizons are compared, since all short ones cost little."""
_GROUPS_PER_DOUBLING = 2
"""Work can grow with the square of the horizon, so this at most doubles a scenario's."""

SolveRows = Callable[[Array | slice, Array], dict[str, Array]]
"""From rows and ascending horizons, to results of shape (rows, width, horizons)."""


def at_horizons(t: Array, solve_rows: SolveRows, *, width: int) -> dict[str, Array]:
    """The results at `t`, of shape (1, horizons) or, if each row has its own, (rows, 1)."""
    if len(t) == 1:
        horizons, places = np.unique(t[0], return_inverse=True)
        found = solve_rows(slice(None), horizons)
        if np.array_equal(horizons, t[0]):
            return found
        return {name: values[..., places] for name, values in found.items()}

    results: dict[str, Array] = {}
    for rows in similar_horizons(t[:, 0], width=width):
        horizons, places = np.unique(t[rows, 0], return_inverse=True)
        for name, values in solve_rows(rows, horizons).items():
            if name not in results:
                results[name] = np.empty((len(t), width, 1), values.dtype)
            results[name][rows, :, 0] = values[np.arange(len(rows)), :, places]
    return results


def similar_horizons(t: Array, *, width: int = 1) -> list[Array]:
    """The row numbers of each group."""
    window = max(1, min(_MOST_HORIZONS, math.isqrt(_MOST_RESULTS // width)))
    order = np.argsort(t, kind="stable")
    horizons, starts, counts = np.unique(t[order], return_index=True, return_counts=True)

    # Horizons go together if all their sorted rows lie in one window. A common one goes by itself.
    first_window = starts // window
    last_window = (starts + counts - 1) // window
    length = np.floor(_GROUPS_PER_DOUBLING * np.log2(horizons + _SHORT))
    differs_from_next = np.diff([first_window, last_window, length]).any(axis=0)
    return np.split(order, starts[1:][differs_from_next])
