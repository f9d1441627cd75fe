"""Which inputs matter: the measure that fits a cube's design, for each horizon."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import xarray as xr

from pipeline import text
from pipeline.analysis.sensitivity.anova import decompose
from pipeline.analysis.sensitivity.index_words import record_words
from pipeline.analysis.sensitivity.methods import METHODS
from pipeline.cube.missing import refuse_gaps
from pipeline.cube.opening import CubeLike
from pipeline.cube.selection import Selection, select
from pipeline.cube.view import View
from pipeline.errors import InputError
from pipeline.spec.model import SAMPLE, Design
from solver.numerics import TIE, Array


def sensitivity(
    cube: CubeLike,
    selection: Selection | None = None,
    *,
    var: str = "v_star",
    nearest: bool = False,
) -> xr.Dataset:
    """Measure how much each input moves a variable, at each horizon.

    Parameters
    ----------
    cube : xarray.Dataset, str or path
        A cube, or the store that holds one.
    selection : dict, optional
        The values to keep, by parameter, as for `query`. No cell that is kept may be NaN or
        infinite.
    var : str, default "v_star"
        The variable to analyse.
    nearest : bool, default False
        Take the nearest grid value for a selected one that is not on the grid.

    Returns
    -------
    xarray.Dataset
        Measures along `parameter`, and along `t` if that varies. A grid gives the shares of the
        variance `first_order`, `total` and `second_order`, and the means `main_effect_<axis>`.
        A Sobol design gives `first_order` and `total`, each with `_low` and `_high`. A Morris
        design gives `mu_star`, `mu` and `sigma`. A Latin hypercube gives `spearman` and `partial`.
        All give the variable's `mean` and `variance`. Where it is `constant`, measures are NaN.

    Examples
    --------
    >>> import sellby
    >>> grid = {"lam": [0.3, 0.9], "beta": 0.999, "c": 20, "h": [0.1, 0.15], "rho": -1, "t": 50}
    >>> cube = sellby.run({"grid": grid, "reservation_price": {"a": 15, "b": 45}})
    >>> found = sellby.sensitivity(cube)
    >>> found.total.to_series().round(2).to_dict()
    {'lam': 0.99, 'h': 0.01}
    """
    view = select(cube, selection, nearest)
    return indices(view, view.variable(var))


def indices(view: View, name: str) -> xr.Dataset:
    design = design_of(view)
    method = design.method if design else "grid"
    with np.errstate(over="ignore", invalid="ignore"):
        found = _estimate(view, name, design) if design else decompose(view, name)
    if not np.isfinite(found.variance).all():
        raise InputError(
            f"{name} is too large in some cells for its variance to be worked out. "
            "Narrow the selection, or choose another --var."
        )
    if "t" in view.cube[name].dims:
        found.coords["t"] = view.values("t")
    record_words(found, name, view.words)
    found = found.assign_attrs(variable=name, method=method, note=METHODS[method].note)
    return found.squeeze("t") if found.sizes["t"] == 1 else found


def design_of(view: View) -> Design | None:
    """How a cube's points were sampled; None if they form a grid."""
    if SAMPLE not in view.rows:
        return None
    if "design" not in view.cube.attrs:
        raise InputError("This sampled dataset has lost its `design` attribute. Use open_cube.")
    return Design(**json.loads(view.cube.attrs["design"]))


def _estimate(view: View, name: str, design: Design) -> xr.Dataset:
    # Sobol's and Morris's estimators pair points by their place in the design.
    is_whole = np.array_equal(view.values(SAMPLE), np.arange(design.samples))
    if design.method != "lhs" and not is_whole:
        raise InputError(
            f"A {design.method} design needs all its samples. Select only on other axes."
        )
    ignored = [dim for dim in view.rows if dim != SAMPLE and dim not in view.cube[name].dims]
    view = view.keeping({dim: [0] for dim in ignored})
    _refuse_crossed_axes(view)

    x = np.column_stack(
        [_share_of_range(view.values(key), ends) for key, ends in design.ranges.items()]
    )
    horizons = []
    for horizon in _each_horizon(view):
        y = horizon.load(name).ravel()
        if not np.isfinite(y).all():
            refuse_gaps(view, name)
        horizons.append(_estimate_one_horizon(design.method, x, y))
    found = xr.concat(horizons, "t").transpose(..., "t")
    return found.assign_coords(parameter=list(design.ranges))


def _refuse_crossed_axes(view: View) -> None:
    crossed = [dim for dim, size in view.sizes.items() if size > 1 and dim not in (SAMPLE, "t")]
    if crossed:
        example = " ".join(f"{dim}={view.values(dim)[0]:.12g}" for dim in crossed)
        raise InputError(
            f"The design is crossed with {text.listed(crossed)}. Select one value: {example}"
        )


def _share_of_range(values: Array, ends: dict[str, Any]) -> Array:
    """Where values lie in a design's range, from 0 to 1 on the scale on which it was sampled."""
    scale = np.log if ends["scale"] == "log" else np.asarray
    low, high = scale([ends["low"], ends["high"]])
    return np.asarray((scale(values) - low) / (high - low))


def _each_horizon(view: View) -> list[View]:
    if "t" not in view.rows:
        return [view]
    return [view.keeping({"t": [position]}) for position in range(view.sizes["t"])]


def _estimate_one_horizon(method: str, x: Array, y: Array) -> xr.Dataset:
    # SciPy is slow to import, and a grid does not need it.
    from pipeline.analysis.sensitivity import estimators

    estimator = {
        "sobol": estimators.sobol,
        "morris": estimators.morris,
        "lhs": estimators.rank_correlations,
    }[method]
    with np.errstate(all="ignore"):
        estimates = estimator(x, y)

    constant = bool(np.ptp(y) <= TIE * abs(y).max())
    found: dict[str, Any] = {}
    for name, values in estimates.items():
        found[name] = ("parameter", np.full_like(values, np.nan) if constant else values)
    return xr.Dataset({**found, "mean": y.mean(), "variance": y.var(), "constant": constant})
