"""The `[reservation_price]` table of a spec."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pipeline import names
from pipeline.errors import InputError
from pipeline.readers.survey import Survey, count_problems, read_survey
from pipeline.spec import fields
from pipeline.spec.axes import Axis, axis
from pipeline.spec.data_files import TABLE_OPTIONS, Sources, described
from solver.demand.families import FAMILIES, Law

SECTION = "reservation_price"
_KINDS = (*FAMILIES, "mixture", "empirical")
_COLUMNS = dict.fromkeys(("column", "answer_column", "asked_column"), fields.string)
_COUNTS = {key: fields.numbers("accepted") for key in ("bids", "accepted", "asked")}
_INLINE = {"values": fields.numbers("values"), **_COUNTS, "source": fields.string}
_MAX_COMPONENTS = 20

Place = tuple[str, ...]


@dataclass
class Distribution:
    """What the table says. Its numbers may yet come from a catalogue's columns."""

    law: Law = field(default_factory=Law)
    axes: dict[str, Axis | None] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    """Where in the spec each number that this distribution takes belongs."""
    required: list[str] = field(default_factory=list)
    resolved: dict[str, Any] = field(default_factory=dict)


def read_distribution(raw: Any, sources: Sources, problems: fields.Problems) -> Distribution:
    found = Distribution()
    kind = _kind(raw, _KINDS, problems, SECTION)
    if kind is None:
        return found
    others = {"prices": fields.numbers("prices")}
    if kind == "mixture":
        others["components"] = fields.anything
    if kind == "empirical":
        others |= {**_INLINE, **TABLE_OPTIONS, **_COLUMNS}
    given, found.resolved = _numbers(raw, kind, others, found, problems, SECTION)
    found.law = Law(kind)
    if given.get("prices") is not None:
        found.resolved["prices"] = np.unique(given["prices"]).tolist()
        found.law = replace(found.law, prices=tuple(found.resolved["prices"]))
    if kind == "mixture":
        _components(given.get("components"), found, problems)
    if kind == "empirical" and all(value is not None for value in given.values()):
        with problems.at(SECTION):
            given.pop("prices", None)
            survey = _survey(given, sources)
            if source := described(given) if "file" in given else given.get("source"):
                found.resolved["source"] = source
            found.resolved |= survey.resolved()
            steps = tuple(survey.prices.tolist()), tuple(survey.shares().tolist())
            found.law = replace(found.law, steps=steps)
    return found


def _kind(raw: Any, kinds: tuple[str, ...], problems: fields.Problems, *path: str) -> str | None:
    if not isinstance(raw, Mapping):
        problems.table(raw, {}, *path)
        return None
    typed = [value for key, value in raw.items() if names.match(str(key), ["distribution"])]
    with problems.at(*path, "distribution"):
        return str(fields.one_of(kinds)(typed[0])) if typed else "uniform"
    return None


def _numbers(
    raw: Any,
    kind: str,
    others: Mapping[str, fields.Validator],
    found: Distribution,
    problems: fields.Problems,
    *path: str,
    suffix: str = "",
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Add one family's numbers to `found`. Returns its other values, and its resolved table."""
    required = FAMILIES[kind].keys if kind in FAMILIES else ()
    keys = dict.fromkeys((*required, "a", "b", *(["weight"] if suffix else [])))
    validators = {"distribution": fields.anything, **{key: axis(key) for key in keys}, **others}
    given = problems.table(raw, validators, *path)
    found.required += [key + suffix for key in required]
    found.places |= {key + suffix: (*path, key) for key in keys}
    found.axes |= {key + suffix: given[key] for key in keys if key in given}
    resolved = {key: given[key].resolved for key in keys if given.get(key)}
    return {k: x for k, x in given.items() if k in others}, {"distribution": kind, **resolved}


def _components(raw: Any, found: Distribution, problems: fields.Problems) -> None:
    if not isinstance(raw, list | tuple) or not 1 <= len(raw) <= _MAX_COMPONENTS:
        message = f"should list 1 to {_MAX_COMPONENTS} tables, each a distribution and its weight."
        problems.add(message, SECTION, "components")
        return
    found.resolved["components"] = []
    for k, component in enumerate(raw, 1):
        path = SECTION, f"components[{k}]"
        if kind := _kind(component, tuple(FAMILIES), problems, *path):
            _, resolved = _numbers(component, kind, {}, found, problems, *path, suffix=f"_{k}")
            found.resolved["components"].append(resolved)
            found.law = replace(found.law, components=(*found.law.components, kind))


def _survey(given: dict[str, Any], sources: Sources) -> Survey:
    if "file" in given and given.keys() <= {*TABLE_OPTIONS, *_COLUMNS}:
        if not (recalled := sources.recalled(SECTION, given)):
            return read_survey(
                sources.path(given), **{k: x for k, x in given.items() if k != "file"}
            )
        given = {key: check(recalled[key]) for key, check in _INLINE.items() if key in recalled}
    keys = given.keys() - {"source"}
    if keys == {"values"}:
        return Survey.stated(given["values"])
    if keys == _COUNTS.keys():
        if len({len(given[key]) for key in keys}) > 1:
            raise InputError(
                "bids, accepted and asked differ in length. Give one of each per price."
            )
        if wrong := count_problems(given["accepted"], given["asked"]):
            raise InputError("\n".join(wrong.values()))
        return Survey.answered(given["bids"], given["accepted"], given["asked"])
    raise InputError(
        "an empirical distribution takes one source: values; or bids, accepted and asked; "
        "or file, with column."
    )
