"""Validators for a spec's keys and plain values.

Each returns the checked value or raises `Invalid`, whose message reads on from the key's path:
`grid.beta` + `= 99.9 is not in (0, 1].`
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sized
from contextlib import contextmanager
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
from voluptuous import All, Invalid, MultipleInvalid, Range, Schema

from pipeline import names
from pipeline.errors import InputError
from solver.numerics import Array
from solver.parameters import objection

Validator = Callable[[Any], Any]
_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)


class Problems:
    """Collects what is wrong, so that a user hears all of it at once."""

    def __init__(self) -> None:
        self.found: list[Invalid] = []

    def add(self, message: str, *path: str) -> None:
        self.found.append(Invalid(message, list(path)))

    @contextmanager
    def at(self, *path: str) -> Iterator[None]:
        """Record what the body finds wrong, and go on after it."""
        try:
            yield
        except Invalid as error:
            error.prepend(list(path))
            self.found += error.errors if isinstance(error, MultipleInvalid) else [error]
        except InputError as error:
            for line in str(error).split("\n"):
                self.add(f": {line}", *path)

    def table(self, raw: Any, fields: Mapping[str, Validator], *path: str) -> dict[str, Any]:
        """The table's values under their proper names; None for those that are wrong."""
        if not isinstance(raw, Mapping):
            self.add(f"is {shown(raw)}, but should be a table of keys and values.", *path)
            return dict.fromkeys(fields)
        values: dict[str, Any] = {}
        typed_as: dict[str, str] = {}
        for typed, value in raw.items():
            typed = str(typed)
            key = names.match(typed, fields)
            if key is None:
                comma = "A decimal comma? Write decimals with a point." if typed.isdigit() else ""
                self.add(
                    f"is not a known key. {comma or names.advice(typed, fields)}", *path, typed
                )
            elif key in values:
                twice = (
                    "twice" if typed == typed_as[key] else f"twice, as {typed_as[key]} and {typed}"
                )
                self.add(f"is a duplicate: it is given {twice}. Keep one.", *path, key)
            else:
                values[key], typed_as[key] = None, typed
                with self.at(*path, key):
                    values[key] = Schema(fields[key])(value)
        return values

    def require(self, values: Collection[str], keys: Collection[str], *path: str) -> None:
        for key in keys:
            if key not in values:
                meaning = f" It is the {names.term(key).long_name}." if key in names.TERMS else ""
                self.add(f"is missing.{meaning} Add it.", *path, key)

    def check(self) -> None:
        if self.found:
            raise MultipleInvalid(self.found)

    def report(self, source: str) -> None:
        lines = []
        for error in self.found[:50]:
            gap = "" if error.msg.startswith(":") else " "
            lines.append(
                f"{source}: {'.'.join(map(str, error.path)) or 'the spec'}{gap}{error.msg}"
            )
        if len(self.found) > 50:
            lines.append(f"{source}: and {len(self.found) - 50:,} more problems.")
        if lines:
            raise InputError("\n".join(lines))


def shown(value: Any) -> str:
    """A value for a message. Containers are only named: YAML aliases can make them vast."""
    if isinstance(value, Mapping | list | tuple):
        return "a table" if isinstance(value, Mapping) else "a list"
    return "empty" if value is None or (isinstance(value, str) and not value) else f"{value!r:.60}"


def anything(value: Any) -> Any:
    return value


def is_list(value: Any) -> bool:
    return not isinstance(value, str | Mapping) and isinstance(value, Sized) and np.iterable(value)


def number(value: Any) -> float:
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, bool | np.bool_) or (
        isinstance(value, str) and value.lower() in ("true", "false", "yes", "no", "on", "off")
    ):
        raise Invalid(f"= {str(value).lower()} is a boolean. Write a number.")
    if isinstance(value, str):
        typed = re.sub("[−–]", "-", unicodedata.normalize("NFKC", value)).strip()
        if re.fullmatch(r"[-+]?[\d.]*\d,\s*[\d.,\s]+", typed):
            raise Invalid(
                f"= {value!r:.60} has a comma. Write decimals with a point and no thousands mark, "
                "as in 1750.15, and a list in brackets, as in [1, 2]."
            )
        if not _NUMBER.fullmatch(typed):
            raise Invalid(f"is {shown(value)}, which is not a finite number. Write one like 0.15.")
        value = float(typed)
    if not isinstance(value, Real):
        raise Invalid(f"is {shown(value)}, but should be a number.")
    try:
        found = float(value) + 0.0
    except OverflowError:
        found = np.inf
    if not np.isfinite(found):
        raise Invalid(f"= {found} is not a finite number.")
    return found


def _whole(value: float) -> int:
    if not value.is_integer():
        raise Invalid(f"= {value:g} is not a whole number.")
    return int(value)


def whole(low: int, high: int) -> Validator:
    return All(number, _whole, Range(low, high, msg=f"is past its limits, {low:,} to {high:,}."))


def string(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | PathLike) or value == "":
        raise Invalid(f"is {shown(value)}, but should be text.")
    return str(value).encode(errors="replace").decode()


def one_of(choices: Collection[str]) -> Validator:
    def chosen(value: Any) -> str:
        if (choice := names.match(string(value), choices)) is None:
            raise Invalid(f"= {shown(value)} is not known. {names.advice(str(value), choices)}")
        return choice

    return chosen


def in_domain(name: str, values: Array) -> Array:
    if problem := objection(name, values):
        raise Invalid(f"= {problem}")
    return values


def numbers(name: str) -> Validator:
    """A list of values that the input `name` may take, in the order given."""

    def checked(value: Any) -> Array:
        if not is_list(value):
            raise Invalid(f"is {shown(value)}, but should be a list, as in [1, 2.5].")
        if not len(value):
            raise Invalid("is an empty list. Give at least one value.")
        problems, found = Problems(), []
        for item in value:
            try:
                found.append(number(item))
            except Invalid as error:
                problems.add(error.msg)
                if len(problems.found) == 5:
                    break
        with problems.at():
            in_domain(name, np.array(found))
        problems.check()
        return np.array(found)

    return checked
