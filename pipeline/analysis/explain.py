"""One scenario's pricing rule and margins, as labelled objects."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pipeline import names
from pipeline.errors import InputError
from pipeline.spec.load import SpecLike
from pipeline.spec.settings import load_scenario
from solver.one_scenario import margins
from solver.one_scenario.scenario import Scenario

Source = SpecLike | xr.Dataset | None


def policy(spec: Source = None, /, *, stock: int | None = None, **settings: Any) -> xr.DataArray:
    """The best price `z_t(i)` for `t` periods left and `i` units, up to `stock` or the best order.

    The scenario is a spec, one cell of a cube, or neither, with `settings` such as `rho=-1` on
    top. Stock ordered at `t` meets its first buyer at `t − 1`. Where no listed price is worth
    taking, the price is inf.
    """
    return price_table(_scenario(spec, settings), stock)


def explain(spec: Source = None, /, **settings: Any) -> pd.DataFrame:
    """For λ, β, c, h and ρ: `value`, the `derivative` and `elasticity` of `v_star`, `break_even`.

    It takes what `policy` does. `attrs` has `i_star`, `v_star`, and `c_range`, the costs with
    the same order.
    """
    return margin_table(_scenario(spec, settings))


def _scenario(spec: Source, settings: dict[str, Any]) -> Scenario:
    if not isinstance(spec, xr.Dataset):
        return load_scenario(spec, settings)
    if "spec" not in spec.attrs:
        raise InputError("This dataset has lost its `spec` attribute. Use open_cube.")
    chosen = {str(k): x.item() for k, x in spec.coords.items() if x.size == 1 and k != "sample"}
    chosen = {k: x for k, x in chosen.items() if not names.match(k, settings)}
    return load_scenario(json.loads(spec.attrs["spec"]), chosen | settings)


def price_table(s: Scenario, stock: int | None = None) -> xr.DataArray:
    if stock is not None and stock < 1:
        raise InputError(f"stock = {stock} is not 1 or more.")
    levels = stock or max(s.i_star, 1)
    coords = {
        "t": ("t", np.arange(s.t + 1), {"long_name": "periods left", "units": "periods"}),
        "i": ("i", np.arange(1, levels + 1), {"long_name": "units in stock", "units": "units"}),
    }
    attrs = {"long_name": "best price", "units": "money/unit", "i_star": s.i_star}
    return xr.DataArray(s.prices(levels), coords, ("t", "i"), "price", attrs)


def margin_table(s: Scenario) -> pd.DataFrame:
    table = pd.DataFrame({"derivative": margins.derivatives(s)}).rename_axis("parameter")
    table.insert(0, "value", [float(getattr(s, name)) for name in table.index])
    table["elasticity"] = table.derivative * table.value / (s.results["v_star"] or np.nan)
    table["break_even"] = pd.Series(margins.break_evens(s))
    table.attrs = {
        "i_star": s.i_star,
        "v_star": s.results["v_star"],
        "c_range": margins.cost_range(s),
    }
    return table
