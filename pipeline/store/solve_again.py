"""Compare a block's chunks with what solving it again gives.

Two runs with no lock may each write part of a block. Backends round differently, so a chunk that
its record does not know may still be right, and only this can tell.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.spec.model import Spec
from pipeline.store import chunks, layout
from pipeline.store.handle import Store
from solver.broadcast import sweep
from solver.numerics import Array
from solver.results import describe_result
from solver.season.rules import bounds_order
from solver.season.workload import Workload, choose_backend, is_papers_model

_TOLERANCE = 1e-8
_SHARE_OF_STOCK = 1e-4
"""The backends round a count of units differently, by about 1e-14 of the stock."""
_SHARE_OF_FEE = 1e-5
"""They round money by about 1e-14 of a fee for disposal, which may dwarf the prices."""
_NEARLY_CERTAIN = 0.999
_FAR_BELOW_COST = 1000


@dataclass(frozen=True, kw_only=True)
class _Scales:
    """What the tolerance is a share of, for a result that is near 0."""

    money: float
    units: float


def every_cell(store: Store, block: int) -> list[Array]:
    return [np.arange(part.stop - part.start) for part in store.plan.slices(block).values()]


def faults(
    store: Store, spec: Spec, block: int, stored_chunks: Mapping[str, bytes], picks: list[Array]
) -> list[str]:
    """Of these variables' chunks, at the positions that are picked along each dimension."""
    inputs = {name: picked(x, picks) for name, x in spec.arrays(store.plan.slices(block)).items()}
    backend = choose_backend("auto", inputs, spec.law, spec.season)
    expected = sweep(inputs, spec.law, spec.extras, backend, spec.season)
    scales = _scales(spec, inputs)
    keys = store.chunk_keys(block)
    found = []
    for name, data in stored_chunks.items():
        try:
            flat = chunks.decode(data, layout.result_dtype(name), compressed=True)
            stored = flat.reshape(store.chunk_shape(name))
        except (ValueError, RuntimeError):
            found.append(f"{keys[name]} is not a chunk of {name}")
            continue
        result = describe_result(name)
        tolerance = 0.0 if result.whole else _TOLERANCE
        scale = scales.units if result.units == "units" else scales.money
        floor = _floor_of_x_N(inputs) if name == "x_N" else -np.inf
        agree = np.allclose(
            np.maximum(picked(stored, picks), floor),
            np.maximum(expected[name], floor),
            rtol=tolerance,
            atol=tolerance * scale,
            equal_nan=True,
        )
        if not agree:
            found.append(f"{keys[name]} holds wrong values: solving again gives others")
    return found


def _floor_of_x_N(inputs: Mapping[str, Array]) -> Array:
    """Any two values under it agree.

    Where a buyer is all but certain, the equation of `x_N` is almost level far below the prices.
    Rounding then moves the root, and two tables of one distribution give different digits.
    """
    return np.where(inputs["lam"] > _NEARLY_CERTAIN, -_FAR_BELOW_COST * inputs["c"], -np.inf)


def _scales(spec: Spec, inputs: Mapping[str, Array]) -> _Scales:
    cost = float(inputs["c"].max())
    fee = _SHARE_OF_FEE * max(0.0, -float(inputs["rho"].min()))
    if is_papers_model(inputs, spec.season):
        return _Scales(money=cost + fee, units=cost)
    workload = Workload.of(inputs, spec.law, spec.season)
    # Stock of which the order is bounded may be free, and then only the prices give a scale.
    money = max(cost, workload.selling.market.scale) if bounds_order(inputs) else cost
    return _Scales(money=money + fee, units=max(1, _SHARE_OF_STOCK * workload.levels))


def picked(values: Array, picks: list[Array]) -> Array:
    """The picked points of an array, which keeps length 1 along the axes that it ignores."""
    for axis, positions in enumerate(picks):
        if values.shape[axis] > 1:
            values = values.take(positions, axis)
    return values
