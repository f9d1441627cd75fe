"""A season's `traffic` or `appeal`: a list, a pattern to repeat, a range, or a file's column."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pipeline import names
from pipeline.spec import fields
from pipeline.spec.axes import range_in_order
from pipeline.spec.data_files import TABLE_KEYS, DataFiles, described, reader_options
from pipeline.spec.fields import Invalid, Place
from pipeline.spec.problems import checked_table
from solver.numerics import Array
from solver.season.definition import Profile

_FORMS = (
    "Give a list with a factor for each period, { repeat = [...] }, { start, stop, num } "
    "or { file, column }."
)
_FILE_KEYS = {**TABLE_KEYS, "column": fields.string}


@dataclass(frozen=True, kw_only=True)
class GivenProfile:
    profile: Profile
    resolved: Any
    """The same as plain data, for the resolved spec."""


def read_profile(raw: Any, *, place: Place, files: DataFiles) -> GivenProfile:
    """A validator for the profile that belongs at `place`."""
    name = place[-1]
    if fields.is_list(raw):
        values = fields.numbers(name)(raw)
        return _given(values, resolved=values.tolist())
    if not isinstance(raw, Mapping):
        raise Invalid(f"is {fields.shown(raw)}. {_FORMS}")

    if fields.has_key(raw, "repeat"):
        values = checked_table(raw, {"repeat": fields.numbers(name)})["repeat"]
        return _given(values, resolved={"repeat": values.tolist()}, repeats=True)
    if fields.has_key(raw, "start", "stop"):
        points = range_in_order(name, raw)
        return _given(points.values, resolved=points.resolved)
    if fields.has_key(raw, "file", "column"):
        return _from_file(checked_table(raw, _FILE_KEYS, required=["file"]), place, files)
    if fields.has_key(raw, "values"):
        return _recorded(name, raw)
    likely = [names.near_miss(str(key), ("repeat", "start", "file")) for key in raw]
    hint = next((f" Did you mean {key}?" for key in likely if key), "")
    raise Invalid(f"has none of a profile's forms.{hint} {_FORMS}")


def _given(values: Array, *, resolved: Any, repeats: bool = False) -> GivenProfile:
    return GivenProfile(profile=Profile(tuple(values.tolist()), repeats), resolved=resolved)


def _from_file(given: Mapping[str, Any], place: Place, files: DataFiles) -> GivenProfile:
    name = place[-1]
    recalled = files.recalled(given, *place)
    if recalled:
        return _recorded(name, recalled)

    # The readers of tables are loaded only for a spec that has one.
    from pipeline.readers.series import read_series

    values = read_series(files.path(given), name, **reader_options(given))
    return _given(values, resolved={"source": described(given), "values": values.tolist()})


def _recorded(name: str, raw: Any) -> GivenProfile:
    """A file's values, as a resolved spec holds them."""
    validators = {"source": fields.string, "values": fields.numbers(name)}
    given = checked_table(raw, validators, required=["values"])
    return _given(given["values"], resolved=given)
