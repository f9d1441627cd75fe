"""What a section of a spec, such as `[grid]`, says about the inputs that belong in it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pipeline.spec.axes import Axis, axis
from pipeline.spec.fields import Place
from pipeline.spec.measures import Measures
from pipeline.spec.problems import Problems
from solver.parameters import PARAMETERS, Parameter


@dataclass(kw_only=True)
class Section:
    places: dict[str, Place] = field(default_factory=dict)
    """Every input that the section can take, and where in the spec it belongs."""
    required: list[str] = field(default_factory=list)
    """Those that must be given, here or by a catalogue's columns."""
    axes: dict[str, Axis | None] = field(default_factory=dict)
    """Those that are given here; None for one that is wrong."""
    resolved: dict[str, Any] = field(default_factory=dict)
    """The section as plain data, for the resolved spec."""


def rows_of(section: str) -> list[Parameter]:
    return [row for row in PARAMETERS.values() if row.section == section]


def read_section(title: str, raw: Any, measures: Measures, problems: Problems) -> Section:
    """Read a section whose keys are its rows in the table of inputs."""
    rows = rows_of(title)
    axes = problems.table(raw, {row.name: axis(row.name, measures) for row in rows}, title)
    section = Section(axes=axes)
    for row in rows:
        section.places[row.name] = (title, row.name)
        if row.default is None:
            section.required.append(row.name)
        if axes.get(row.name) is not None:
            section.resolved[row.name] = axes[row.name].resolved
    return section


def combined(sections: Iterable[Section]) -> Section:
    """The inputs of several sections, for the checks that span them."""
    whole = Section()
    for section in sections:
        whole.places.update(section.places)
        whole.required.extend(section.required)
        whole.axes.update(section.axes)
    return whole
