"""The cells of a view that meet a condition, in the cube's order or sorted, a piece at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod
from typing import NamedTuple

import numpy as np

from pipeline.cube.view import Slab, View, shape_of
from pipeline.cube.where import Where
from solver.numerics import Array

_PIECE = 1 << 16
"""Cells handed over at once."""
_PAGE = 1 << 19
"""Cells sorted in one pass over the cube."""

Piece = dict[str, Array]


class _Page(NamedTuple):
    keys: Array
    places: Array
    """Positions in the order of reading, which break ties."""
    columns: Piece

    def merged(self, later: "_Page", size: int) -> "_Page":
        order = np.argsort(np.append(self.keys, later.keys), kind="stable")[:size]
        columns = {
            k: np.append(self.columns.get(k, x[:0]), x)[order] for k, x in later.columns.items()
        }
        keys, places = (np.append(*pair)[order] for pair in zip(self[:2], later[:2]))
        return _Page(keys, places, columns)


@dataclass(frozen=True)
class Cells:
    view: View
    where: Where | None = None

    def count(self) -> int:
        if not self.where:
            return self.view.cells
        return sum(len(at) for _, at in self.view.stream(self._matching))

    def in_order(self, columns: Sequence[str]) -> Iterator[Piece]:
        def one(slab: Slab) -> tuple[Array, Piece]:
            at = self._matching(slab)
            return at, self._read(slab, columns) if at.size else {}

        for _, (at, arrays) in self.view.stream(one):
            for start in range(0, len(at), _PIECE):
                yield {name: x.flat[at[start : start + _PIECE]] for name, x in arrays.items()}

    def sorted(
        self, columns: Sequence[str], by: str, ascending: bool, top: int | None
    ) -> Iterator[Piece]:
        """Each pass over the cube finds the next page of cells, so memory stays bounded."""
        left, after = top or self.view.cells, (-np.inf, -1)
        while left > 0:
            page = self._page(columns, by, ascending, min(left, _PAGE), after)
            for start in range(0, len(page.keys), _PIECE):
                yield {name: x[start : start + _PIECE] for name, x in page.columns.items()}
            if len(page.keys) < _PAGE:
                return
            left, after = left - _PAGE, (page.keys[-1], page.places[-1])

    def _page(
        self, columns: Sequence[str], by: str, ascending: bool, size: int, after: tuple[float, int]
    ) -> _Page:
        """The first `size` cells whose key, then place, come after `after`."""
        best, start = _Page(np.empty(0), np.empty(0, int), {}), 0
        labels = np.unique(self.view.values(by)) if by == "case" else None

        def keyed(slab: Slab) -> tuple[Array, Array]:
            at, x = self._matching(slab), self.view.read(by, slab)
            x = x if labels is None else np.searchsorted(labels, x)
            return at, _sort_key(np.broadcast_to(x, shape_of(slab)).reshape(-1)[at], ascending)

        for slab, (at, keys) in self.view.stream(keyed):
            places, start = start + at, start + prod(shape_of(slab))
            wanted = (keys > after[0]) | ((keys == after[0]) & (places > after[1]))
            if len(best.keys) == size:
                wanted &= keys < best.keys[-1]
            (keep,) = np.nonzero(wanted)
            if keep.size > size:
                keep = keep[keys[keep] <= np.partition(keys[keep], size - 1)[size - 1]]
            if keep.size:
                keep = keep[np.argsort(keys[keep], kind="stable")[:size]]
                found = {name: x.flat[at[keep]] for name, x in self._read(slab, columns).items()}
                best = best.merged(_Page(keys[keep], places[keep], found), size)
        return best

    def _matching(self, slab: Slab) -> Array:
        """Flat positions within the slab."""
        if not self.where:
            return np.arange(prod(shape_of(slab)))
        return np.flatnonzero(self.where.over(self.view, slab))

    def _read(self, slab: Slab, columns: Sequence[str]) -> Piece:
        shape = shape_of(slab)
        return {name: np.broadcast_to(self.view.read(name, slab), shape) for name in columns}


def _sort_key(x: Array, ascending: bool) -> Array:
    """Smallest first, with NaN after everything."""
    most, signed = np.finfo(float).max, x.astype(float) * (1 if ascending else -1)
    return np.nan_to_num(signed, nan=np.inf, posinf=most, neginf=-most)
