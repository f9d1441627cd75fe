"""One scenario's pricing rule, as a labelled array."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from pipeline.analysis.one_cell import Source, scenario_from
from pipeline.errors import InputError
from solver.numerics import Array
from solver.one_scenario.scenario import Scenario


def policy(spec: Source = None, /, *, stock: int | None = None, **settings: Any) -> xr.DataArray:
    """Give the best price `z_t(i)` for `t` periods left and `i` units in stock.

    Parameters
    ----------
    spec : str, path, dict or xarray.Dataset, optional
        A spec, or one cell of a cube. Without it, `settings` must give `lam`, `c`, `t` and
        the reservation prices. `beta` is then 1 by default, and `h` and `rho` are 0.
    stock : int, optional
        The highest stock to price. By default it is the opening stock, or 1 if there is none.
    **settings : float, str, list or dict
        Any key of a spec, such as `rho=-1`, `pricing="markdown"` or `prices=[20, 25]`, which
        replaces the spec's. `case` picks a product.

    Returns
    -------
    xarray.DataArray
        The price along `t` and `i`, with the best order in the attribute `i_star`. With single
        arrivals, stock that is ordered at `t` meets its first buyer at `t − 1`. With Poisson
        arrivals, the price is the one that opens the period. Markdown pricing adds the dimension
        `in_force`, the last period's price; a season opens as if the highest were in force.
        Where no listed price is worth taking, the price is inf.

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
        stock = max(scenario.stock, 1)
    if stock < 1:
        raise InputError(f"stock = {stock} is not 1 or more.")
    table = scenario.plan_for(stock).price_table()
    periods = f"{scenario.season.period_name}s"
    coords = {"t": _axis("t", table.times, long_name=f"{periods} left", units=periods)}
    if table.in_force is not None:
        coords["in_force"] = _axis(
            "in_force", table.in_force, long_name="price in force", units="money/unit"
        )
    coords["i"] = _axis("i", np.arange(1, stock + 1), long_name="units in stock", units="units")
    return xr.DataArray(
        table.prices,
        coords=coords,
        dims=tuple(coords),
        name="price",
        attrs={"long_name": "best price", "units": "money/unit", "i_star": scenario.i_star},
    )


def _axis(name: str, values: Array, **attrs: str) -> xr.Variable:
    return xr.Variable(name, values, attrs=attrs)
