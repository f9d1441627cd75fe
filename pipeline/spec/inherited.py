"""What one scenario takes from a spec: one value of each key, still meaning what it meant there."""

from collections.abc import Mapping
from typing import Any

from pipeline import names, text
from pipeline.errors import InputError, log
from pipeline.spec.homes import DISCOUNTS, SEASON
from pipeline.spec.listing import CASES, title_among
from pipeline.spec.measures import OF_COST
from pipeline.spec.model import CASE, Spec
from pipeline.spec.season import PROFILES
from solver.demand.families import FAMILIES
from solver.parameters import (
    GRID,
    ORDER,
    PRICE_LIMITS,
    RESERVATION_PRICE,
    base_name,
    is_price_number,
)
from solver.season.calendar import per_period
from solver.season.definition import PERIODS

DISTRIBUTION = "distribution"


def inherited(spec: Spec, given: Mapping[str, Any], cell: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that say what `spec` says, for use under those `given`."""
    label = given.get(CASE, cell.get(CASE))
    product = None if label is None else _product_index(str(label), spec)
    if label is not None and label != cell.get(CASE):
        # The cell's columns are another product's.
        columns = [name for name, in_spec in spec.inputs.items() if in_spec.dim == CASE]
        cell = {name: x for name, x in cell.items() if name not in columns}
    values, unchosen = _single_values(spec, product, cell)
    for name in OF_COST:
        if share := _as_share_of_cost(name, spec, product, values):
            values[name] = share

    replaced = {*given, *_replaced_wholesale(spec, given)}
    _require_chosen(spec, [name for name in unchosen if name not in {*values, *replaced}])
    values = {name: x for name, x in values.items() if name not in replaced}
    values |= _forms(spec)
    return values | _in_new_period(spec, values, given)


def orders_nothing(given: Mapping[str, Any]) -> bool:
    return str(given.get("quantity")).strip() in ("0", "0.0")


def family_of(settings: Mapping[str, Any]) -> str | None:
    """None for a mixture, a survey, or a name that is not known."""
    kind = settings.get(DISTRIBUTION, "uniform")
    return names.match(kind, FAMILIES) if isinstance(kind, str) else None


def _product_index(label: str, spec: Spec) -> int:
    if label not in spec.labels:
        raise InputError(f"No product is named {label!r}. {names.advice(label, spec.labels)}")
    return spec.labels.index(label)


def _single_values(
    spec: Spec, product: int | None, cell: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The inputs that are down to one value, and the names of the others."""
    values: dict[str, Any] = {}
    unchosen = []
    for name, in_spec in spec.inputs.items():
        if name in cell:
            values[name] = cell[name]
        elif in_spec.dim == CASE and product is not None:
            values[name] = float(in_spec.values[product])
        elif in_spec.values.size == 1:
            values[name] = in_spec.values.item()
        else:
            unchosen.append(name)
    return values, unchosen


def _require_chosen(spec: Spec, unchosen: list[str]) -> None:
    suggested = {}
    for name in unchosen:
        if spec.inputs[name].dim == CASE:
            suggested[CASE] = repr(spec.labels[0])
        else:
            suggested[name] = text.rounded(spec.inputs[name].values[0])
    if suggested:
        example = " ".join(f"{name}={value}" for name, value in suggested.items())
        raise InputError(
            f"{spec.name} has several values of {text.listed(list(suggested))}. "
            f"Choose one of each, as in: {example}"
        )


def _as_share_of_cost(
    name: str, spec: Spec, product: int | None, values: Mapping[str, Any]
) -> str | None:
    """A value such as "25%/year", which has to follow a new `c`. None if it is money."""
    written = spec.document[GRID].get(name, {"column": name})
    if isinstance(written, Mapping) and "column" in written:
        columns = spec.document[CASES]["columns"]
        cells = columns[title_among(list(columns), written["column"])]
        written = cells if product is None else cells[product]
    if "%" not in str(written):
        return None
    if isinstance(written, str):
        return written
    if name in values and values.get("c"):
        per = f"/{spec.season.period}" if name == "h" else ""
        return f"{100 * values[name] / values['c']!r}%{per}"
    return None


def _replaced_wholesale(spec: Spec, given: Mapping[str, Any]) -> list[str]:
    """The inputs that go with a spec's discounts, its distribution or its order, if replaced."""
    dropped = ["pack", "min_order", "max_order"] if orders_nothing(given) else []
    if DISCOUNTS in given:
        dropped += [name for name in spec.inputs if base_name(name).startswith("discount_")]
    family = family_of(given)
    if DISTRIBUTION in given and family != spec.law.kind:
        # Left behind, a uniform's a and b would truncate a normal in silence.
        kept = [*PRICE_LIMITS, *(FAMILIES[family].keys if family else ())]
        dropped += [name for name in spec.inputs if is_price_number(name) and name not in kept]
    return dropped


def _forms(spec: Spec) -> dict[str, Any]:
    """The keys that are not inputs. Numbered inputs take their places in these tables."""
    forms = dict(spec.document.get(SEASON, {}))
    section = spec.document[RESERVATION_PRICE]
    table = {key: x for key, x in section.items() if key not in spec.inputs and key != "prices"}
    forms[DISTRIBUTION] = table if len(table) > 1 else spec.law.kind
    if spec.law.prices:
        forms["prices"] = list(spec.law.prices)
    if DISCOUNTS in spec.document.get(ORDER, {}):
        forms[DISCOUNTS] = spec.document[ORDER][DISCOUNTS]
    return forms


def _in_new_period(
    spec: Spec, values: Mapping[str, Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    """The spec's values per period, restated so that a period of another length keeps them."""
    old, new = spec.season.period, names.match(str(given.get("period")), PERIODS)
    if old is None or new is None or new == old:
        return {}
    if profiles := [key for key in PROFILES if key in values and key not in given]:
        raise InputError(
            f"period = {new}, but {spec.name} has {text.listed(profiles)} for each {old}. "
            f"Give {text.listed(profiles)} for each {new} too, or leave the period as it is."
        )
    restated: dict[str, Any] = {}
    for name in ("lam", "h"):
        if name in values and not isinstance(values[name], str):
            restated[name] = f"{values[name]!r}/{old}"
    if "beta" in values:
        restated["beta"] = values["beta"] ** per_period("lam", f"1/{old}", new).value
    if "t" in values:
        restated["t"] = f"{values['t']:.0f} {old}s"
    if restated:
        log.warning("Converted the spec's %s from %ss to %ss.", text.listed([*restated]), old, new)
    return restated
