"""One scenario's pricing rule, as a labelled array."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from pipeline.analysis.one_cell import Source, scenario_from
from pipeline.errors import InputError
from solver.one_scenario.scenario import Scenario


def policy(spec: Source = None, /, *, stock: int | None = None, **settings: Any) -> xr.DataArray:
    """Give the best price `z_t(i)` for `t` periods left and `i` units in stock.

    Parameters
    ----------
    spec : str, path, dict or xarray.Dataset, optional
        A spec, or one cell of a cube. Without it, `settings` must give every input.
    stock : int, optional
        The highest stock to price. By default it is the best order, or 1 if nothing is ordered.
    **settings : float or str
        Inputs by name, such as `rho=-1`, which replace the spec's. `case` picks a product.

    Returns
    -------
    xarray.DataArray
        The price along `t` and `i`, with the best order in the attribute `i_star`. Stock that is
        ordered at `t` meets its first buyer at `t − 1`. Where no listed price is worth taking,
        the price is inf.

    Examples
    --------
    >>> import sellby
    >>> prices = sellby.policy(lam=0.6, beta=0.999, c=20, h=0.15, rho=-1, t=50, a=15, b=45)
    >>> prices.i_star
    9
    >>> round(prices.sel(t=49, i=9).item(), 2)
    33.15
    """
    return price_table(scenario_from(spec, settings), stock)


def price_table(scenario: Scenario, stock: int | None = None) -> xr.DataArray:
    if stock is None:
        stock = max(scenario.i_star, 1)
    if stock < 1:
        raise InputError(f"stock = {stock} is not 1 or more.")
    periods_left = xr.Variable(
        "t", np.arange(scenario.t + 1), attrs={"long_name": "periods left", "units": "periods"}
    )
    units_in_stock = xr.Variable(
        "i", np.arange(1, stock + 1), attrs={"long_name": "units in stock", "units": "units"}
    )
    return xr.DataArray(
        scenario.plan_for(stock).price_table().prices,
        coords={"t": periods_left, "i": units_in_stock},
        dims=("t", "i"),
        name="price",
        attrs={"long_name": "best price", "units": "money/unit", "i_star": scenario.i_star},
    )
