"""The page's copy of a cube.

The scripts learn from it all that the table of results says about a variable.
"""

import json
from typing import Any

import xarray as xr

from pipeline import text
from pipeline.analysis.sensitivity.index_tables import measures
from pipeline.analysis.sensitivity.index_words import horizon_label, words_of
from pipeline.analysis.sensitivity.methods import METHODS
from pipeline.cube.meaning import result_of, tells_whether_to_order, witness_of
from pipeline.cube.outside import Outside
from pipeline.cube.projection import mark_labels
from pipeline.cube.view import View
from pipeline.html.packing import packed
from pipeline.html.plain_words import label, short_label, spelled_out
from pipeline.html.ranking import Ranking
from pipeline.plots.scales import scale_of
from solver.results import describe_result


def payload(view: View, ranking: Ranking) -> dict[str, Any]:
    table = _table_dim(view)
    axes = [name for name in view.parameters if name in view.rows]
    columns = [name for name in _numeric(view, view.parameters) if name not in view.rows]
    longest = ranking.longest
    return {
        "table": table,
        "axes": [_axis(view, dim, is_table=dim == table) for dim in axes],
        "columns": [_array(view, name) for name in columns],
        "variables": [_variable(view, name) for name in _numeric(view, view.variables)],
        "outside": _outside(view),
        "tellsWhetherToOrder": tells_whether_to_order(view),
        "ranking": [] if longest is None else longest.parameter.values.tolist(),
        "indices": [_indices(horizon) for horizon in ranking.horizons],
    }


def to_script(data: Any) -> str:
    """JSON that cannot end its script element, whatever names it holds."""
    return json.dumps(text.plain(data), separators=(",", ":")).replace("<", "\\u003c")


def _numeric(view: View, found: list[str]) -> list[str]:
    """The explorer shows no text but the names along an axis."""
    return [name for name in found if not view.is_text(name)]


def _table_dim(view: View) -> str | None:
    """The dimension of a catalogue's products or a design's points. A grid has none."""
    for dim in ("case", "sample"):
        if dim in view.rows:
            return dim
    return None


def _wording(view: View, name: str) -> dict[str, Any]:
    symbol = short_label(view.words, name)
    return {
        "name": name,
        "label": label(view.words, name),
        "symbol": symbol,
        "heading": describe_result(name).heading
        or (symbol if name in view.parameters else label(view.words, name)),
        "unit": view.words.unit(name),
        "unitOfOne": view.words.unit(name, plural=False),
    }


def _outside(view: View) -> dict[str, Any] | None:
    """1 where a cell is outside the model, so that the scripts need no rule of their own."""
    outside = Outside.of(view)
    if not outside.occurs(view):
        return None
    dims = view.spanned_by(*outside.inputs)
    return packed(outside.read(view).reshape([view.sizes[dim] for dim in dims]), dims)


def _axis(view: View, dim: str, is_table: bool) -> dict[str, Any]:
    values = view.values(dim)
    axis = _wording(view, dim) | {"values": values, "start": view.middle(dim)}
    if is_table:
        return axis
    scale = scale_of(values)
    return axis | {"points": scale.points, "edges": scale.edges, "log": scale.log}


def _array(view: View, name: str) -> dict[str, Any]:
    dims = view.spanned_by(name)
    values = view.along(name).load(name).reshape([view.sizes[dim] for dim in dims])
    return _wording(view, name) | packed(values, dims, may_round=name in view.variables)


def _variable(view: View, name: str) -> dict[str, Any]:
    result = result_of(view, name)
    labels = mark_labels(result, view)
    return _array(view, name) | {
        "whole": result.whole,
        "categories": result.categories or None,
        "nanOutsideModel": result.nan_outside_model,
        "witness": witness_of(result, view),
        "marks": {mark.name.lower(): spelled_out(x, view.words) for mark, x in labels.items()},
    }


def _indices(horizon: xr.Dataset) -> dict[str, Any]:
    inputs = horizon.parameter.values.tolist()
    method = METHODS[horizon.method]
    return {
        "t": horizon.t.item() if "t" in horizon else None,
        "horizon": horizon_label(horizon),
        "labels": [label(words_of(horizon), name) for name in inputs],
        "symbols": [short_label(words_of(horizon), name) for name in inputs],
        "unit": method.unit,
        "bars": method.bars,
        "measures": {key: horizon[key].values for key in measures(horizon)},
    }
