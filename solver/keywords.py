"""Check what a caller passes to `solve`: arrays, and the keywords of seasons and orders."""

from collections.abc import Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from solver import ranges
from solver.input_error import InputError
from solver.numerics import Array
from solver.parameters import PARAMETERS, Parameter, objection
from solver.season.calendar import has_unit, per_period
from solver.season.definition import ARRIVALS, PERIODS, PRICINGS, Profile, Season

SEASON_KEYS = tuple(field.name for field in fields(Season))
_CHOICES = {"period": PERIODS, "arrivals": ARRIVALS, "pricing": PRICINGS}


def checked(name: str, given: Any, rows: Mapping[str, Parameter] = PARAMETERS) -> Array:
    if given is None:
        raise InputError(f"{name} is missing. Uniform prices need a and b; or pass a distribution.")
    if np.asarray(given).dtype.kind not in "iuf":
        raise InputError(f"{name} = {given!r} is not a number or an array of numbers.")
    values = np.asarray(given, dtype=float)
    if problem := objection(name, values, rows):
        raise InputError(f"{name} = {problem}")
    return values


def season_of(keywords: Mapping[str, Any]) -> Season:
    """From those of `SEASON_KEYS` that are there."""
    given = {key: keywords[key] for key in SEASON_KEYS if key in keywords}
    for key, value in given.items():
        if key in _CHOICES:
            if not isinstance(value, str) or value not in _CHOICES[key]:
                raise InputError(f"{key} = {value!r} is not one of {', '.join(_CHOICES[key])}.")
        elif key == "current_price":
            given[key] = _one_number(key, value)
        else:
            given[key] = _profile(key, value)
    return Season(**given)


def _one_number(name: str, given: Any) -> float:
    values = checked(name, given)
    if values.ndim:
        raise InputError(f"{name} should be one number.")
    return float(values)


def _profile(name: str, given: Any) -> Profile:
    repeats = isinstance(given, Mapping) and given.keys() == {"repeat"}
    if repeats:
        given = given["repeat"]
    elif isinstance(given, Mapping):
        if "file" in given:
            raise InputError(f"{name} names a file, which only a spec can. Pass its values.")
        given = range_points(name, given)
    values = checked(name, given)
    if values.ndim != 1 or not values.size:
        raise InputError(f"{name} should be a list, with a factor for each period.")
    return Profile(tuple(values.tolist()), repeats=repeats)


def range_points(name: str, given: Mapping[str, Any]) -> Array:
    """The values of a dict with `start`, `stop`, and `num` or `step`."""
    if given.keys() - {"scale"} not in ({"start", "stop", "num"}, {"start", "stop", "step"}):
        raise InputError(f"{name} should be a list, or a dict with start, stop, and num or step.")
    if given.get("scale", "linear") not in ("linear", "log"):
        raise InputError(f"{name} has scale = {given['scale']!r}. Choose linear or log.")
    keys = dict(given) | {end: _one_number(name, given[end]) for end in ("start", "stop")}
    num, step = given.get("num", 1), given.get("step", 1)
    if not isinstance(num, Integral) or int(num) < 1:
        raise InputError(f"{name} has num = {num!r}. Give a whole number, 1 or more.")
    if not isinstance(step, Real) or not 0 < abs(float(step)) < np.inf:
        raise InputError(f"{name} has step = {step!r}. Give the gap between points.")
    try:
        ranges.require_length(int(num))
        return ranges.points(keys | {"step": float(step)})
    except InputError as error:
        raise InputError(f"{name} {error}") from None


def discount_inputs(discounts: Any) -> dict[str, Any]:
    """The numbered inputs that stand for a list of `{"from": units, "off": share}`."""
    example = '[{"from": 5000, "off": 0.04}]'
    if not isinstance(discounts, list | tuple):
        raise InputError(f"discounts should be a list like {example}.")
    inputs = {}
    for number, discount in enumerate(discounts, 1):
        if not isinstance(discount, Mapping) or discount.keys() != {"from", "off"}:
            raise InputError(f"Discount {number} should have from and off, as in {example}.")
        inputs[f"discount_from_{number}"] = discount["from"]
        inputs[f"discount_off_{number}"] = discount["off"]
    return inputs


def without_units(given: Mapping[str, Any], period: str | None) -> dict[str, Any]:
    """The inputs, with any such as "150/day" turned into a number for one period."""
    plain = dict(given)
    for name, value in given.items():
        if has_unit(name, value):
            try:
                amount = per_period(name, value, period)
            except InputError as error:
                raise InputError(f"{name} = {error}") from None
            plain[name] = amount.value
            if amount.of_cost:
                plain[name] = amount.value * checked("values", given["c"])
    return plain
