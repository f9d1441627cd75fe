"""The layers of a map: colours, marks for cells with no number, and the order boundary."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps, colors, patheffects, ticker
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from scipy.ndimage import distance_transform_edt

from pipeline import names, text
from pipeline.cube.projection import Mark, mark_labels
from pipeline.plots import style
from pipeline.plots.scales import Scale
from solver.numerics import Array

_MARKS: dict[Mark, dict[str, Any]] = {
    Mark.OUTSIDE: {"facecolor": "#d9d9d9", "edgecolor": "#8c8c8c", "hatch": "////"},
    Mark.UNSOLVED: {"facecolor": "#ffffff", "edgecolor": "#999999", "hatch": "...."},
    Mark.INFINITE: {"facecolor": "#f7dccb", "edgecolor": "#d98f62", "hatch": "xxx"},
    Mark.UNDEFINED: {"facecolor": "#f3e3ed", "edgecolor": "#cc9dba", "hatch": "\\\\\\"},
}
_REGIMES = (style.RED, style.SKY, style.BLUE, "#d9d9d9")
_HALO = [patheffects.withStroke(linewidth=3.2, foreground="black")]
_BOUNDARY: dict[str, Any] = {
    "color": "white",
    "linewidth": 1.4,
    "path_effects": _HALO,
    "solid_capstyle": "projecting",
}
_MAX_STEPS = 40


class Colours(NamedTuple):
    """One scale for every panel."""

    mapping: ScalarMappable
    ticks: Array | None
    name: str

    @classmethod
    def of(cls, name: str, values: Array, whole: bool) -> "Colours":
        viridis, known = colormaps["viridis"], values[np.isfinite(values)]
        if name == "regime":
            steps = colors.BoundaryNorm(np.arange(5) - 0.5, 4)
            return cls(ScalarMappable(steps, colors.ListedColormap(_REGIMES)), np.arange(4), name)
        low, high = (known.min(), known.max()) if known.size else (0, 0)
        if low == high:
            half = abs(low) / 2 or 0.5
            one = ScalarMappable(
                colors.Normalize(low - half, low + half), colors.ListedColormap([viridis(0.0)])
            )
            return cls(one, known[:1], name)
        if not whole:
            return cls(ScalarMappable(colors.Normalize(low, high), viridis), None, name)
        if high - low < _MAX_STEPS:
            starts = np.arange(low, high + 1)
        elif name == "t_star":
            # It soars as the cost nears x_h, and equal steps would show nothing else.
            starts = np.unique(np.append(low, np.geomspace(max(low, 1), high, 20)[:-1].round()))
        else:
            starts = np.arange(low, high + 1, np.ceil((high - low + 1) / _MAX_STEPS))
        steps = colors.BoundaryNorm(np.append(starts, high + 1) - 0.5, len(starts))
        ticks = starts[:: -(-len(starts) // 10)]
        return cls(ScalarMappable(steps, viridis.resampled(len(starts))), ticks, name)

    @property
    def options(self) -> dict[str, Any]:
        return {"cmap": self.mapping.get_cmap(), "norm": self.mapping.norm}

    def add_bar(self, panel: Any, axes: Any) -> None:
        bar = panel.colorbar(
            self.mapping, ax=axes, label=style.label(self.name), aspect=28, pad=0.02
        )
        bar.ax.yaxis.set_minor_locator(ticker.NullLocator())
        if self.name == "regime":
            bar.set_ticks(range(4), labels=names.REGIMES)
            bar.set_label("")
        elif self.ticks is not None:
            bar.set_ticks(self.ticks, labels=list(map(text.brief, self.ticks)))


def draw_marks(axes: Any, marks: Array, x: Array, y: Array, **options: Any) -> None:
    """Hatch the marked cells of `marks[y, x]`, between the edges `x` and `y`."""
    for mark, look in _MARKS.items():
        row, column = np.nonzero(np.diff(np.pad(marks == mark, [(0, 0), (1, 1)])))
        if row.size:
            left, right, low, high = x[column[::2]], x[column[1::2]], y[row[::2]], y[row[::2] + 1]
            corners = np.array([(left, low), (right, low), (right, high), (left, high)])
            path = Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))
            axes.add_artist(PathPatch(path, linewidth=0, **look, **options))


def draw_boundary(axes: Any, orders: Array, x: Scale, y: Scale) -> bool:
    """Outline, along cell edges, where ordering stops. Returns whether it does anywhere."""
    j, i = np.nonzero(abs(np.diff(orders, axis=1)) == 1)
    upright = np.array([(x.edges[i + 1], y.edges[j]), (x.edges[i + 1], y.edges[j + 1])])
    j, i = np.nonzero(abs(np.diff(orders, axis=0)) == 1)
    level = np.array([(x.edges[i], y.edges[j + 1]), (x.edges[i + 1], y.edges[j + 1])])
    ends = np.concatenate([upright, level], axis=2)
    # One line broken by NaNs, so that no piece's halo is drawn over another piece.
    xs, ys = np.concatenate([ends, ends[:1] * np.nan]).transpose(1, 2, 0).reshape(2, -1)
    axes.plot(xs, ys, scalex=False, scaley=False, **_BOUNDARY)
    room = distance_transform_edt(np.pad(orders == 0, 1), 1 / np.array(orders.shape))[1:-1, 1:-1]
    if room.max() > 0.1:
        j, i = np.argwhere(room == room.max())[(room == room.max()).sum() // 2]
        box = {"boxstyle": "round", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
        look = {"fontsize": 8, "bbox": box, "in_layout": False}
        axes.text(x.points[i], y.points[j], "no\norder", ha="center", va="center", **look)
    return bool(xs.size)


def legend_entries(name: str, marks: Array, boundary: bool) -> list[Any]:
    labels = mark_labels(name)
    entries: list[Any] = [
        Patch(label=labels[m], linewidth=0.5, **look) for m, look in _MARKS.items() if m in marks
    ]
    if boundary:
        entries.insert(0, Line2D([], [], label="order / do-not-order boundary", **_BOUNDARY))
    return entries
