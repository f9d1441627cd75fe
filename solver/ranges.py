"""The points of a range, as they would be typed. An error's message follows the range's name."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from solver.input_error import InputError
from solver.numerics import Array

MAX_AXIS = 2_000_000
_LINEAR_DIGITS = 14
_LOG_DIGITS = 13
_MAX_EXACT_POWER = 22
"""The highest power of ten that a double holds exactly."""


def require_length(length: float) -> None:
    if length > MAX_AXIS:
        raise InputError(f"has {length:.4g} points, over the limit of {MAX_AXIS:,}. Use fewer.")


def points(given: Mapping[str, Any]) -> Array:
    """From `start` to `stop`, by `num` or by a `step` that is not 0, on an optional `scale`."""
    is_log = given.get("scale") == "log"
    if "num" in given:
        return _counted(given["start"], given["stop"], given["num"], is_log=is_log)
    if is_log:
        raise InputError("has a log scale, which takes num rather than step.")
    return _stepped(given["start"], given["stop"], given["step"])


def _counted(start: float, stop: float, num: int, *, is_log: bool) -> Array:
    """`num` points, with both ends exactly as they were given."""
    if num == 1 and start != stop:
        raise InputError("has num = 1, but both ends are included. Give one number, or raise num.")
    if is_log:
        if min(start, stop) <= 0 <= max(start, stop):
            raise InputError("has a log scale, which cannot reach or cross 0. Move start or stop.")
        values = np.geomspace(start, stop, num)
        values = _as_typed(values, magnitude=abs(values), digits=_LOG_DIGITS)
    else:
        values = np.linspace(start, stop, num)
        values = _as_typed(values, magnitude=max(abs(start), abs(stop)), digits=_LINEAR_DIGITS)
    values[0] = start
    values[-1] = stop
    return values


def _stepped(start: float, stop: float, step: float) -> Array:
    """Up to and including `stop`, if a step lands on it."""
    # In binary, 0.3 / 0.1 falls short of 3, and the last point would be lost.
    steps = (Decimal(repr(stop)) - Decimal(repr(start))) / Decimal(repr(step))
    if steps < 0:
        raise InputError("steps away from stop. Swap start and stop, or change the step's sign.")
    require_length(float(steps) + 1)
    count = int(steps + Decimal("1e-9")) + 1
    values = start + step * np.arange(count)
    values = _as_typed(values, magnitude=abs(values).max(), digits=_LINEAR_DIGITS)
    values[0] = start
    return values


def _as_typed(values: Array, *, magnitude: float | Array, digits: int) -> Array:
    """Round off arithmetic's noise, giving 0.3 for 0.30000000000000004.

    `digits` are counted from the first digit of `magnitude`.
    """
    exponent = np.floor(np.log10(np.maximum(magnitude, 1e-290))).astype(int)
    places = digits - 1 - exponent
    if places.min() >= 0 and places.max() <= _MAX_EXACT_POWER:
        # With an exact power of ten, one division gives the nearest double.
        powers = np.array([float(10**n) for n in range(_MAX_EXACT_POWER + 1)])
        power = powers[places]
        return np.asarray(np.rint(values * power) / power)
    places_of_each = np.broadcast_to(places, values.shape).tolist()
    return np.array([round(x, n) for x, n in zip(values.tolist(), places_of_each)])
