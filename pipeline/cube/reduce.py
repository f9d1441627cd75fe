"""Mean, least and greatest over every axis but a few."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from pipeline.cube.outside import Outside
from pipeline.cube.view import Slab, View, shape_of
from pipeline.cube.where import Where
from pipeline.errors import InputError
from solver.numerics import Array

REDUCTIONS = ("mean", "min", "max")
"""Each is an attribute of a `Summary`."""
_MAX_GROUPS = 5_000_000


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Each has the kept dimensions, in the order asked for. NaN cells are counted, not used."""

    cells: Array
    missing: Array
    """How many of `cells` are NaN."""
    total: Array
    min: Array
    max: Array

    @classmethod
    def of_no_cells(cls, shape: Sequence[int]) -> "Summary":
        return cls(
            cells=np.zeros(shape, int),
            missing=np.zeros(shape, int),
            total=np.zeros(shape),
            min=np.full(shape, np.nan),
            max=np.full(shape, np.nan),
        )

    @property
    def mean(self) -> Array:
        with np.errstate(invalid="ignore"):
            return self.total / (self.cells - self.missing)

    def include(self, part: "Summary", groups: tuple[slice, ...]) -> None:
        """Add more cells to some of the groups."""
        self.cells[groups] += part.cells
        self.missing[groups] += part.missing
        with np.errstate(invalid="ignore"):
            self.total[groups] += part.total
        self.min[groups] = np.fmin(self.min[groups], part.min)
        self.max[groups] = np.fmax(self.max[groups], part.max)

    def pooled(self, groups: Array) -> "Summary":
        """Flat, with the groups that have the same number in `groups` merged into one."""
        merged = Summary.of_no_cells([groups.max() + 1])
        np.add.at(merged.cells, groups, self.cells.ravel())
        np.add.at(merged.missing, groups, self.missing.ravel())
        with np.errstate(invalid="ignore"):
            np.add.at(merged.total, groups, self.total.ravel())
            np.fmin.at(merged.min, groups, self.min.ravel())
            np.fmax.at(merged.max, groups, self.max.ravel())
        return merged

    def transposed(self, axes: Sequence[int]) -> "Summary":
        return Summary(**{name: array.transpose(axes) for name, array in vars(self).items()})


def summarise(
    view: View, name: str, by: Sequence[str], where: Where | Outside | None = None
) -> Summary:
    """Summarise a variable for each value of the axes `by`, over the cells that meet `where`."""
    if prod(view.sizes[dim] for dim in by) > _MAX_GROUPS:
        raise InputError(
            f"{' × '.join(by)} makes over {_MAX_GROUPS:,} groups. Narrow the selection."
        )
    kept = [dim for dim in view.rows if dim in by]
    whole = Summary.of_no_cells([view.sizes[dim] for dim in kept])
    for slab, part in view.stream(lambda slab: _summarise_slab(view, name, slab, by, where)):
        whole.include(part, groups=tuple(slab[dim] for dim in kept))
    return whole.transposed([kept.index(dim) for dim in by])


def _summarise_slab(
    view: View, name: str, slab: Slab, by: Sequence[str], where: Where | Outside | None
) -> Summary:
    shape = shape_of(slab)
    reduced_axes = tuple(axis for axis, dim in enumerate(slab) if dim not in by)
    values = np.broadcast_to(view.read(name, slab).astype(float, copy=False), shape)

    groups_shape = [length for dim, length in zip(slab, shape) if dim in by]
    group_size = prod(shape[axis] for axis in reduced_axes)
    cells = np.full(groups_shape, group_size)
    with_number = cells
    if where:
        chosen = where.over(view, slab)
        values = np.where(chosen, values, np.nan)
        cells = chosen.sum(reduced_axes)

    with np.errstate(invalid="ignore"):
        # Most slabs have no NaN, and a plain sum shows that faster than looking for one.
        total = values.sum(reduced_axes)
        if np.isnan(total).any():
            total = np.nansum(values, reduced_axes)
            with_number = (~np.isnan(values)).sum(reduced_axes)
    return Summary(
        cells=cells,
        missing=cells - with_number,
        total=total,
        min=np.fmin.reduce(values, reduced_axes),
        max=np.fmax.reduce(values, reduced_axes),
    )
