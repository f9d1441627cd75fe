"""One order under uncertainty, as a labelled dataset and as plain data."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from pipeline import names, text
from pipeline.analysis.decision.choosing import CRITERIA
from pipeline.analysis.decision.deciding import decisions
from pipeline.analysis.decision.outcome import Decision
from pipeline.analysis.decision.uncertainty import Scenarios
from pipeline.cube.opening import CubeLike
from pipeline.cube.selection import Selection
from pipeline.errors import log
from pipeline.spec.load import SpecLike
from pipeline.spec.model import CASE, SAMPLE

FIGURES = ("mean", "worst", "best", "max_regret", "losing_share", "evpi")

_FEWEST_SAMPLES = 500


def decide(
    source: SpecLike | CubeLike,
    selection: Selection | None = None,
    *,
    criterion: str = "mean",
    nearest: bool = False,
) -> xr.Dataset:
    """Choose one order for scenarios that are equally likely, and value knowing more about them.

    Each horizon and each product is decided by itself. Prices still adapt to the true scenario.

    Parameters
    ----------
    source : str, path, dict or xarray.Dataset
        A spec, a store or a cube. Its scenarios are solved again, for every order.
    selection : dict, optional
        The values to keep, by parameter, as for `query`.
    criterion : {"mean", "regret", "worst"}
        The highest mean profit, the least maximum regret, or the best worst case.
    nearest : bool, default False
        Take the nearest grid value for a selected one that is not on the grid.

    Returns
    -------
    xarray.Dataset
        Along `case` and `t`, where there are several: the `order`, and its `mean`, `worst` and
        `best` profit, `max_regret` and `losing_share`. `orders` has the choice by each
        `criterion`. `evpi` is what knowing the scenario would add to the best mean profit, and
        `evppi` is the same for each `parameter` alone.

    Examples
    --------
    >>> import sellby
    >>> grid = dict(lam=[0.3, 0.6, 0.9], beta=0.999, c=20, h=[0.05, 0.15], rho=-1, t=50)
    >>> found = sellby.decide({"grid": grid, "reservation_price": {"a": 15, "b": 45}})
    >>> int(found.order), round(float(found["mean"]), 2)
    (9, 77.61)
    >>> found.evppi.to_series().round(2).to_dict()
    {'lam': 19.13, 'h': 0.69}
    """
    criterion = names.resolve(criterion, CRITERIA, "a criterion")
    scenarios = Scenarios.selected(source, selection, nearest)
    return _as_dataset(scenarios, decide_and_warn(scenarios, criterion), criterion)


def decide_and_warn(scenarios: Scenarios, criterion: str) -> list[Decision]:
    found = decisions(scenarios, criterion)
    left_out = sum(decision.left_out for decision in found) // scenarios.dims["t"]
    if left_out:
        log.warning(
            "Left out: %s with a salvage value at or above the cost, which is outside the model.",
            text.counted(left_out, "scenario"),
        )
    if scenarios.limits_to_suit:
        log.warning(
            "The order must suit every value of %s. If that is yours to choose, select one value.",
            text.listed(scenarios.limits_to_suit),
        )
    if scenarios.spec.design and scenarios.spec.design.method == "morris":
        log.warning(
            "A Morris design's points lie at a few levels, ends included, so they make extreme "
            'inputs too likely. For a decision, use method = "lhs" or "sobol".'
        )
    if 1 < scenarios.dims.get(SAMPLE, 1) < _FEWEST_SAMPLES:
        log.warning(
            "With under %d samples, what each input is worth knowing is only rough.",
            _FEWEST_SAMPLES,
        )
    return found


def as_json(found: list[Decision], criterion: str) -> dict[str, Any]:
    """One decision's keys, or with several, a list of them under `decisions`."""
    common = {"criterion": criterion, "note": "Prices adapt to the true scenario."}
    if len(found) == 1:
        return common | _keys(found[0])
    return common | {"decisions": [_keys(decision) for decision in found]}


def _keys(decision: Decision) -> dict[str, Any]:
    has_order = decision.scenarios > 0
    return {
        **({} if decision.product is None else {CASE: decision.product}),
        "t": decision.t,
        "scenarios": decision.scenarios,
        "left_out": decision.left_out,
        "order": decision.order if has_order else None,
        "orders": decision.orders if has_order else dict.fromkeys(CRITERIA),
        **{name: getattr(decision, name) for name in FIGURES},
        "evppi": decision.evppi,
    }


def _as_dataset(scenarios: Scenarios, found: list[Decision], criterion: str) -> xr.Dataset:
    dims = (CASE, "t")
    shape = [scenarios.dims[dim] for dim in dims]
    rows = [_keys(decision) for decision in found]

    def column(values: list[Any], *more: int) -> Any:
        # An order is None where no scenario is inside the model, and NaN needs a float.
        array = np.array(values)
        return (array.astype(float) if array.dtype == object else array).reshape(*shape, *more)

    variables: dict[str, Any] = {
        name: (dims, column([row[name] for row in rows]))
        for name in ("order", *FIGURES, "scenarios", "left_out")
    }
    for name, dim, labels in [
        ("orders", "criterion", CRITERIA),
        ("evppi", "parameter", scenarios.uncertain),
    ]:
        values = [[row[name][label] for label in labels] for row in rows]
        variables[name] = ((*dims, dim), column(values, len(labels)))
    dataset = xr.Dataset(
        variables,
        coords={"criterion": list(CRITERIA), "parameter": scenarios.uncertain},
        attrs={"chosen_by": criterion},
    )

    if scenarios.products:
        dataset.coords[CASE] = np.array(scenarios.products, dtype=object)
    horizons = column([row["t"] for row in rows])
    if shape[1] > 1:
        dataset.coords["t"] = horizons[0]
    else:
        dataset = dataset.squeeze("t")
        if "t" not in scenarios.uncertain:
            dataset.coords["t"] = (CASE, horizons[:, 0])
    return dataset.squeeze(CASE) if shape[0] == 1 else dataset
