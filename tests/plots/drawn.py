"""Read back what a figure shows."""

import numpy as np
from matplotlib.collections import QuadMesh
from matplotlib.legend import Legend
from matplotlib.text import Text


def plain(words):
    """With line breaks and no-break spaces as ordinary spaces."""
    return " ".join(words.split())


def words(figure):
    """All of its text. This lays the figure out, which takes a while."""
    figure.draw_without_rendering()
    return plain(" ".join(text.get_text() for text in figure.findobj(Text)))


def caption(figure):
    return plain(figure.get_supxlabel())


def legend(figure):
    legends = dict.fromkeys(figure.findobj(Legend))
    return [plain(text.get_text()) for found in legends for text in found.get_texts()]


def panels(figure):
    return [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]


def colour_bar(figure):
    (bar,) = [axes for axes in figure.axes if axes.get_label() == "<colorbar>"]
    return bar


def meshes(figure):
    return [mesh for axes in panels(figure) for mesh in axes.findobj(QuadMesh)]


def tick_labels(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def height_on_page(axes, y):
    return axes.transData.transform((0, y))[1]


def labels_from_the_top(axes):
    heights = [height_on_page(axes, tick) for tick in axes.get_yticks()]
    labels = tick_labels(axes.yaxis)
    return [labels[k] for k in np.argsort(heights)[::-1]]


def bars_by_label(axes, series):
    """The bars of one series, each under the label of the tick that it lies beside."""
    (bars,) = [found for found in axes.containers if found.get_label() == series]
    labels = tick_labels(axes.yaxis)
    found = {}
    for bar in bars:
        distances = abs(axes.get_yticks() - bar.get_center()[1])
        found[labels[distances.argmin()]] = bar
    return found


def in_view(limits, values):
    return min(limits) <= np.min(values) and np.max(values) <= max(limits)
