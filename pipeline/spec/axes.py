"""One parameter's values in a spec: a number, a list, a range, or an interval to sample."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from voluptuous import Invalid

from pipeline import names
from pipeline.spec import fields
from solver.numerics import Array

MAX_AXIS = 2_000_000
_LISTED = 1000
"""A resolved spec lists a range's points up to this many, and keeps a longer one as written."""
_SCALE = fields.one_of(("linear", "log"))


class Axis(NamedTuple):
    values: Array
    """Ascending; with no dimension for a number; an interval's two ends."""
    resolved: Any
    sampled: bool = False


def axis(name: str) -> fields.Validator:
    def checked(raw: Any) -> Axis:
        if isinstance(raw, Mapping):
            sampled = any(names.match(str(key), ("low", "high")) for key in raw)
            return _interval(name, raw) if sampled else _range(name, raw)
        if not fields.is_list(raw):
            value = fields.number(raw)
            return Axis(fields.in_domain(name, np.array(value)), value)
        _require_length(len(raw))
        values = np.sort(fields.numbers(name)(raw))
        if (repeats := values[1:][np.diff(values) == 0]).size:
            raise Invalid(
                f"lists {repeats[0]:.12g} twice. Remove one; or, if those are decimal commas, "
                "write decimals with a point."
            )
        return Axis(values, values.tolist())

    return checked


def _require_length(length: float) -> None:
    if length > MAX_AXIS:
        raise Invalid(f"has {length:.4g} points, over the limit of {MAX_AXIS:,}. Use fewer.")


def _interval(name: str, raw: Any) -> Axis:
    problems = fields.Problems()
    given = problems.table(raw, {"low": fields.number, "high": fields.number, "scale": _SCALE})
    problems.require(given, ("low", "high"))
    problems.check()
    ends = fields.in_domain(name, np.array([given["low"], given["high"]]))
    if ends[0] >= ends[1]:
        raise Invalid("has low at or above high. Swap them, or give one number.")
    if given.setdefault("scale", "linear") == "log" and ends[0] <= 0:
        raise Invalid("has a log scale, which needs low above 0.")
    return Axis(ends, {key: given[key] for key in ("low", "high", "scale")}, sampled=True)


def _range(name: str, raw: Any) -> Axis:
    problems = fields.Problems()
    keys = dict.fromkeys(("start", "stop", "step"), fields.number)
    given = problems.table(raw, {**keys, "num": fields.whole(1, MAX_AXIS), "scale": _SCALE})
    problems.require(given, ("start", "stop"))
    if ("num" in given) == ("step" in given):
        problems.add("needs either num, the count of points, or step, the gap between them.")
    if given.get("step") == 0:
        problems.add("is 0, which never reaches stop. Give the gap between points.", "step")
    problems.check()
    start, stop = given["start"], given["stop"]
    fields.in_domain(name, np.array([start] if "step" in given else [start, stop]))
    if "step" not in given:
        values = _counted(start, stop, given["num"], given.get("scale") == "log")
    elif given.get("scale") == "log":
        raise Invalid("has a log scale, which takes num rather than step.")
    else:
        values = _stepped(start, stop, given["step"])
    if name == "t" and given.get("scale") == "log":
        # Equal ratios are hardly ever whole periods, so the nearest horizons are meant.
        values = np.unique(np.rint(values))
    values = fields.in_domain(name, np.sort(values) + 0.0)
    if (np.diff(values) == 0).any():
        raise Invalid("has points too close to tell apart. Widen it, or use fewer points.")
    return Axis(values, values.tolist() if len(values) <= _LISTED else given)


def _counted(start: float, stop: float, num: int, log: bool) -> Array:
    if num == 1 and start != stop:
        raise Invalid("has num = 1, but both ends are included. Give one number, or raise num.")
    if not log:
        values = _as_typed(np.linspace(start, stop, num), max(abs(start), abs(stop)), 14)
    elif min(start, stop) > 0 or max(start, stop) < 0:
        values = np.geomspace(start, stop, num)
        values = _as_typed(values, abs(values), 13)
    else:
        raise Invalid("has a log scale, which cannot reach or cross 0. Move start or stop.")
    values[[0, -1]] = start, stop
    return values


def _stepped(start: float, stop: float, step: float) -> Array:
    """Up to and including `stop`, if a step lands on it."""
    steps = (Decimal(repr(stop)) - Decimal(repr(start))) / Decimal(repr(step))
    if steps < 0:
        raise Invalid("steps away from stop. Swap start and stop, or change the step's sign.")
    _require_length(float(steps) + 1)
    values = start + step * np.arange(int(steps + Decimal("1e-9")) + 1)
    values = _as_typed(values, abs(values).max(), 14)
    values[0] = start
    return values


def _as_typed(values: Array, magnitude: Any, digits: int) -> Array:
    """Round off arithmetic's noise, giving 0.3 for 0.30000000000000004."""
    places = digits - 1 - np.floor(np.log10(np.maximum(magnitude, 1e-290))).astype(int)
    # Powers of ten are exact up to 22, and then one division gives the nearest double.
    if places.min() >= 0 and places.max() <= 22:
        power = np.array([float(10**n) for n in range(23)])[places]
        return np.asarray(np.rint(values * power) / power)
    return np.array(
        list(map(round, values.tolist(), np.broadcast_to(places, values.shape).tolist()))
    )
