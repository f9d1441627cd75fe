"""Which inputs matter: the measure that fits a cube's design, for each horizon."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pipeline import text
from pipeline.analysis.sensitivity.anova import decompose
from pipeline.cube.missing import refuse_gaps
from pipeline.cube.opening import CubeLike
from pipeline.cube.selection import Selection, select
from pipeline.cube.view import View
from pipeline.errors import InputError
from pipeline.spec.model import SAMPLE, Design
from solver.numerics import TIE, Array


@dataclass(frozen=True, kw_only=True)
class Method:
    """How the measures of one kind of design are explained and drawn."""

    note: str
    unit: str
    """What the measures are in."""
    bars: dict[str, str]
    """The two measures to draw, each with its label."""
    ranks_by: str
    """The measure that puts the inputs in order."""


_SHARE_BARS = {"total": "total, with interactions", "first_order": "first order, alone"}
METHODS = {
    "grid": Method(
        note="Exact shares of the variance over the grid's points, equally weighted.",
        unit="share of variance",
        bars=_SHARE_BARS,
        ranks_by="total",
    ),
    "sobol": Method(
        note="Estimated shares of the variance over the design's ranges, with 95 % intervals.",
        unit="share of variance",
        bars=_SHARE_BARS,
        ranks_by="total",
    ),
    "morris": Method(
        note="Changes in the output as an input crosses its whole range: mu_star is their mean "
        "size, and sigma their spread.",
        unit="change over the range",
        bars={"mu_star": "μ*, mean size", "sigma": "σ, spread"},
        ranks_by="mu_star",
    ),
    "lhs": Method(
        note="Rank correlations over the design's ranges; partial holds the other inputs fixed.",
        unit="rank correlation",
        bars={"spearman": "Spearman", "partial": "partial"},
        ranks_by="spearman",
    ),
}


def sensitivity(
    cube: CubeLike,
    selection: Selection | None = None,
    *,
    var: str = "v_star",
    nearest: bool = False,
) -> xr.Dataset:
    """How much of `var` each input explains, along `parameter`, and along `t` if that varies.

    A grid gives `first_order`, `total`, `second_order` and `main_effect_<axis>`. A Sobol design
    gives `first_order` and `total`, each with `_low` and `_high`; a Morris design `mu_star`, `mu`
    and `sigma`; a Latin hypercube `spearman` and `partial`. Where `constant`, they are NaN.
    """
    view = select(cube, selection, nearest)
    return indices(view, view.variable(var))


def indices(view: View, name: str) -> xr.Dataset:
    design = design_of(view)
    found = _from_design(view, name, design) if design else decompose(view, name)
    if "t" in view.cube[name].dims:
        found.coords["t"] = view.values("t")
    method = design.method if design else "grid"
    found = found.assign_attrs(variable=name, method=method, note=METHODS[method].note)
    return found.squeeze("t") if found.sizes["t"] == 1 else found


def design_of(view: View) -> Design | None:
    if SAMPLE not in view.rows:
        return None
    if "design" not in view.cube.attrs:
        raise InputError("This sampled dataset has lost its `design` attribute. Use open_cube.")
    return Design(**json.loads(view.cube.attrs["design"]))


def _from_design(view: View, name: str, design: Design) -> xr.Dataset:
    from pipeline.analysis.sensitivity import estimators

    points = view.values(SAMPLE)
    if design.method != "lhs" and not np.array_equal(points, np.arange(design.samples)):
        raise InputError(
            f"A {design.method} design needs all its samples. Select only on other axes."
        )
    view = view.keeping(
        {d: [0] for d in view.rows if d != SAMPLE and d not in view.cube[name].dims}
    )
    if open_axes := [dim for dim, n in view.sizes.items() if n > 1 and dim not in (SAMPLE, "t")]:
        example = " ".join(f"{dim}={view.values(dim)[0]:.12g}" for dim in open_axes)
        raise InputError(
            f"The design is crossed with {text.listed(open_axes)}. Select one value: {example}"
        )
    x = np.column_stack([_unit(view.values(key), ends) for key, ends in design.ranges.items()])
    estimate = {"sobol": estimators.sobol, "morris": estimators.morris}.get(
        design.method, estimators.rank_correlations
    )
    each = []
    for k in range(view.sizes.get("t", 1)):
        y = view.keeping({"t": [k]} if "t" in view.rows else {}).load(name).ravel()
        if not np.isfinite(y).all():
            refuse_gaps(view, name)
        constant = bool(np.ptp(y) <= TIE * abs(y).max())
        with np.errstate(all="ignore"):
            measures = {
                key: ("parameter", m * (np.nan if constant else 1))
                for key, m in estimate(x, y).items()
            }
        each.append(
            xr.Dataset({**measures, "mean": y.mean(), "variance": y.var(), "constant": constant})
        )
    return xr.concat(each, "t").transpose(..., "t").assign_coords(parameter=list(design.ranges))


def _unit(values: Array, ends: dict[str, Any]) -> Array:
    scale = np.log if ends["scale"] == "log" else np.asarray
    low, high = scale([ends["low"], ends["high"]])
    return np.asarray((scale(values) - low) / (high - low))


def by_horizon(found: xr.Dataset) -> list[xr.Dataset]:
    return [found.isel(t=k) for k in range(found.sizes["t"])] if "t" in found.dims else [found]


def measures(found: xr.Dataset) -> list[str]:
    """The names of the results with one number for each parameter."""
    return [str(key) for key, x in found.data_vars.items() if set(x.dims) - {"t"} == {"parameter"}]


def ranked(found: xr.Dataset) -> xr.Dataset:
    """One horizon's results, with the input that matters most first."""
    leading = found[METHODS[found.method].ranks_by].values
    return found.isel(parameter=np.argsort(-abs(leading), kind="stable"))


def index_rows(found: xr.Dataset) -> list[tuple[str, ...]]:
    """One horizon's measures as a table of text, under a header."""
    found = ranked(found)
    columns = {"input": found.parameter.values.tolist()}
    form = "{:.4g}" if found.method == "morris" else "{:z.3f}"
    for key in measures(found):
        if not key.endswith(("_low", "_high")):
            columns[key] = [form.format(x) for x in found[key].values]
        if f"{key}_high" in found:
            margins = (found[f"{key}_high"] - found[key]).values
            columns[key] = [f"{x} ± {margin:.3f}" for x, margin in zip(columns[key], margins)]
    return [tuple(columns), *zip(*columns.values())]


def strongest_pairs(found: xr.Dataset) -> list[tuple[str, str, float]]:
    labels = found.other.values.tolist()
    shares = found.second_order.sel(parameter=labels).values
    pairs = [
        (labels[m], labels[n], float(shares[m, n]))
        for m, n in zip(*np.triu_indices(len(labels), 1))
    ]
    return sorted(pairs, key=lambda pair: -pair[2])


def as_json(found: xr.Dataset) -> dict[str, Any]:
    """One horizon's results at the top level; several under `horizons`."""
    each = []
    for one in by_horizon(found):
        labels = one.parameter.values.tolist()
        entry = {
            key: one[key].item() for key in ("t", "constant", "mean", "variance") if key in one
        }
        entry |= {key: dict(zip(labels, one[key].values)) for key in measures(one)}
        if found.method == "grid":
            entry["second_order"] = {f"{i},{j}": share for i, j, share in strongest_pairs(one)}
            entry["main_effects"] = {
                dim: {"values": one[dim].values, "mean": one[f"main_effect_{dim}"].values}
                for dim in labels
            }
        each.append(entry)
    return dict(found.attrs) | (each[0] if len(each) == 1 else {"horizons": each})
