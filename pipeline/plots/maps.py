"""A variable over one or two axes of a cube: lines, a map, or for a table of cases a scatter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pipeline import names, text
from pipeline.cube.opening import CubeLike
from pipeline.cube.projection import Mark, Picture, mark_labels, picture
from pipeline.cube.reduce import REDUCTIONS
from pipeline.cube.selection import Selection, select
from pipeline.cube.view import View
from pipeline.errors import InputError
from pipeline.plots import layers, style
from solver.numerics import Array

_MAX_PANELS = 6
"""Along each side."""
_MAX_LINES = 8
_MAX_POINTS = 20_000
_WHOLE = ("i_star", "t_star", "regime")


def plot_map(
    cube: CubeLike,
    selection: Selection | None = None,
    *,
    x: str,
    y: str | None = None,
    var: str = "v_star",
    row: str | None = None,
    col: str | None = None,
    reduce: str | None = None,
    nearest: bool = False,
) -> Figure:
    """`var` over `x` and `y`, with a panel for each value of `row` and `col`.

    Without `y` it draws lines, one for each value of an axis that `selection` gives a few of.
    Other axes are held at their middle value, and `t` at its longest, unless `reduce` is "mean",
    "min" or "max". The caption says which.
    """
    view = select(cube, selection, nearest)
    name, reduce = view.variable(var), reduce and names.resolve(reduce, REDUCTIONS, "a reduction")
    if name == "regime" and reduce == "mean":
        raise InputError("Regimes are categories, which have no mean. Use --reduce min or max.")
    x = view.parameter(x)
    y = y and view.parameter(y)
    row, col = (typed and view.axis(typed) for typed in (row, col))
    if len({x, y, row, col} - {None}) < sum(map(bool, (x, y, row, col))):
        raise InputError("--x, --y, --row and --col each need a different axis.")
    table = _table_dim(view, x, y)
    shown = [row, col, None, table] if table else [row, col, y and view.axis(y), view.axis(x)]
    if not (y or table or reduce):
        chosen = (names.match(typed, view.rows) for typed in selection or {})
        shown[2] = next((d for d in chosen if d and d not in shown and view.sizes[d] > 1), None)
    limits = (
        _MAX_PANELS,
        _MAX_PANELS,
        np.inf if y else _MAX_LINES,
        _MAX_POINTS if table else np.inf,
    )
    cut = {dim: int(n) for dim, n in zip(shown, limits) if dim and view.sizes[dim] > n}
    notes = [
        f"Showing {n:,} of {view.sizes[d]:,} values ({names.label(d)})." for d, n in cut.items()
    ]
    view = view.thinned(cut)
    found = picture(view, name, [dim for dim in shown if dim], reduce)
    if found.marks.max() == Mark.NONE and np.ptp(found.values) == 0 and name != "regime":
        notes.append(f"{names.term(name).symbol} is {text.brief(found.values.flat[0])} throughout.")
    drawing = _Drawing(view, name, x, y, shown, found, name in _WHOLE and reduce != "mean")
    return drawing.figure(
        f"{reduce or ''} {names.label(name)}".strip(), [*found.notes, *notes], bool(table)
    )


def _table_dim(view: View, x: str, y: str | None) -> str | None:
    """`case` or `sample`, if `x` and `y` are columns of it and so make a scatter."""
    dims = {view.cube[name].dims for name in (x, y) if name}
    if x in view.rows or len(dims) > 1 or dims == {()}:
        return None
    return str(dims.pop()[0])


@dataclass(frozen=True)
class _Drawing:
    view: View
    name: str
    x: str
    y: str | None
    shown: list[str | None]
    """The dimensions of panel rows, panel columns, y or the lines, and x."""
    found: Picture
    whole: bool

    def figure(self, title: str, notes: list[str], scatter: bool) -> Figure:
        shape = [self.view.sizes[dim] if dim else 1 for dim in self.shown]
        rows, cols = shape[:2]
        width, height = (
            (4 if cols == 1 else 1.6) + 2.6 * cols,
            (2.7 if rows * cols == 1 else 1.6) + 2.2 * rows,
        )
        figure, panel = style.new_figure(width, height, title, notes)
        grid = panel.subplots(rows, cols, sharex=True, sharey=True, squeeze=False)
        colours = layers.Colours.of(self.name, self.found.values, self.whole)
        arrays = [
            a.reshape(shape) for a in (self.found.values, self.found.marks, self.found.orders)
        ]
        draw: Any = self._scatter if scatter else self._map if self.y else self._lines
        boundary = False
        for at, axes in np.ndenumerate(grid):
            boundary |= draw(axes, colours, *(a[at] for a in arrays), 7 if cols == 1 else 4)
            facets = [self._setting(dim, k) for dim, k in zip(self.shown, at) if dim]
            axes.set_title(",  ".join(facets), fontsize=9)
            axes.set_xlabel(style.label(self.x, 60 if cols == 1 else 28))
            axes.set_ylabel(style.label(self.y or self.name, 44 if rows * cols == 1 else 24))
            axes.label_outer()
        if self.y and np.isfinite(self.found.values).any():
            colours.add_bar(panel, grid)
        if entries := self._legend(scatter, boundary):
            columns = max(2, int(width / (2.4 if self.y else 1.9)))
            panel.legend(
                handles=entries,
                loc="outside lower center",
                ncols=columns,
                frameon=False,
                fontsize=8.5,
            )
        return figure

    def _setting(self, dim: str, k: int) -> str:
        return style.literal(names.setting(dim, self.view.values(dim)[k]))

    def _legend(self, scatter: bool, boundary: bool) -> list[Any]:
        marks = self.found.marks
        if scatter:
            labels = mark_labels(self.name).items()
            return [
                Line2D([], [], ls="", label=f"not shown: {(marks == m).sum():,} {why}")
                for m, why in labels
                if m in marks
            ]
        entries, series = (
            layers.legend_entries(self.name, marks, boundary and bool(self.y)),
            self.shown[2],
        )
        if self.y:
            return entries
        if boundary:
            entries.insert(
                0, Line2D([], [], color=style.GREY, ls=":", label="order / do-not-order boundary")
            )
        if not series:
            return entries
        colours = enumerate(style.ramp(self.view.sizes[series]))
        return [
            *(
                Line2D([], [], color=colour, label=self._setting(series, k))
                for k, colour in colours
            ),
            *entries,
        ]

    def _map(
        self,
        axes: Any,
        colours: layers.Colours,
        values: Array,
        marks: Array,
        orders: Array,
        ticks: int,
    ) -> bool:
        x = style.set_axis(axes, "x", self.view.values(self.x), ticks)
        y = style.set_axis(axes, "y", self.view.values(str(self.y)))
        axes.pcolormesh(x.edges, y.edges, values, rasterized=True, **colours.options)
        layers.draw_marks(axes, marks, x.edges, y.edges)
        axes.set(xlim=x.edges[[0, -1]], ylim=y.edges[[-1, 0] if y.named else [0, -1]])
        return layers.draw_boundary(axes, orders, x, y)

    def _lines(
        self, axes: Any, _: layers.Colours, values: Array, marks: Array, orders: Array, ticks: int
    ) -> bool:
        x = style.set_axis(axes, "x", self.view.values(self.x), ticks)
        look = {"drawstyle": "steps-mid" if self.whole else "default", "markersize": 4}
        look |= {
            "marker": "o" if len(x.points) <= 20 or x.named else "",
            "linestyle": "" if x.named else "-",
        }
        flips = (abs(np.diff(orders)) == 1) & (not x.named)
        for line, flip, colour in zip(
            values, flips, style.ramp(len(values)) if len(values) > 1 else [style.BLUE]
        ):
            axes.plot(x.points, line, color=colour, **look)
            axes.vlines(
                x.edges[1:-1][flip],
                0,
                1,
                colour,
                ":",
                linewidth=1.2,
                transform=axes.get_xaxis_transform(),
            )
        # One line's marks fill the height; several lines' share a strip along the bottom.
        bands = np.linspace(0, 1 if len(values) == 1 else 0.025 * len(values), len(values) + 1)
        layers.draw_marks(
            axes, marks, x.edges, bands, transform=axes.get_xaxis_transform(), zorder=0.7
        )
        axes.set_xlim(x.edges[[0, -1]])
        self._value_axis(axes)
        return bool(flips.any())

    def _scatter(self, axes: Any, colours: layers.Colours, values: Array, *_: Any) -> bool:
        x, look = (
            self.view.values(self.x),
            {"s": np.clip(4000 / values.size, 2, 40), "linewidths": 0},
        )
        if self.y:
            axes.scatter(
                x, self.view.values(self.y), c=values[0], rasterized=True, **look, **colours.options
            )
        else:
            axes.scatter(x, values[0], color=style.BLUE, alpha=0.6, rasterized=True, **look)
            self._value_axis(axes)
        return False

    def _value_axis(self, axes: Any) -> None:
        style.open_frame(axes)
        if self.name == "regime":
            axes.set_yticks(range(4), names.REGIMES)
        elif self.whole:
            axes.yaxis.set_major_locator(
                MaxNLocator(steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
            )
