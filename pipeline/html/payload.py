"""The page's copy of a cube, thinned to fit a budget. Each value that it keeps is exact."""

import base64
import json
from math import prod
from typing import Any

import numpy as np

from pipeline import names, text
from pipeline.analysis.sensitivity.indices import METHODS, design_of, measures
from pipeline.cube.projection import mark_labels
from pipeline.cube.view import View
from pipeline.html.findings import Ranking
from pipeline.plots.scales import scale_of

_MAX_ALONG = {"sample": 4096, "case": 50_000}
_MAX_POINTS = 500
"""Along a grid axis: more than a screen has room for."""
_INTEGERS = {"i_star": "<i4", "regime": "<i1"}


def thinned(view: View, ranking: Ranking, budget: int) -> View:
    """Drop evenly spaced points until the payload fits, first from the axes that matter least."""
    weights = dict.fromkeys(view.rows, 1.0)
    if ranking.each and ranking.each[-1].method == "grid" and not ranking.each[-1].constant:
        total = ranking.each[-1].total.to_series()
        weights |= np.sqrt(0.02 + total / total.max()).to_dict()
    # Products are not points on a curve, so they are the last to go.
    weights |= {"case": 1e6, "sample": 1e3}
    sizes = {dim: min(n, _MAX_ALONG.get(dim, _MAX_POINTS)) for dim, n in view.sizes.items()}
    per_label = (
        max(map(len, map(to_script, view.values("case"))), default=0) + 1 if "case" in sizes else 0
    )

    def size() -> float:
        arrays = sum(
            prod(sizes[str(dim)] for dim in x.dims) * _dtype(str(name)).itemsize
            for name, x in view.cube.variables.items()
        )
        return 4 / 3 * arrays + per_label * sizes.get("case", 0)

    while size() > budget:
        dim = max(
            sizes, key=lambda dim: (sizes[dim] > 2, sizes[dim] > 1, sizes[dim] / weights[dim])
        )
        sizes[dim] -= max(1, sizes[dim] // 20)
    if design := design_of(view):
        # A design's first points fill the space by themselves; the later ones repeat them in part.
        view = view.keeping(
            {
                "sample": slice(
                    min(sizes.pop("sample"), design.n if design.method == "sobol" else view.cells)
                )
            }
        )
    return view.thinned(sizes)


def payload(view: View, ranking: Ranking) -> dict[str, Any]:
    table = next((dim for dim in ("case", "sample") if dim in view.rows), None)
    order = ranking.each[-1].parameter.values.tolist() if ranking.each else []
    return {
        "table": table,
        "axes": [_axis(view, dim, dim == table) for dim in view.parameters if dim in view.rows],
        "columns": [_array(view, name) for name in view.parameters if name not in view.rows],
        "variables": [
            _array(view, name) | {"marks": list(mark_labels(name).values())}
            for name in view.variables
        ],
        "regimes": names.REGIMES,
        "order": order,
        "indices": [
            {
                "t": one.t.item() if "t" in one else None,
                "labels": list(map(names.label, one.parameter.values.tolist())),
                "symbols": [names.term(p).symbol for p in one.parameter.values.tolist()],
                "unit": METHODS[one.method].unit,
                "bars": METHODS[one.method].bars,
                **{key: one[key].values for key in measures(one)},
            }
            for one in ranking.each
        ],
    }


def to_script(data: Any) -> str:
    """JSON that cannot end its script element, whatever names it holds."""
    return json.dumps(text.plain(data), separators=(",", ":")).replace("<", "\\u003c")


def _dtype(name: str) -> np.dtype[Any]:
    return np.dtype(_INTEGERS.get(name, "<f8"))


def _described(name: str) -> dict[str, Any]:
    return {"name": name, "label": names.label(name), "symbol": names.term(name).symbol}


def _axis(view: View, dim: str, is_table: bool) -> dict[str, Any]:
    values = view.values(dim)
    found = _described(dim) | {"values": values, "start": view.middle(dim)}
    if is_table:
        return found
    scale = scale_of(values)
    return found | {"edges": scale.edges, "log": scale.log}


def _array(view: View, name: str) -> dict[str, Any]:
    values, dtype = view.along(name).load(name), _dtype(name)
    values = np.nan_to_num(values, nan=-1) if dtype.kind == "i" else values
    dims = [dim for dim in view.rows if dim in view.cube[name].dims]
    data = base64.b64encode(values.astype(dtype).tobytes()).decode()
    return _described(name) | {"dims": dims, "type": dtype.name, "data": data}
