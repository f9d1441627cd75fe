"""One input's values in a spec: a number, a list, a range, or an interval to sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from pipeline import names
from pipeline.spec import fields
from pipeline.spec.fields import Invalid
from pipeline.spec.problems import Problems
from solver.numerics import Array
from solver.parameters import find_parameter

MAX_AXIS = 2_000_000
_MAX_LISTED = 1000
"""A resolved spec lists a range's points up to this many, and keeps a longer one as written."""
_LINEAR_DIGITS = 14
_LOG_DIGITS = 13
_MAX_EXACT_POWER = 22
"""The highest power of ten that a double holds exactly."""

_SCALE = fields.one_of(("linear", "log"))
_INTERVAL_KEYS = {"low": fields.number, "high": fields.number, "scale": _SCALE}
_RANGE_KEYS = {
    "start": fields.number,
    "stop": fields.number,
    "step": fields.number,
    "num": fields.whole(1, MAX_AXIS),
    "scale": _SCALE,
}


@dataclass(frozen=True, kw_only=True)
class Axis:
    values: Array
    """Ascending. One number has no dimension, and an interval has just its two ends."""
    resolved: Any
    """The same as plain data, for the resolved spec."""
    sampled: bool = False


def axis(name: str) -> fields.Validator:
    """A validator that gives the `Axis` of the input `name`."""

    def checked(raw: Any) -> Axis:
        if isinstance(raw, Mapping):
            is_interval = any(names.match(str(key), ("low", "high")) for key in raw)
            return _interval(name, raw) if is_interval else _range(name, raw)
        if fields.is_list(raw):
            return _list(name, raw)
        value = fields.number(raw)
        return Axis(values=fields.in_domain(name, np.array(value)), resolved=value)

    return checked


def takes_whole_numbers(name: str) -> bool:
    parameter = find_parameter(name)
    return parameter is not None and parameter.whole


def _list(name: str, raw: Any) -> Axis:
    _require_length(len(raw))
    values = np.sort(fields.numbers(name)(raw))
    repeats = values[1:][np.diff(values) == 0]
    if repeats.size:
        raise Invalid(
            f"lists {repeats[0]:.12g} twice. Remove one; or, if those are decimal commas, "
            "write decimals with a point."
        )
    return Axis(values=values, resolved=values.tolist())


def _require_length(length: float) -> None:
    if length > MAX_AXIS:
        raise Invalid(f"has {length:.4g} points, over the limit of {MAX_AXIS:,}. Use fewer.")


def _interval(name: str, raw: Any) -> Axis:
    problems = Problems()
    given = problems.table(raw, _INTERVAL_KEYS)
    problems.require(given, ("low", "high"))
    problems.check()

    low = given["low"]
    high = given["high"]
    scale = given.get("scale", "linear")
    ends = fields.in_domain(name, np.array([low, high]))
    if low >= high:
        raise Invalid("has low at or above high. Swap them, or give one number.")
    if scale == "log" and low <= 0:
        raise Invalid("has a log scale, which needs low above 0.")
    return Axis(values=ends, resolved={"low": low, "high": high, "scale": scale}, sampled=True)


def _range(name: str, raw: Any) -> Axis:
    given = _range_keys(raw)
    start = given["start"]
    stop = given["stop"]
    is_log = given.get("scale") == "log"
    if "num" in given:
        fields.in_domain(name, np.array([start, stop]))
        values = _counted(start, stop, given["num"], is_log=is_log)
    else:
        # The steps may never land on `stop`, so it need not be a possible value.
        fields.in_domain(name, np.array([start]))
        if is_log:
            raise Invalid("has a log scale, which takes num rather than step.")
        values = _stepped(start, stop, given["step"])

    if is_log and takes_whole_numbers(name):
        # Equal ratios hardly ever give whole numbers, so the nearest ones are meant.
        values = np.unique(np.rint(values))
    values = fields.in_domain(name, np.sort(values) + 0.0)  # Adding 0 turns -0.0 into 0.0.
    if (np.diff(values) == 0).any():
        raise Invalid("has points too close to tell apart. Widen it, or use fewer points.")
    return Axis(values=values, resolved=values.tolist() if len(values) <= _MAX_LISTED else given)


def _range_keys(raw: Any) -> dict[str, Any]:
    problems = Problems()
    given = problems.table(raw, _RANGE_KEYS)
    problems.require(given, ("start", "stop"))
    if len(given.keys() & {"num", "step"}) != 1:
        problems.add("needs either num, the count of points, or step, the gap between them.")
    if given.get("step") == 0:
        problems.add("is 0, which never reaches stop. Give the gap between points.", "step")
    problems.check()
    return given


def _counted(start: float, stop: float, num: int, *, is_log: bool) -> Array:
    """`num` points, with both ends exactly as they were given."""
    if num == 1 and start != stop:
        raise Invalid("has num = 1, but both ends are included. Give one number, or raise num.")
    if is_log:
        if min(start, stop) <= 0 <= max(start, stop):
            raise Invalid("has a log scale, which cannot reach or cross 0. Move start or stop.")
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
        raise Invalid("steps away from stop. Swap start and stop, or change the step's sign.")
    _require_length(float(steps) + 1)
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
