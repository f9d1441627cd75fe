"""Where an axis's points and cells lie, for figures and the report alike."""

from dataclasses import dataclass

import numpy as np

from solver.numerics import Array


@dataclass(frozen=True, kw_only=True)
class Scale:
    points: Array
    """Positions: the values themselves, or 0, 1, ... for names."""
    edges: Array
    """Where the cells around the points begin and end, so one more than there are points."""
    log: bool
    named: bool
    """Whether the values are names, such as those of products."""


def scale_of(values: Array) -> Scale:
    """Cells reach half way to their neighbours, on a log axis if that spaces them more evenly."""
    named = values.dtype.kind in "OTU"
    points = np.arange(len(values), dtype=float) if named else values.astype(float)
    log = _suits_log(points)
    if len(points) == 1:
        edges = np.array(span_around(points[0]))
    elif log:
        edges = np.exp(_edges(np.log(points)))
    else:
        edges = _edges(points)
    return Scale(points=points, edges=edges, log=log, named=named)


def span_around(value: float) -> tuple[float, float]:
    """A range for a lone value, which has no neighbours to give it a width."""
    half = abs(value) / 2 if value else 0.5
    return value - half, value + half


def evenly_spaced(first: int, last: int, most: int) -> Array:
    """At most so many whole numbers from `first` to `last`, with both of those."""
    return np.unique(np.linspace(first, last, most).round().astype(int))


def _edges(points: Array) -> Array:
    middles = (points[1:] + points[:-1]) / 2
    first = 2 * points[0] - middles[0]
    last = 2 * points[-1] - middles[-1]
    return np.concatenate([[first], middles, [last]])


def _suits_log(points: Array) -> bool:
    if len(points) <= 2 or points[0] <= 0:
        return False
    # Over a narrow range the two scales look alike, and the linear one is easier to read.
    is_wide = points[-1] / points[0] > 1.5
    return bool(is_wide and _unevenness(np.log(points)) < _unevenness(points) / 2)


def _unevenness(points: Array) -> float:
    steps = np.diff(points)
    return float(steps.std() / steps.mean())
