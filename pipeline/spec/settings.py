"""One scenario, from a spec, from `NAME=VALUE` settings, or from both."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pipeline import names, text
from pipeline.errors import InputError
from pipeline.spec.distribution import SECTION
from pipeline.spec.load import SpecLike, load_spec, parse_spec
from pipeline.spec.model import CASE, Spec
from solver.one_scenario.scenario import Scenario
from solver.parameters import GRID_INPUTS, base_name


def load_scenario(
    source: SpecLike | None, settings: Mapping[str, Any], backend: str = "auto"
) -> Scenario:
    """A setting replaces the spec's value, on its grid or not; `case` picks a product."""
    spec = None if source is None else load_spec(source)
    known = (
        [*spec.inputs, "a", "b", *([CASE] if spec.labels else [])]
        if spec
        else [*GRID_INPUTS, "a", "b"]
    )
    given: dict[str, Any] = {}
    for typed, value in settings.items():
        name = names.resolve(typed, dict.fromkeys(known), "a parameter of this scenario")
        if name in given:
            raise InputError(f"{name} is given twice. Keep one.")
        given[name] = value
    if spec:
        given = _spec_values(spec, given) | given
    if missing := [name for name in known if name not in given and not spec]:
        flags = " ".join(f"--{name}" for name in missing)
        raise InputError(f"Missing {text.listed(missing)}. Give {flags}, or name a spec.")

    prices = copy.deepcopy(spec.document[SECTION]) if spec else {}
    grid = {name: given.pop(name) for name in GRID_INPUTS}
    for name, value in given.items():
        key = base_name(name)
        table = prices if key == name else prices["components"][int(name[len(key) + 1 :]) - 1]
        table[key] = value
    try:
        single = parse_spec({"grid": grid, SECTION: prices}, "", Path())
    except InputError as error:
        # The values came from settings, so the spec's sections would point nowhere.
        lines = (
            line[2:].removeprefix("grid").removeprefix(SECTION) for line in str(error).split("\n")
        )
        raise InputError("\n".join(line.lstrip(".: ") for line in lines)) from None
    if single.cells > 1:
        raise InputError(
            f"{text.listed(list(single.dims))} should be one value. For many, run a sweep."
        )
    values = {name: x.values.item() for name, x in single.inputs.items()}
    return Scenario(values, single.law, backend)


def _spec_values(spec: Spec, given: dict[str, Any]) -> dict[str, float]:
    """The values that settings leave to the spec, which must have only one of each."""
    row = None
    if CASE in given:
        label = str(given.pop(CASE))
        if label not in spec.labels:
            raise InputError(f"No product is named {label!r}. {names.advice(label, spec.labels)}")
        row = spec.labels.index(label)
    found, choices = {}, dict[str, str]()
    for name, (dim, values) in spec.inputs.items():
        if dim == CASE and row is not None:
            found[name] = float(values[row])
        elif values.size == 1:
            found[name] = values.item()
        elif name not in given:
            choices |= {CASE: repr(spec.labels[0])} if dim == CASE else {name: f"{values[0]:.6g}"}
    if choices:
        example = " ".join(f"{name}={value}" for name, value in choices.items())
        raise InputError(
            f"{spec.name} has several values of {text.listed(list(choices))}. "
            f"Choose one of each, as in: {example}"
        )
    return found
