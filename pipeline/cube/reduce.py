"""Mean, least and greatest over every axis but a few."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from pipeline.cube.view import Slab, View, shape_of
from pipeline.cube.where import Where
from pipeline.errors import InputError
from solver.numerics import Array

REDUCTIONS = ("mean", "min", "max")
_MAX_GROUPS = 5_000_000


class Summary(NamedTuple):
    """Each has the kept dimensions, in the order asked for. NaN cells are counted, not used."""

    cells: Array
    missing: Array
    total: Array
    min: Array
    max: Array

    @property
    def mean(self) -> Array:
        with np.errstate(invalid="ignore"):
            return self.total / (self.cells - self.missing)


_JOINS = (np.add, np.add, np.add, np.fmin, np.fmax)


def summarise(view: View, name: str, by: Sequence[str], where: Where | None = None) -> Summary:
    if prod(view.sizes[dim] for dim in by) > _MAX_GROUPS:
        raise InputError(
            f"{' × '.join(by)} makes over {_MAX_GROUPS:,} groups. Narrow the selection."
        )
    over = tuple(k for k, dim in enumerate(view.rows) if dim not in by)
    kept = [dim for dim in view.rows if dim in by]

    def one(slab: Slab) -> tuple[Array, ...]:
        y = np.broadcast_to(view.read(name, slab).astype(float, copy=False), shape_of(slab))
        cells = np.full(
            [y.shape[k] for k in range(y.ndim) if k not in over], prod(y.shape[k] for k in over)
        )
        known = cells
        if where:
            chosen = where.over(view, slab)
            y, cells = np.where(chosen, y, np.nan), chosen.sum(over)
        with np.errstate(invalid="ignore"):
            if np.isnan(total := y.sum(over)).any():
                total, known = np.nansum(y, over), (~np.isnan(y)).sum(over)
        return cells, cells - known, total, np.fmin.reduce(y, over), np.fmax.reduce(y, over)

    shape = [view.sizes[dim] for dim in kept]
    found = [np.full(shape, start) for start in (0, 0, 0.0, np.nan, np.nan)]
    for slab, parts in view.stream(one):
        at = tuple(slab[dim] for dim in kept)
        with np.errstate(invalid="ignore"):
            for whole, join, part in zip(found, _JOINS, parts):
                whole[at] = join(whole[at], part)
    return Summary(*(whole.transpose([kept.index(dim) for dim in by]) for whole in found))
