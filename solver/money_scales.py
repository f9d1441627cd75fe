"""Refuse amounts of money that are too far apart to be solved together in float64.

Two mixtures go wrong. A huge disposal fee is added and taken away again, and its rounding is left
in the values. And costs that are lost in the rounding of prices cannot decide an order.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from solver.demand.families import Law
from solver.demand.market import market_of
from solver.input_error import InputError
from solver.numerics import TIE, Array
from solver.parameters import price_numbers
from solver.season.rules import bounds_order

MAX_FEE_RATIO = 1e9
"""Of `−rho` to the money scale. At this, a profit is right to about 2e-7 of itself."""

Cell = dict[str, float]


def require_comparable(inputs: Mapping[str, Array], law: Law) -> None:
    """Check inputs that broadcast, without building their grid or every table of `T`."""
    if law.closed_form and _is_plainly_comparable(inputs):
        return
    numbers = price_numbers(inputs)
    _require_moderate_fee(inputs, numbers, law)
    # An order that is bounded may cost nothing at all.
    if not bounds_order(inputs):
        _require_visible_costs(inputs, numbers, law)


def _is_plainly_comparable(inputs: Mapping[str, Array]) -> bool:
    """For uniform prices. The full check would add a third to the time of a small solve."""
    fee, cost, b = -inputs["rho"].min(), inputs["c"].min(), inputs["b"]
    return bool(fee <= MAX_FEE_RATIO * b.min() and cost >= TIE * b.max())


def _require_moderate_fee(
    inputs: Mapping[str, Array], numbers: Mapping[str, Array], law: Law
) -> None:
    if inputs["rho"].min() >= 0:
        return
    cells = _corners({"rho": inputs["rho"], "c": inputs["c"], **numbers})
    fee = np.maximum(-cells["rho"], 0)
    # A cost above the prices leaves the shelf empty, and then the fee is never paid.
    if "on_hand" not in inputs and "quantity" not in inputs:
        fee = np.where(fee > MAX_FEE_RATIO * cells["c"], fee, 0)
    if not fee.any():
        return
    for cell in _likely_worst(cells, [fee, *(_ratio(fee, cells[name]) for name in numbers)]):
        scale = _money_scale(cell, law)
        if -cell["rho"] > MAX_FEE_RATIO * scale:
            raise InputError(
                f"rho = {cell['rho']:.12g} is a fee of more than {MAX_FEE_RATIO:.0e} times the "
                f"prices, which reach about {scale:.6g}. Rounding would spoil the answer. Use a "
                "smaller fee, and check that every amount is in the same money unit."
            )


def _require_visible_costs(
    inputs: Mapping[str, Array], numbers: Mapping[str, Array], law: Law
) -> None:
    cells = _corners({"c": inputs["c"], "h": inputs["h"], "rho": abs(inputs["rho"]), **numbers})
    cost = np.maximum(np.maximum(cells["c"], cells["h"]), cells["rho"])
    for cell in _likely_worst(cells, [-cost, *(_ratio(cells[name], cost) for name in numbers)]):
        scale = _money_scale(cell, law)
        if max(cell["c"], cell["h"], cell["rho"]) < TIE * scale:
            raise InputError(
                f"c = {cell['c']:.12g}, h and rho are all less than {TIE:.0e} of the prices, which "
                f"reach about {scale:.6g}. Rounding would decide the order. Check that every "
                "amount is in the same money unit, or for units that are free, give max_order."
            )


def _corners(inputs: Mapping[str, Array]) -> dict[str, Array]:
    """The inputs broadcast together, with only the two ends of an axis that one has to itself."""
    ends = {}
    for name, values in inputs.items():
        others = [x for other, x in inputs.items() if other != name]
        for axis, length in enumerate(values.shape):
            if length > 2 and all(x.shape[axis] == 1 for x in others):
                values = np.stack([values.min(axis), values.max(axis)], axis)
        ends[name] = values
    return dict(zip(ends, np.broadcast_arrays(*ends.values())))


@np.errstate(all="ignore")
def _ratio(above: Array, below: Array) -> Array:
    return np.nan_to_num(abs(above / below))


def _likely_worst(cells: Mapping[str, Array], measures: list[Array]) -> Iterator[Cell]:
    """The cell at which each measure is highest. The money scale follows one of the numbers."""
    for position in sorted({int(measure.argmax()) for measure in measures}):
        yield {name: float(values.flat[position]) for name, values in cells.items()}


def _money_scale(cell: Cell, law: Law) -> float:
    return market_of(law, price_numbers(cell)).scale
