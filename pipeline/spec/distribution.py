"""The `[reservation_price]` section of a spec."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pipeline import names
from pipeline.spec import fields
from pipeline.spec.axes import Axis, axis, sorted_range
from pipeline.spec.data_files import DataFiles, described
from pipeline.spec.fields import Place
from pipeline.spec.problems import Problems, is_in_doubt
from pipeline.spec.sections import Section
from solver.demand.families import FAMILIES, Law
from solver.parameters import PRICE_LIMITS, RESERVATION_PRICE

BOUNDS = ("a", "b")
"""Every distribution takes these: as its ends, or to truncate it."""

_KINDS = (*FAMILIES, "mixture", "empirical")
_MAX_COMPONENTS = 20


@dataclass(kw_only=True)
class Distribution(Section):
    """What the section says. Its numbers may yet come from a catalogue's columns."""

    law: Law = field(default_factory=Law)
    prices_in_doubt: bool = False
    """Whether the section is wrong in a way that hides its price list."""

    def add_numbers(
        self, kind: str, given: Mapping[str, Any], place: Place, component: int | None = None
    ) -> dict[str, Any]:
        """Take in the numbers of one table, and return that table as plain data."""
        suffix = "" if component is None else f"_{component}"
        self.required += [key + suffix for key in _required_keys(kind)]
        keys = _number_keys(kind, is_component=component is not None)
        return {"distribution": kind} | self.add(given, {key: key + suffix for key in keys}, place)


def read_distribution(raw: Any, files: DataFiles, problems: Problems) -> Distribution:
    place = (RESERVATION_PRICE,)
    kind = _read_kind(raw, _KINDS, place, problems)
    if kind is None:
        return Distribution(prices_in_doubt=True)
    validators = _number_validators(kind, is_component=False) | _form_validators(kind)
    validators |= {name: axis(name) for name in PRICE_LIMITS}
    given = problems.table(raw, validators, *place)

    found = Distribution(law=Law(kind=kind))
    found.resolved = found.add_numbers(kind, given, place)
    found.resolved |= found.add_optional(given, {name: name for name in PRICE_LIMITS}, place)
    found.prices_in_doubt = is_in_doubt("prices", raw, given)
    if given.get("prices") is not None:
        found.resolved["prices"] = given["prices"].resolved
        found.law = replace(found.law, prices=tuple(given["prices"].values.tolist()))
    if kind == "mixture":
        _add_components(found, given.get("components"), problems)
    if kind == "empirical":
        with problems.at(*place):
            _add_survey(found, given, files)
    return found


def _read_kind(raw: Any, kinds: tuple[str, ...], place: Place, problems: Problems) -> str | None:
    """The `distribution` key, which is read first because it decides what the others are."""
    if not isinstance(raw, Mapping):
        problems.not_a_table(raw, *place)
        return None
    for key, value in raw.items():
        if names.match(str(key), ["distribution"]):
            with problems.at(*place, "distribution"):
                return str(fields.one_of(kinds)(value))
            return None
    return "uniform"


def _required_keys(kind: str) -> tuple[str, ...]:
    return FAMILIES[kind].keys if kind in FAMILIES else ()


def _number_keys(kind: str, *, is_component: bool) -> list[str]:
    keys = list(_required_keys(kind))
    keys += [bound for bound in BOUNDS if bound not in keys]
    if is_component:
        keys.append("weight")
    return keys


def _number_validators(kind: str, *, is_component: bool) -> dict[str, fields.Validator]:
    validators: dict[str, fields.Validator] = {"distribution": fields.anything}
    for key in _number_keys(kind, is_component=is_component):
        validators[key] = axis(key)
    return validators


def _form_validators(kind: str) -> dict[str, fields.Validator]:
    """The keys that belong to the form of a distribution, and so are never axes."""
    validators: dict[str, fields.Validator] = {"prices": _prices}
    if kind == "mixture":
        validators["components"] = fields.anything
    if kind == "empirical":
        # The readers of surveys are loaded only for a spec that has one.
        from pipeline.spec.empirical import SURVEY_KEYS

        validators |= SURVEY_KEYS
    return validators


def _prices(raw: Any) -> Axis:
    if fields.has_key(raw, "low", "high"):
        raise fields.Invalid("cannot be sampled. Give a list, or start, stop and step.")
    if isinstance(raw, Mapping):
        return sorted_range("prices", raw)
    values = np.unique(fields.numbers("prices")(raw))
    return Axis(values=values, resolved=values.tolist())


def _add_components(mixture: Distribution, raw: Any, problems: Problems) -> None:
    if not isinstance(raw, list | tuple) or not 1 <= len(raw) <= _MAX_COMPONENTS:
        message = f"should list 1 to {_MAX_COMPONENTS} tables, each a distribution and its weight."
        problems.add(message, RESERVATION_PRICE, "components")
        return
    kinds = []
    tables = []
    for number, component in enumerate(raw, start=1):
        place = (RESERVATION_PRICE, f"components[{number}]")
        kind = _read_kind(component, tuple(FAMILIES), place, problems)
        if kind is None:
            continue
        given = problems.table(component, _number_validators(kind, is_component=True), *place)
        kinds.append(kind)
        tables.append(mixture.add_numbers(kind, given, place, component=number))
    mixture.resolved["components"] = tables
    mixture.law = replace(mixture.law, components=tuple(kinds))


def _add_survey(empirical: Distribution, section: Mapping[str, Any], files: DataFiles) -> None:
    from pipeline.spec.empirical import survey_in

    form_keys = _form_validators("empirical")
    given = {key: value for key, value in section.items() if key in form_keys}
    if any(value is None for value in given.values()):
        return  # What is wrong with it has been recorded.
    given.pop("prices", None)

    survey = survey_in(given, files)
    source = described(given) if "file" in given else given.get("source")
    if source:
        empirical.resolved["source"] = source
    empirical.resolved.update(survey.resolved())
    prices = tuple(survey.prices.tolist())
    shares = tuple(survey.shares().tolist())
    empirical.law = replace(empirical.law, steps=(prices, shares))
