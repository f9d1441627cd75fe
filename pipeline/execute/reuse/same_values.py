"""Put two specs' inputs in terms in which equal values mean equal results."""

from dataclasses import dataclass

import numpy as np

from pipeline.spec.model import Input, Spec
from solver.demand.families import Law
from solver.numerics import TIE, Array
from solver.parameters import base_name, find_parameter, is_price_number
from solver.season.definition import POISSON

_ROUNDING = 4 * np.finfo(float).eps
"""How far apart two ways of spacing points may put one, as a share of the axis's largest."""
_NOT_GIVEN = -np.inf
"""Stands for an input that is left out, where no value means the same. No spec can give it."""

Inputs = dict[str, Input]


@dataclass(frozen=True, kw_only=True)
class Pair:
    """Both have the same names."""

    old: Inputs
    new: Inputs


def is_integrated(spec: Spec) -> bool:
    """Whether a cell's last digits depend on the other cells that its solve serves."""
    return spec.season.arrivals == POISSON and not spec.season.posts_prices


def comparable(old: Spec, new: Spec) -> Pair:
    """With defaults filled in, and with the old value for each new one that is it, to rounding."""
    pair = Pair(old={}, new={})
    for name in {**old.inputs, **new.inputs}:
        is_in_both = name in old.inputs and name in new.inputs
        if base_name(name) == "discount_from" and not is_in_both:
            # Only a discount of nothing matches none, and then it may start anywhere.
            continue
        left_out = Input(dim=None, values=np.array(_default(name, new), float))
        stored = old.inputs.get(name, left_out)
        given = new.inputs.get(name, left_out)
        pair.old[name] = stored
        values = _snapped(given.values, stored.values, _edges(name, new.law))
        pair.new[name] = Input(dim=given.dim, values=values)
    return pair


def _default(name: str, spec: Spec) -> float:
    # Even a discount of nothing changes how many stock levels are integrated.
    if base_name(name) == "discount_off" and not is_integrated(spec):
        return 0
    row = find_parameter(name)
    if row is None or row.default is None or np.isnan(row.default):
        return _NOT_GIVEN
    return row.default


def _edges(name: str, law: Law) -> Array:
    """The ascending values at which results may jump, so that the last bit counts."""
    row = find_parameter(name)
    if row and row.domain.is_share:
        return np.ones(1)
    points, _ = law.steps
    return np.unique([*law.prices, *points] if is_price_number(name) else [])


def _snapped(given: Array, stored: Array, edges: Array) -> Array:
    known = np.unique(stored)
    if not (np.isfinite(known).all() and np.isfinite(given).all()):
        return given
    above = np.searchsorted(known, given).clip(max=len(known) - 1)
    below = (above - 1).clip(min=0)
    is_below_nearer = abs(known[below] - given) < abs(known[above] - given)
    nearest = known[np.where(is_below_nearer, below, above)]

    low, high = min(known[0], given.min()), max(known[-1], given.max())
    # Small values on a log scale stay apart. Only an axis that crosses 0 has rounding at 0.
    size = np.maximum(abs(given), min(-low, high))
    tolerance = np.minimum(_ROUNDING * max(-low, high), TIE * size)
    is_same = abs(nearest - given) <= tolerance
    for side in ("left", "right"):
        is_same &= edges.searchsorted(nearest, side) == edges.searchsorted(given, side)
    return np.where(is_same, nearest, given)
