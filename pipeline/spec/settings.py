"""One scenario, from a spec, from `NAME=VALUE` settings, or from both."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pipeline import names, text
from pipeline.errors import InputError
from pipeline.spec.distribution import BOUNDS
from pipeline.spec.load import SpecLike, load_spec, parse_spec
from pipeline.spec.model import CASE, Spec
from solver.one_scenario.scenario import Scenario
from solver.parameters import GRID, PARAMETERS, RESERVATION_PRICE, base_name, is_price_number


def load_scenario(
    source: SpecLike | None, settings: Mapping[str, Any], backend: str = "auto"
) -> Scenario:
    """A setting replaces the spec's value, on its grid or not; `case` picks a product."""
    spec = None if source is None else load_spec(source)
    given = _by_proper_name(settings, _settable(spec))
    if spec is None:
        _require_complete(given)
    else:
        given = _filled_from_spec(given, spec)

    # The values are checked as a spec of their own, so settings obey every rule that specs do.
    single = parse_spec(_as_document(given, spec), source=None, folder=Path())
    if single.cells > 1:
        raise InputError(
            f"{text.listed(list(single.dims))} should be one value. For many, run a sweep."
        )
    inputs = {name: one.values.item() for name, one in single.inputs.items()}
    return Scenario(inputs=inputs, law=single.law, backend=backend)


def _needed_without_spec() -> list[str]:
    """With no spec to say otherwise, reservation prices are uniform between their bounds."""
    rows = [row for row in PARAMETERS.values() if row.section == GRID]
    return [*(row.name for row in rows if row.default is None), *BOUNDS]


def _settable(spec: Spec | None) -> list[str]:
    settable = [*spec.inputs, *BOUNDS] if spec else _needed_without_spec()
    settable += [row.name for row in PARAMETERS.values() if row.default is not None]
    if spec and spec.labels:
        settable.append(CASE)
    return list(dict.fromkeys(settable))


def _by_proper_name(settings: Mapping[str, Any], settable: list[str]) -> dict[str, Any]:
    given = {}
    for typed, value in settings.items():
        name = names.resolve(typed, settable, "a parameter of this scenario")
        if name in given:
            raise InputError(f"{name} is given twice. Keep one.")
        given[name] = value
    return given


def _require_complete(given: Mapping[str, Any]) -> None:
    missing = [name for name in _needed_without_spec() if name not in given]
    if missing:
        flags = " ".join(f"--{name}" for name in missing)
        raise InputError(f"Missing {text.listed(missing)}. Give {flags}, or name a spec.")


def _filled_from_spec(given: Mapping[str, Any], spec: Spec) -> dict[str, Any]:
    """Add the values that settings leave to the spec, which must have only one of each."""
    product = _product_index(str(given[CASE]), spec) if CASE in given else None
    values: dict[str, Any] = {}
    to_choose: dict[str, str] = {}  # Each with a value to suggest.
    for name, in_spec in spec.inputs.items():
        if in_spec.dim == CASE and product is not None:
            values[name] = float(in_spec.values[product])
        elif in_spec.values.size == 1:
            values[name] = in_spec.values.item()
        elif name in given:
            continue
        elif in_spec.dim == CASE:
            to_choose[CASE] = repr(spec.labels[0])
        else:
            to_choose[name] = f"{in_spec.values[0]:.6g}"
    if to_choose:
        example = " ".join(f"{name}={value}" for name, value in to_choose.items())
        raise InputError(
            f"{spec.name} has several values of {text.listed(list(to_choose))}. "
            f"Choose one of each, as in: {example}"
        )
    values.update(given)
    values.pop(CASE, None)
    return values


def _product_index(label: str, spec: Spec) -> int:
    if label not in spec.labels:
        raise InputError(f"No product is named {label!r}. {names.advice(label, spec.labels)}")
    return spec.labels.index(label)


def _as_document(values: Mapping[str, Any], spec: Spec | None) -> dict[str, Any]:
    """A spec with each value in its section, and with the form of `spec`'s distribution."""
    distribution = copy.deepcopy(spec.document[RESERVATION_PRICE]) if spec else {}
    document = {RESERVATION_PRICE: distribution}
    # In the table's order, which is then the order of any errors.
    for row in PARAMETERS.values():
        if row.name in values and not is_price_number(row.name):
            document.setdefault(row.section, {})[row.name] = values[row.name]
    for name, value in values.items():
        if is_price_number(name):
            _set_price_number(distribution, name, value)
    return document


def _set_price_number(distribution: dict[str, Any], name: str, value: Any) -> None:
    """A numbered name, such as `w_mean_2`, belongs to that component of a mixture."""
    key = base_name(name)
    if key == name:
        distribution[key] = value
    else:
        number = int(name.removeprefix(f"{key}_"))
        distribution["components"][number - 1][key] = value
