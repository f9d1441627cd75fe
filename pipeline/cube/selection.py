"""Narrow a cube by value: `c=20`, `c=20,25` or `c=20:30`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline import names, text
from pipeline.cube.opening import CubeLike
from pipeline.cube.view import View
from pipeline.errors import InputError, log
from pipeline.spec import fields
from solver.numerics import Array
from solver.season import calendar

Selection = Mapping[str, Any]
"""By parameter: a value, a list, a `slice` with both ends included, or any of them as text."""

_SAME = 1e-11
"""Values this close, relatively, are one grid point: 12 printed digits are enough to name it."""


def select(cube: CubeLike, selection: Selection | None, nearest: bool = False) -> View:
    """With `nearest`, a value that is not on the grid stands for the closest one that is."""
    view = View.of(cube)
    selected = set()
    for typed, wanted in (selection or {}).items():
        name = view.parameter(typed)
        if name in selected:
            raise InputError(
                f"{name} is selected twice. List its values together, as in {name}=1,2."
            )
        selected.add(name)

        values = view.values(name)
        try:
            if values.dtype == object:
                keep = _matching_labels(name, values, wanted)
            else:
                keep = _matching_numbers(name, values, wanted, nearest, view.words.period)
        except fields.Invalid as error:
            raise InputError(f"{name} {error.msg}") from None
        # A parameter lies along one dimension, or along none if the spec gave it one value.
        view = view.keeping({str(dim): np.flatnonzero(keep) for dim in view.cube[name].dims})
    return view


def _matching_labels(name: str, labels: Array, wanted: Any) -> Array:
    known = labels.tolist()
    # A product's own name may hold a comma.
    if isinstance(wanted, str) and wanted not in known:
        wanted = [part.strip() for part in wanted.split(",")]
    chosen = {str(label) for label in np.ravel(wanted)}
    unknown = chosen.difference(known)
    if unknown:
        label = min(unknown)
        raise InputError(f"No {name} is named {label!r}. {names.advice(label, known)}")
    return np.array([label in chosen for label in known])


def _matching_numbers(
    name: str, values: Array, wanted: Any, nearest: bool, period: str | None
) -> Array:
    grid = np.unique(values)
    keep = np.zeros(len(values), bool)
    for item in _points_and_ranges(wanted):
        if isinstance(item, slice):
            keep |= _in_range(name, values, item, period)
        else:
            keep |= values == _grid_point(name, grid, _number(name, item, period), nearest)
    if not keep.any():
        raise InputError(f"The selection of {name} is empty.")
    return keep


def _number(name: str, typed: Any, period: str | None) -> float:
    """A value may have a unit, as in a spec: `12 weeks`, `150/day`."""
    if not calendar.has_unit(name, typed):
        return fields.number(typed)
    try:
        found = calendar.per_period(name, typed, period)
    except InputError as error:
        raise InputError(f"{name} = {error}") from None
    if found.of_cost:
        raise InputError(f"{name} = {typed!r} is a share of the cost. Select an amount of money.")
    return found.value


def _points_and_ranges(wanted: Any) -> list[Any]:
    if not isinstance(wanted, str):
        return list(wanted) if np.ndim(wanted) else [wanted]
    items: list[str | slice] = []
    for part in wanted.split(","):
        low, colon, high = part.partition(":")
        items.append(slice(low, high) if colon else part)
    return items


def _in_range(name: str, values: Array, ends: slice, period: str | None) -> Array:
    low = -np.inf if ends.start in (None, "") else _number(name, ends.start, period)
    high = np.inf if ends.stop in (None, "") else _number(name, ends.stop, period)
    inside = (values >= low - _SAME * abs(low)) & (values <= high + _SAME * abs(high))
    if not inside.any():
        raise InputError(
            f"No value of {name} is in {low:.12g}:{high:.12g}. "
            f"It has {text.axis(np.unique(values))}; write a range as low:high."
        )
    return inside


def _grid_point(name: str, grid: Array, value: float, nearest: bool) -> float:
    closest = float(grid[abs(grid - value).argmin()])
    if abs(closest - value) <= _SAME * abs(value):
        return closest
    if nearest:
        log.warning(
            "%s=%.12g is not on the grid; using the nearest, %s=%.12g.", name, value, name, closest
        )
        return closest

    above = int(np.searchsorted(grid, value))
    below = max(above - 1, 0)
    neighbours = [f"{point:.12g}" for point in grid[below : above + 1]]
    verb = "are" if len(neighbours) > 1 else "is"
    raise InputError(
        f"{name}={value:.12g} is not on the grid. The nearest {verb} {text.listed(neighbours)}. "
        "Choose from those, or add --nearest."
    )
