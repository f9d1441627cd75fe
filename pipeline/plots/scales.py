"""Where an axis's points and cells lie, for figures and the report alike."""

from typing import NamedTuple

import numpy as np

from solver.numerics import Array


class Scale(NamedTuple):
    points: Array
    """Positions: the values themselves, or 0, 1, ... for names."""
    edges: Array
    log: bool
    named: bool


def scale_of(values: Array) -> Scale:
    """Cells reach half way to their neighbours, on a log axis if that spaces them more evenly."""
    named = values.dtype.kind in "OTU"
    points = np.arange(len(values), dtype=float) if named else values.astype(float)
    if len(points) == 1:
        half = abs(points[0]) / 2 or 0.5
        return Scale(points, points[0] + np.array([-half, half]), False, named)
    log = len(points) > 2 and points[0] > 0 and points[-1] / points[0] > 1.5
    log = bool(log and _unevenness(np.log(points)) < _unevenness(points) / 2)
    x = np.log(points) if log else points
    middles = (x[1:] + x[:-1]) / 2
    edges = np.concatenate([[2 * x[0] - middles[0]], middles, [2 * x[-1] - middles[-1]]])
    return Scale(points, np.exp(edges) if log else edges, log, named)


def _unevenness(x: Array) -> float:
    return float(np.diff(x).std() / np.diff(x).mean())
