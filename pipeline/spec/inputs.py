"""Gather a spec's inputs from its sections and its catalogue, each along its dimension."""

from collections.abc import Mapping

import numpy as np

from pipeline.spec import fields
from pipeline.spec.axes import Axis
from pipeline.spec.catalogue import Cases
from pipeline.spec.model import CASE, SAMPLE, Input
from pipeline.spec.problems import Problems
from pipeline.spec.sections import Section

_AS_MONEY = 'Give h as money for each unit, as in "0.35/week".'


def gather_inputs(given: Section, cases: Cases | None, problems: Problems) -> dict[str, Input]:
    """The inputs that are given and right. One that is left out is absent, default or not."""
    inputs = {}
    for name in given.places:
        column = cases.columns.get(name) if cases else None
        axis = given.axes.get(name)
        if column is not None:
            inputs[name] = Input(dim=CASE, values=column.values)
        elif axis is not None:
            inputs[name] = Input(dim=_dimension(name, axis), values=axis.values)
    if _holding_is_of_cost(given, cases) and "c" in inputs:
        with problems.at(*given.places["h"]):
            _require_one_dimension(h=inputs["h"], c=inputs["c"])
    return inputs


def _dimension(name: str, axis: Axis) -> str | None:
    if axis.interval:
        return SAMPLE
    return name if axis.values.ndim else None


def _holding_is_of_cost(given: Section, cases: Cases | None) -> bool:
    h = (cases.columns.get("h") if cases else None) or given.axes.get("h")
    return h is not None and h.of_cost


def _require_one_dimension(*, h: Input, c: Input) -> None:
    """A cube holds `h` in money, along one dimension, and one solve serves a whole axis of `c`."""
    if c.dim == "c":
        raise fields.Invalid(
            f"is a share of the cost, but c is an axis. {_AS_MONEY} Or give one c."
        )
    if h.dim == "h" and c.dim is not None:
        raise fields.Invalid(
            f"is an axis of shares of the cost, but c differs by {c.dim}. "
            f"{_AS_MONEY} Or give one share."
        )
    if h.dim in ("h", SAMPLE) and not c.values.any():
        raise fields.Invalid(f"has several shares of the cost, but c is 0. {_AS_MONEY}")


def with_holding_in_money(
    inputs: Mapping[str, Input], given: Section, cases: Cases | None
) -> dict[str, Input]:
    """Multiply an `h` that is a share of the cost by `c`, row by row."""
    if not _holding_is_of_cost(given, cases):
        return dict(inputs)
    h, c = inputs["h"], inputs["c"]
    values = fields.in_domain("h", np.asarray(h.values * c.values))
    return {**inputs, "h": Input(dim=h.dim or c.dim, values=values)}
