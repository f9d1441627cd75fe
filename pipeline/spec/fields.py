"""Validators for a spec's plain values.

Each returns the checked value or raises `Invalid`, whose message reads on from the key's path:
`grid.beta` + `= 99.9 is not in (0, 1].`
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence, Sized
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from pipeline import names
from solver.numerics import Array
from solver.parameters import PARAMETERS, Parameter, objection

Validator = Callable[[Any], Any]
Place = tuple[str, ...]
"""The keys that lead to a value, outermost first."""

_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_NUMBER_WITH_COMMA = re.compile(r"[-+]?[\d.]*\d,\s*[\d.,\s]+")
_BOOLEAN_WORDS = ("true", "false", "yes", "no", "on", "off")
_MAX_ITEMS_REPORTED = 5


@dataclass(frozen=True)
class Problem:
    message: str
    place: Place = ()
    stands_alone: bool = False
    """Whether the message is a sentence of its own, and does not read on from the place."""


class Invalid(Exception):
    """A value is wrong. `msg` says how, and `problems` lists every way if there are several."""

    def __init__(self, msg: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(msg)
        self.msg = msg
        self.problems = list(problems) or [Problem(msg)]


class Undecided(Invalid):
    """A value cannot be judged until something else, which has been reported, is mended."""

    def __init__(self) -> None:
        super().__init__("")
        self.problems = []


def refuse(problems: Sequence[Problem]) -> None:
    """Raise all of `problems` together, if there are any."""
    if problems:
        raise Invalid(problems[0].message, problems)


def shown(value: Any) -> str:
    """A value for a message. Containers are only named: YAML aliases can make them vast."""
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None or (isinstance(value, str) and not value):
        return "empty"
    return f"{value!r:.60}"


def anything(value: Any) -> Any:
    """For a key whose value is checked later."""
    return value


def table(value: Any) -> Mapping[Any, Any]:
    """For a table whose keys are checked later."""
    if not isinstance(value, Mapping):
        raise Invalid(f"is {shown(value)}, but should be a table of keys and values.")
    return value


def is_list(value: Any) -> bool:
    """Whether it is a list, or what a Python user may give for one: a tuple, range or array."""
    return not isinstance(value, str | Mapping) and isinstance(value, Sized) and np.iterable(value)


def has_key(value: Any, *keys: str) -> bool:
    """Whether it is a table with one of `keys`, in any spelling."""
    return isinstance(value, Mapping) and any(names.match(str(key), keys) for key in value)


def number(value: Any) -> float:
    """A finite number, which may be written as text."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if _is_boolean(value):
        raise Invalid(f"= {str(value).lower()} is a boolean. Write a number.")
    if isinstance(value, str):
        value = _number_from_text(value)
    if not isinstance(value, Real):
        raise Invalid(f"is {shown(value)}, but should be a number.")
    try:
        found = float(value) + 0.0  # Adding 0 turns -0.0 into 0.0.
    except OverflowError:
        found = np.inf
    if not np.isfinite(found):
        raise Invalid(f"= {found} is not a finite number.")
    return found


def _is_boolean(value: Any) -> bool:
    if isinstance(value, str):
        return value.lower() in _BOOLEAN_WORDS
    return isinstance(value, bool | np.bool_)


def _number_from_text(typed: str) -> float:
    bare = re.sub("[−–]", "-", unicodedata.normalize("NFKC", typed)).strip()
    if _NUMBER_WITH_COMMA.fullmatch(bare):
        raise Invalid(
            f"= {typed!r:.60} has a comma. Write decimals with a point and no thousands mark, "
            "as in 1750.15, and a list in brackets, as in [1, 2]."
        )
    if bare.endswith("%") and _NUMBER.fullmatch(percent := bare[:-1].strip()):
        raise Invalid(
            f"= {typed!r:.60} is a percentage. Write it as a share, {float(percent) / 100:.12g}."
        )
    if not _NUMBER.fullmatch(bare):
        raise Invalid(f"is {shown(typed)}, which is not a finite number. Write one like 0.15.")
    return float(bare)


def whole(low: int, high: int) -> Validator:
    """A whole number from `low` to `high`."""

    def checked(value: Any) -> int:
        found = number(value)
        if not found.is_integer():
            raise Invalid(f"= {found:g} is not a whole number.")
        if not low <= found <= high:
            raise Invalid(f"is past its limits, {low:,} to {high:,}.")
        return int(found)

    return checked


def string(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | PathLike) or value == "":
        raise Invalid(f"is {shown(value)}, but should be text.")
    # JSON can hold half of a surrogate pair, which could not be printed or stored.
    return str(value).encode(errors="replace").decode()


def one_of(choices: Collection[str]) -> Validator:
    def checked(value: Any) -> str:
        choice = names.match(string(value), choices)
        if choice is None:
            raise Invalid(f"= {shown(value)} is not known. {names.advice(str(value), choices)}")
        return choice

    return checked


def in_domain(name: str, values: Array, rows: Mapping[str, Parameter] = PARAMETERS) -> Array:
    """`values`, if the input `name` may take them all."""
    problem = objection(name, values, rows)
    if problem and name == "c" and values.min() == 0:
        problem += " It may be 0 if the order has a quantity or a max_order."
    if problem:
        raise Invalid(f"= {problem}")
    return values


def numbers(name: str) -> Validator:
    """A list of values that the input `name` may take, in the order given."""
    return lambda value: number_list(value, name, number, PARAMETERS)


def number_list(
    value: Any, name: str, read: Callable[[Any], float], rows: Mapping[str, Parameter]
) -> Array:
    if not is_list(value):
        raise Invalid(f"is {shown(value)}, but should be a list, as in [1, 2.5].")
    if len(value) == 0:
        raise Invalid("is an empty list. Give at least one value.")
    found = []
    problems = []
    for item in value:
        try:
            found.append(read(item))
        except Invalid as error:
            problems += error.problems
            if len(problems) == _MAX_ITEMS_REPORTED:
                break
    values = np.array(found)
    try:
        in_domain(name, values, rows)
    except Invalid as error:
        problems += error.problems
    refuse(problems)
    return values
