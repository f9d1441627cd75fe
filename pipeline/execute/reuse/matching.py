"""Find where an earlier cube has each cell of a block, by the values of its inputs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipeline.execute.reuse.same_values import Pair
from pipeline.spec.model import Spec
from solver.numerics import Array

_ABSENT = -1


@dataclass(frozen=True, kw_only=True)
class Match:
    """Its arrays broadcast over the block."""

    found: Array
    positions: dict[str, Array]
    """Along each dimension of the earlier cube. They mean nothing for a cell that is not found."""


class Matching:
    """Each earlier dimension is a table: of one column for an axis, or more for a catalogue."""

    def __init__(self, pair: Pair, *, old: Spec, new: Spec) -> None:
        self._new = replace(new, inputs={**new.inputs, **pair.new})
        self._tables = {}
        # The inputs that had one value make a table of one row.
        for dim in (None, *old.dims):
            columns = {name: x.values.ravel() for name, x in pair.old.items() if x.dim == dim}
            self._tables[dim] = _Table(columns)

    def match(self, slices: Mapping[str, slice]) -> Match:
        inputs = self._new.arrays(slices)
        found = np.ones((1,) * inputs["t"].ndim, bool)
        positions = {}
        for dim, table in self._tables.items():
            rows = table.find(inputs)
            found = found & collapsed(rows != _ABSENT)
            if dim:
                positions[dim] = np.maximum(rows, 0)
        return Match(found=found, positions=positions)


def collapsed(values: Array) -> Array:
    """With length 1 along each axis that makes no difference, which keeps later work small."""
    for axis, length in enumerate(values.shape):
        if length > 1:
            first = values.take([0], axis)
            if (values == first).all():
                values = first
    return values


@dataclass(frozen=True, kw_only=True)
class _Column:
    name: str
    values: Array
    """The distinct ones, ascending."""
    prefixes: Array
    """A number for each distinct combination of this column and those before it, ascending."""


class _Table:
    """Looks rows up a column at a time, so that no key is wider than one whole number."""

    def __init__(self, columns: Mapping[str, Array]) -> None:
        self._columns = []
        ranks = np.zeros(1, np.int64)
        first_rows = np.zeros(1, np.int64)
        for name, column in columns.items():
            values, places = np.unique(column, return_inverse=True)
            prefixes, first_rows, ranks = np.unique(
                ranks * len(values) + places, return_index=True, return_inverse=True
            )
            self._columns.append(_Column(name=name, values=values, prefixes=prefixes))
        self._first_rows = first_rows

    def find(self, inputs: Mapping[str, Array]) -> Array:
        """The first row that has these values, or `_ABSENT`."""
        ranks = np.zeros((1,) * inputs["t"].ndim, np.int64)
        for column in self._columns:
            places = _place_in(column.values, inputs[column.name])
            prefixes = ranks * len(column.values) + places
            is_possible = (ranks != _ABSENT) & (places != _ABSENT)
            ranks = np.where(is_possible, _place_in(column.prefixes, prefixes), _ABSENT)
            ranks = collapsed(ranks)
        return np.where(ranks != _ABSENT, self._first_rows[ranks], _ABSENT)


def _place_in(ascending: Array, wanted: Array) -> Array:
    places = np.minimum(ascending.searchsorted(wanted), len(ascending) - 1)
    return np.where(ascending[places] == wanted, places, _ABSENT)
