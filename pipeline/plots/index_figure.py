"""Sensitivity indices as bars, and a grid's main effects as curves."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from pipeline import names, text
from pipeline.analysis.sensitivity.indices import METHODS, by_horizon, ranked
from pipeline.plots import style

_MAX_HORIZONS = 4
_PER_ROW = 5


def plot_indices(found: xr.Dataset) -> Figure:
    each, notes = by_horizon(found), [found.note]
    if len(each) > _MAX_HORIZONS:
        notes.append(f"Showing {_MAX_HORIZONS} of the {len(each):,} horizons.")
        each = [each[k] for k in np.linspace(0, len(each) - 1, _MAX_HORIZONS).round().astype(int)]
    order = ranked(each[-1]).parameter.values.tolist()
    effect_rows = -(-len(order) // _PER_ROW) if found.method == "grid" else 0
    heights = [1.5 + 0.36 * len(order), *([2.3 * effect_rows] if effect_rows else [])]
    name = found.attrs["variable"]
    width = max(7.5, 3 + 1.8 * len(each), 1.9 * min(len(order), _PER_ROW) * bool(effect_rows))
    figure, panel = style.new_figure(
        width, sum(heights) + 0.7, f"What moves the {names.label(name)}", notes
    )
    parts = panel.subfigures(len(heights), 1, height_ratios=heights, squeeze=False).ravel()
    grid = parts[0].subplots(1, len(each), sharex=True, sharey=True, squeeze=False).ravel()
    for axes, one in zip(grid, each):
        _bars(axes, one.sel(parameter=order) if order else one)
    if entries := max((axes.containers for axes in grid), key=len):
        bars = [entry for entry in entries if not entry.get_label().startswith("_")]
        parts[0].legend(
            handles=bars, loc="outside lower center", ncols=2, frameon=False, fontsize=8.5
        )
    if effect_rows:
        _main_effects(parts[1], each, order, effect_rows)
    return figure


def _title(one: xr.Dataset) -> str:
    return f"t = {one.t.item()}" if "t" in one else ""


def _bars(axes: Any, one: xr.Dataset) -> None:
    style.open_frame(axes)
    axes.set_title(_title(one), fontsize=10)
    at, method = np.arange(one.sizes["parameter"]), METHODS[one.method]
    axes.set_yticks(at, [names.label(p) for p in one.parameter.values.tolist()])
    axes.set(ylim=(max(len(at), 1) - 0.4, -0.6), xlabel=method.unit)
    axes.grid(axis="y", visible=False)
    if one.constant:
        words = f"constant at {text.brief(one['mean'].item())}"
        axes.text(0.5, 0.5, words, ha="center", color=style.GREY, transform=axes.transAxes)
        return
    for (key, meaning), shift, colour in zip(
        method.bars.items(), (-0.2, 0.2), (style.BLUE, style.ORANGE)
    ):
        error = one[f"{key}_high"] - one[key] if f"{key}_high" in one else None
        axes.barh(
            at + shift, one[key], 0.38, xerr=error, color=colour, label=meaning, error_kw={"lw": 1}
        )
    axes.axvline(0, color="black", linewidth=0.8)


def _main_effects(part: Any, each: list[xr.Dataset], order: list[str], rows: int) -> None:
    part.suptitle("Main effects: the mean over all other axes", fontsize=10)
    grid = part.subplots(rows, -(-len(order) // rows), sharey=True, squeeze=False)
    for axes, dim in zip(grid.flat, order):
        style.open_frame(axes)
        values = each[0][dim].values
        x = style.set_axis(axes, "x", values, ticks=3)
        if x.named:
            axes.tick_params(axis="x", labelsize=7, labelbottom=len(values) <= 12)
        look = {"marker": "o" if len(values) <= 10 or x.named else "", "ls": "" if x.named else "-"}
        for one, colour in zip(each, style.ramp(len(each))):
            axes.plot(
                x.points, one[f"main_effect_{dim}"], color=colour, label=_title(one), ms=3, **look
            )
        axes.set_xlabel(style.label(dim, 20))
    for axes in grid.flat[len(order) :]:
        axes.remove()
    grid[0, 0].set_ylabel(f"mean {names.term(each[0].attrs['variable']).symbol}")
    if len(each) > 1:
        part.legend(
            handles=grid[0, 0].lines, loc="outside right center", frameon=False, fontsize=8.5
        )
