"""Collect what is wrong with a spec, so that a user hears all of it at once."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from pipeline import names
from pipeline.errors import InputError
from pipeline.spec import fields
from pipeline.spec.fields import Invalid, Place, Problem, Validator, refuse
from pipeline.spec.homes import advice_on_place
from solver.parameters import PARAMETERS

_MAX_REPORTED = 50


class Problems:
    """The problems found so far. Each `place` is the keys that lead to a value."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def add(self, message: str, *place: str) -> None:
        self.found.append(Problem(message, place))

    @contextmanager
    def at(self, *place: str) -> Iterator[None]:
        """Record what the body finds wrong, and go on after it."""
        try:
            yield
        except Invalid as error:
            for problem in error.problems:
                self.found.append(replace(problem, place=place + problem.place))
        except InputError as error:
            for line in str(error).split("\n"):
                self.found.append(Problem(line, place, stands_alone=True))

    def table(self, raw: Any, validators: Mapping[str, Validator], *place: str) -> dict[str, Any]:
        """The table's values under their proper names; None for those that are wrong."""
        if not isinstance(raw, Mapping):
            self.not_a_table(raw, *place)
            return dict.fromkeys(validators)
        values: dict[str, Any] = {}
        typed_as: dict[str, str] = {}
        for raw_key, value in raw.items():
            typed = str(raw_key)
            key = names.match(typed, validators)
            if key is None:
                self.add(_unknown_key(typed, validators, place), *place, typed)
            elif key in values:
                self.add(_duplicate_key(typed_as[key], typed), *place, key)
            else:
                typed_as[key] = typed
                values[key] = None
                with self.at(*place, key):
                    values[key] = _validated(value, validators[key])
        return values

    def not_a_table(self, raw: Any, *place: str) -> None:
        with self.at(*place):
            fields.table(raw)

    def require(self, given: Collection[str], keys: Collection[str], *place: str) -> None:
        for key in keys:
            if key not in given:
                self.missing(*place, key)

    def missing(self, *place: str, rows: names.Rows = PARAMETERS, advice: str = "Add it.") -> None:
        key = place[-1]
        meaning = f" It is the {names.term(key, rows).long_name}." if key in names.TERMS else ""
        self.add(f"is missing.{meaning} {advice}", *place)

    def check(self) -> None:
        """Inside a validator: hand what was found to the table that holds the value."""
        refuse(self.found)

    def report(self, source: str | None, settings: Collection[Place] = ()) -> None:
        """Raise `InputError` with a line for each problem, if there are any.

        `source` names the spec. It is None for values given as settings, whose user wrote no
        file and no section for a message to point to. `settings` has the places of any such
        values within a spec.
        """
        lines = []
        for problem in self.found[:_MAX_REPORTED]:
            is_setting = source is None or problem.place in settings
            lines.append(_as_setting(problem) if is_setting else f"{source}: {_in_spec(problem)}")
        if len(self.found) > _MAX_REPORTED:
            more = f"and {len(self.found) - _MAX_REPORTED:,} more problems."
            lines.append(more if source is None else f"{source}: {more}")
        if lines:
            raise InputError("\n".join(lines))


def checked_table(
    raw: Any, validators: Mapping[str, Validator], required: Collection[str] = ()
) -> dict[str, Any]:
    """Inside a validator: the values of a table, all of which must be right."""
    problems = Problems()
    given = problems.table(raw, validators)
    problems.require(given, required)
    problems.check()
    return given


def is_in_doubt(key: str, raw: Any, given: Mapping[str, Any]) -> bool:
    """Whether a key of the table `raw` is wrong, or is absent and so may have been misspelt."""
    has_unknown_key = isinstance(raw, Mapping) and len(raw) > len(given)
    return given[key] is None if key in given else has_unknown_key


def _validated(value: Any, validator: Validator) -> Any:
    try:
        return validator(value)
    except InputError:
        raise
    except ValueError:
        # Python itself refuses some values, such as an integer too long to print.
        raise Invalid("not a valid value") from None


def _unknown_key(typed: str, known: Collection[str], place: Place) -> str:
    # In YAML, `{step: 1,5}` has the keys `step` and `5`.
    if typed.isdigit():
        return "is not a known key. A decimal comma? Write decimals with a point."
    return f"is not a known key. {advice_on_place(typed, place) or names.advice(typed, known)}"


def _duplicate_key(first: str, second: str) -> str:
    spellings = "" if first == second else f", as {first} and {second}"
    return f"is a duplicate: it is given twice{spellings}. Keep one."


def _in_spec(problem: Problem) -> str:
    return _following(".".join(problem.place) or "the spec", problem)


def _as_setting(problem: Problem) -> str:
    within_section = ".".join(problem.place[1:])
    return _following(within_section, problem) if within_section else problem.message


def _following(subject: str, problem: Problem) -> str:
    separator = ": " if problem.stands_alone else " "
    return subject + separator + problem.message
