"""One scenario, from a spec, from `NAME=VALUE` settings, or from both."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pipeline import names, text
from pipeline.errors import InputError
from pipeline.spec.distribution import BOUNDS
from pipeline.spec.homes import DISCOUNTS, SEASON
from pipeline.spec.inherited import DISTRIBUTION, family_of, inherited, orders_nothing
from pipeline.spec.load import SpecLike, load_completed, parse_spec
from pipeline.spec.measures import OF_COST, is_share
from pipeline.spec.model import CASE, Spec
from pipeline.spec.season import PROFILES
from pipeline.spec.typed_lists import from_text, refuse_split_profile
from solver.demand.families import FAMILIES
from solver.keywords import SEASON_KEYS
from solver.one_scenario.scenario import Scenario
from solver.parameters import (
    GRID,
    ORDER,
    PARAMETERS,
    RESERVATION_PRICE,
    base_name,
    is_order_term,
)

_DEFAULTS = {"beta": 1.0, "h": 0.0, "rho": 0.0}
_NUMBERED_ONLY = ("weight", "discount_from", "discount_off")
_REMOVED = "none"
"""As a setting's value, this takes the key out of the spec."""


def load_scenario(
    source: SpecLike | None,
    settings: Mapping[str, Any],
    backend: str = "auto",
    cell: Mapping[str, Any] | None = None,
) -> Scenario:
    """A setting replaces the spec's value, on its grid or not; `case` picks a product.

    `cell` has a cube's coordinates, which choose among the spec's values before that.
    """
    spec = None if source is None else load_completed(source, settings)
    typed = _by_proper_name(settings, _settable(spec))
    given = {name: x if _is_removal(x) else from_text(name, x) for name, x in typed.items()}
    from_spec = inherited(spec, given, cell or {}) if spec else defaults_for(given)
    values = {name: x for name, x in (from_spec | given).items() if not _is_removal(x)}
    values.pop(CASE, None)

    _refuse_foreign_numbers(values)
    single = _checked(values, has_spec=spec is not None)
    if single.cells > 1:
        raise InputError(
            f"{text.listed(list(single.dims))} should be one value. For many, run a sweep."
        )
    inputs = {name: one.values.item() for name, one in single.inputs.items()}
    for name in PROFILES:
        refuse_split_profile(name, typed.get(name), t=int(inputs["t"]))
    return Scenario(
        inputs=inputs,
        law=single.law.narrowed(inputs),
        season=single.season,
        backend=backend,
        shares_of_cost=tuple(x for x in OF_COST if is_share(x, values[x]) and inputs[x]),
    )


def defaults_for(settings: Mapping[str, Any]) -> dict[str, float]:
    """What is taken for the inputs that settings leave out, when there is no spec."""
    given = {names.folded(typed): value for typed, value in settings.items()}
    # Where nothing may be bought, its cost makes no difference, unless another is a share of it.
    has_share = any(is_share(name, given.get(name)) for name in OF_COST)
    needs_no_cost = orders_nothing(given) and not has_share
    defaults = _DEFAULTS | ({"c": 0.0} if needs_no_cost else {})
    return {name: x for name, x in defaults.items() if name not in given}


def _settable(spec: Spec | None) -> list[str]:
    settable = [name for name in PARAMETERS if name not in _NUMBERED_ONLY]
    settable += [*SEASON_KEYS, DISTRIBUTION, "prices", DISCOUNTS]
    if spec:
        settable += spec.inputs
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


def _is_removal(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() == _REMOVED)


def _refuse_foreign_numbers(values: Mapping[str, Any]) -> None:
    family = family_of(values)
    for name in values:
        owners = [kind for kind, other in FAMILIES.items() if name in other.keys]
        if family and owners and family not in owners and name not in BOUNDS:
            raise InputError(
                f"{name} is not a number of the {family} distribution. "
                f'To use it, set distribution = "{owners[0]}".'
            )


def _checked(values: Mapping[str, Any], *, has_spec: bool) -> Spec:
    """The values are checked as a spec of their own, so settings obey every rule that specs do."""
    try:
        return parse_spec(_as_document(values), source=None, folder=Path())
    except InputError as error:
        missing = [name for name in _needed(values) if name not in values]
        if not missing:
            raise
        # One line for all that is missing, after whatever is wrong with the rest.
        told_apart = tuple(f"{name} is missing." for name in missing)
        lines = [line for line in str(error).split("\n") if not line.startswith(told_apart)]
        otherwise = "put it in the spec" if has_spec else "name a spec"
        lines.append(f"Missing {text.listed(missing)}. Give each, or {otherwise}.")
        if "c" in missing and "on_hand" in values and not orders_nothing(values):
            lines.append("To price only the stock in hand, set quantity=0.")
        raise InputError("\n".join(lines)) from None


def _needed(values: Mapping[str, Any]) -> list[str]:
    needed = [
        row.name for row in PARAMETERS.values() if row.section == GRID and row.default is None
    ]
    if family := family_of(values):
        needed += FAMILIES[family].keys
    return needed


def _as_document(values: Mapping[str, Any]) -> dict[str, Any]:
    """A spec with each value in its section."""
    form = values.get(DISTRIBUTION, "uniform")
    distribution = copy.deepcopy(dict(form)) if isinstance(form, Mapping) else {DISTRIBUTION: form}
    document: dict[str, dict[str, Any]] = {RESERVATION_PRICE: distribution, GRID: {}, ORDER: {}}
    document[SEASON] = {key: values[key] for key in SEASON_KEYS if key in values}
    # In the table's order, which is then the order of any errors.
    for row in PARAMETERS.values():
        if row.name in values:
            document[row.section][row.name] = values[row.name]
    if "prices" in values:
        distribution["prices"] = values["prices"]
    if DISCOUNTS in values:
        document[ORDER][DISCOUNTS] = copy.deepcopy(values[DISCOUNTS])

    for name, value in values.items():
        key = base_name(name)
        if key != name and is_order_term(name):
            _numbered(document[ORDER].get(DISCOUNTS), name)[key.removeprefix("discount_")] = value
        elif key != name:
            _numbered(distribution.get("components"), name)[key] = value
    return document


def _numbered(tables: Any, name: str) -> dict[str, Any]:
    """The discount, or the mixture's component, that a name such as `w_mean_2` belongs to."""
    position = int(name.rpartition("_")[2]) - 1
    table = tables[position] if isinstance(tables, list) and position < len(tables) else None
    if isinstance(table, dict):
        return table
    raise InputError(f"{name} belongs to a part of the spec that another setting has replaced.")
