"""One input's values in a spec: a number, a list, a range, or an interval to sample."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pipeline import names
from pipeline.errors import InputError
from pipeline.spec import fields
from pipeline.spec.column_key import ColumnKey, column_key
from pipeline.spec.fields import Invalid
from pipeline.spec.measures import Measures, is_of_cost
from pipeline.spec.problems import Problems, checked_table
from solver import ranges
from solver.numerics import Array
from solver.parameters import find_parameter
from solver.season.calendar import has_unit

_MAX_LISTED = 1000
"""A resolved spec lists a range's points up to this many, and keeps a longer one as written."""

_SCALE = fields.one_of(("linear", "log"))
_PAPER = Measures()


@dataclass(frozen=True, kw_only=True)
class Axis:
    values: Array
    """Ascending, unless they are a catalogue's column or a profile.

    One number has no dimension, and an interval has just its two ends.
    """
    resolved: Any
    """The same as plain data, for the resolved spec."""
    interval: dict[str, Any] | None = None
    """`low`, `high` and `scale`, if it is to be sampled."""
    of_cost: bool = False
    """Whether the values are shares of the unit cost, and are still to be multiplied by it."""


def axis(name: str, measures: Measures = _PAPER) -> fields.Validator:
    """A validator that gives the `Axis` of the input `name`, or the column that holds it."""

    def checked(raw: Any) -> Axis | ColumnKey:
        if fields.has_key(raw, "column"):
            return column_key(raw)
        written = written_values(raw)
        measures.require_period(name, written)
        if fields.has_key(raw, "low", "high"):
            found = _interval(name, raw, measures)
        elif isinstance(raw, Mapping):
            found = sorted_range(name, raw, measures)
        elif fields.is_list(raw):
            found = _list(name, raw, measures)
        else:
            value = measures.number(name, raw)
            found = Axis(values=measures.in_domain(name, np.array(value)), resolved=value)
        # A share of the cost stays as it was written, so that it follows a change of cost.
        return replace(found, resolved=raw, of_cost=True) if is_of_cost(name, written) else found

    return checked


def written_values(raw: Any) -> Iterable[Any]:
    """The parts of any form that may carry a unit."""
    if isinstance(raw, Mapping):
        keys = ("low", "high", "start", "stop", "step")
        return [value for key, value in raw.items() if names.match(str(key), keys)]
    return raw if fields.is_list(raw) else [raw]


def takes_whole_numbers(name: str) -> bool:
    parameter = find_parameter(name)
    return parameter is not None and parameter.whole


def _list(name: str, raw: Any, measures: Measures) -> Axis:
    with _as_invalid():
        ranges.require_length(len(raw))
    values = np.sort(measures.numbers(name, raw))
    repeats = values[1:][np.diff(values) == 0]
    if repeats.size:
        raise Invalid(
            f"lists {repeats[0]:.12g} twice. Remove one; or, if those are decimal commas, "
            "write decimals with a point."
        )
    return Axis(values=values, resolved=values.tolist())


def _interval(name: str, raw: Any, measures: Measures) -> Axis:
    number = partial(measures.number, name)
    validators: dict[str, fields.Validator] = {"low": number, "high": number, "scale": _SCALE}
    given = checked_table(raw, validators, required=["low", "high"])
    low = given["low"]
    high = given["high"]
    if _is_interest(name, raw):
        low, high = sorted([low, high])  # The higher rate is the lower factor.
    scale = given.get("scale", "linear")
    ends = measures.in_domain(name, np.array([low, high]))
    if low >= high:
        raise Invalid("has low at or above high. Swap them, or give one number.")
    if scale == "log" and low <= 0:
        raise Invalid("has a log scale, which needs low above 0.")
    interval = {"low": low, "high": high, "scale": scale}
    return Axis(values=ends, resolved=interval, interval=interval)


def _is_interest(name: str, raw: Any) -> bool:
    return name == "beta" and any(has_unit(name, value) for value in written_values(raw))


def sorted_range(name: str, raw: Any, measures: Measures = _PAPER) -> Axis:
    points = range_in_order(name, raw, measures)
    values = np.sort(points.values)
    if (np.diff(values) == 0).any():
        raise Invalid("has points too close to tell apart. Widen it, or use fewer points.")
    is_listed = len(values) <= _MAX_LISTED
    return Axis(values=values, resolved=values.tolist() if is_listed else points.resolved)


def range_in_order(name: str, raw: Any, measures: Measures = _PAPER) -> Axis:
    """A range's points, from `start` to `stop`."""
    given = _range_keys(raw, partial(measures.number, name))
    if _is_interest(name, raw):
        values = _interest_points(raw, measures)
        given = dict(raw)
    else:
        # The steps may never land on `stop`, so it need not be a possible value.
        ends = [given["start"], given["stop"]] if "num" in given else [given["start"]]
        measures.in_domain(name, np.array(ends))
        values = _points(given)

    if given.get("scale") == "log" and takes_whole_numbers(name):
        # Equal ratios hardly ever give whole numbers, so the nearest ones are meant.
        values = np.unique(np.rint(values))
    values = values + 0.0  # Adding 0 turns -0.0 into 0.0.
    measures.in_domain(name, np.sort(values))
    return Axis(values=values, resolved=values.tolist() if len(values) <= _MAX_LISTED else given)


def _interest_points(raw: Any, measures: Measures) -> Array:
    """Discount factors for evenly spaced interest rates, which are not evenly spaced themselves."""
    written = [str(value).partition("%") for value in written_values(raw)]
    units = {unit for _, _, unit in written}
    if len({measures.number("beta", f"1%{unit}") if unit else None for unit in units}) > 1:
        raise Invalid('mixes units. Write start, stop and step alike, as in "8%/year".')
    rates = _points(_range_keys(raw, lambda value: fields.number(value.partition("%")[0])))
    unit = units.pop()
    return np.array([measures.number("beta", f"{rate!r}%{unit}") for rate in rates.tolist()])


def _range_keys(raw: Any, number: fields.Validator) -> dict[str, Any]:
    validators = dict.fromkeys(("start", "stop", "step"), number)
    problems = Problems()
    given = problems.table(
        raw, validators | {"num": fields.whole(1, ranges.MAX_AXIS), "scale": _SCALE}
    )
    problems.require(given, ("start", "stop"))
    if len(given.keys() & {"num", "step"}) != 1:
        problems.add("needs either num, the count of points, or step, the gap between them.")
    if given.get("step") == 0:
        problems.add("is 0, which never reaches stop. Give the gap between points.", "step")
    problems.check()
    return given


def _points(given: Mapping[str, Any]) -> Array:
    with _as_invalid():
        return ranges.points(given)


@contextmanager
def _as_invalid() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise Invalid(str(error)) from None
