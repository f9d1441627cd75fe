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

Selection = Mapping[str, Any]
"""By parameter: a value, a list, a `slice` with both ends included, or any of them as text."""

_SAME = 1e-11
"""Values this close, relatively, are one grid point: 12 printed digits are enough to name it."""


def select(cube: CubeLike, selection: Selection | None, nearest: bool = False) -> View:
    view, seen = View.of(cube), set()
    for typed, wanted in (selection or {}).items():
        name = view.parameter(typed)
        if name in seen:
            raise InputError(
                f"{name} is selected twice. List its values together, as in {name}=1,2."
            )
        seen.add(name)
        values = view.values(name)
        try:
            if values.dtype == object:
                keep = _named(name, values, wanted)
            else:
                keep = _matching(name, values, wanted, nearest)
        except fields.Invalid as error:
            raise InputError(f"{name} {error.msg}") from None
        view = view.keeping({str(dim): np.flatnonzero(keep) for dim in view.cube[name].dims})
    return view


def _named(name: str, labels: Array, wanted: Any) -> Array:
    known = labels.tolist()
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in known else [part.strip() for part in wanted.split(",")]
    wanted = set(map(str, np.ravel(wanted)))
    for label in sorted(wanted.difference(known)):
        raise InputError(f"No {name} is named {label!r}. {names.advice(label, known)}")
    return np.array([label in wanted for label in known])


def _matching(name: str, values: Array, wanted: Any, nearest: bool) -> Array:
    if isinstance(wanted, str):
        wanted = [slice(*part.split(":", 1)) if ":" in part else part for part in wanted.split(",")]
    keep, grid = np.zeros(len(values), bool), np.unique(values)
    for item in wanted if np.ndim(wanted) else [wanted]:
        if not isinstance(item, slice):
            keep |= values == _point(name, grid, fields.number(item), nearest)
            continue
        low = -np.inf if item.start in (None, "") else fields.number(item.start)
        high = np.inf if item.stop in (None, "") else fields.number(item.stop)
        inside = (values >= low - _SAME * abs(low)) & (values <= high + _SAME * abs(high))
        if not inside.any():
            raise InputError(
                f"No value of {name} is in {low:.12g}:{high:.12g}. It has {text.axis(grid)}; "
                "write a range as low:high."
            )
        keep |= inside
    if not keep.any():
        raise InputError(f"The selection of {name} is empty.")
    return keep


def _point(name: str, grid: Array, x: float, nearest: bool) -> float:
    closest = float(grid[abs(grid - x).argmin()])
    if abs(closest - x) <= _SAME * abs(x):
        return closest
    if nearest:
        log.warning(
            "%s=%.12g is not on the grid; using the nearest, %s=%.12g.", name, x, name, closest
        )
        return closest
    k = int(np.searchsorted(grid, x))
    beside = [f"{value:.12g}" for value in grid[max(k - 1, 0) : k + 1]]
    raise InputError(
        f"{name}={x:.12g} is not on the grid. The nearest {'are' if len(beside) > 1 else 'is'} "
        f"{text.listed(beside)}. Choose from those, or add --nearest."
    )
