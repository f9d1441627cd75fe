"""Count a condition's hits in boxes: exactly over a cube, or quickly over points drawn from it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, prod
from typing import Any, NamedTuple

import numpy as np

from pipeline.analysis.discovery.bounds import Bound, Bounds, Input, Levels, inside, without
from pipeline.analysis.discovery.tally import Count, Observation, Tally
from pipeline.cube.view import Slab, View, shape_of
from pipeline.cube.where import Where
from pipeline.spec.model import SAMPLE
from solver.numerics import Array

_MAX_POINTS = 1 << 17
"""Of the hits, and again of the other cells."""
_COARSE_LEVELS = 256


@dataclass(frozen=True, kw_only=True)
class WholeCube:
    """Every selected cell, read a slab at a time."""

    view: View
    where: Where
    inputs: Mapping[str, Input]
    covered: tuple[Bounds, ...] = ()
    """Boxes whose cells are left out."""

    @cached_property
    def total(self) -> Count:
        return self.counts([{}])[0]

    def outside(self, bounds: Bounds) -> WholeCube:
        return replace(self, covered=(*self.covered, bounds))

    def counts(self, boxes: Sequence[Bounds]) -> list[Count]:
        def count_slab(slab: Slab) -> list[Count]:
            columns = self._columns(self.view, slab, [name for box in boxes for name in box])
            holds = self.where.over(self.view, slab)
            counts = []
            for bounds in boxes:
                chosen = self._chosen(bounds, columns)
                cells = np.count_nonzero(chosen) * (holds.size // chosen.size)
                counts.append(Count(int(np.count_nonzero(holds & chosen)), int(cells)))
            return counts

        totals = [Count(0, 0)] * len(boxes)
        for _, counts in self.view.stream(count_slab):
            totals = [total + count for total, count in zip(totals, counts)]
        return totals

    def tally(self, bounds: Bounds, name: str) -> Tally:
        source = self.inputs[name]
        others = without(bounds, name)
        part = self._narrowed(others)
        levels = source.levels
        if source.names is None:
            levels = levels.fine_near(bounds.get(name), _COARSE_LEVELS)
        size = len(levels) + 1

        def tally_slab(slab: Slab) -> tuple[Array, Array]:
            columns = self._columns(part, slab, [*others, name])
            chosen = np.broadcast_to(self._chosen(others, columns), shape_of(slab))
            across = tuple(axis for axis, length in enumerate(columns[name].shape) if length == 1)
            hits = chosen & self.where.over(part, slab)
            cells = chosen
            if across:
                hits, cells = hits.sum(across), cells.sum(across)
            used = np.flatnonzero(cells)
            found = levels.of(columns[name].take(used))
            return np.bincount(found, hits.take(used), size), np.bincount(
                found, cells.take(used), size
            )

        hits, cells = np.zeros(size), np.zeros(size)
        for _, (more_hits, more_cells) in part.stream(tally_slab):
            hits += more_hits
            cells += more_cells
        repeats = self.repeats(bounds, name)
        observation = Observation(hits=repeats, misses=repeats)
        return Tally(source, levels, hits=hits, cells=cells, observation=observation)

    def repeats(self, bounds: Bounds, name: str) -> float:
        """How many of a box's cells come from one product, or one independent sample."""
        if self.inputs[name].is_axis:
            return 1
        own = self.view.cube.variables[name].dims
        crossed = [dim for dim in self._axes if dim not in own]
        return self._points_per_draw * prod(self._rows(dim, bounds).size for dim in crossed)

    @cached_property
    def _points_per_draw(self) -> float:
        """Sobol and Morris designs make several points from one, by changing an input at a time."""
        design = json.loads(self.view.cube.attrs.get("design", "{}"))
        if design.get("method") not in ("sobol", "morris") or SAMPLE not in self.view.rows:
            return 1
        return 1 + sum(source.is_sampled for source in self.inputs.values()) / 2

    def _rows(self, dim: str, bounds: Bounds) -> Array:
        """The positions along an axis that a box keeps."""
        if dim not in bounds:
            return np.arange(self.view.sizes[dim])
        return np.flatnonzero(bounds[dim].admits(self._axes[dim]))

    @cached_property
    def _axes(self) -> dict[str, Array]:
        axes = [dim for dim in self.view.rows if dim in self.inputs]
        return {dim: self.inputs[dim].read(self.view) for dim in axes}

    def _narrowed(self, bounds: Bounds) -> View:
        """What need not be read is cut off."""
        return self.view.keeping(
            {dim: self._rows(dim, bounds) for dim in self.view.rows if dim in bounds}
        )

    def _columns(self, view: View, slab: Slab, names: Iterable[str]) -> dict[str, Array]:
        needed = set(names).union(*self.covered)
        return {name: self.inputs[name].read(view, slab) for name in needed}

    def _chosen(self, bounds: Bounds, columns: Mapping[str, Array]) -> Array:
        chosen = inside(bounds, columns)
        for box in self.covered:
            chosen = chosen & ~inside(box, columns)
        return chosen


class _ByLevel(NamedTuple):
    """Numbers of points, at each level of an input."""

    hits: Array
    misses: Array


class _Column:
    """One input's value at each point. It remembers its last answers, as boxes change little."""

    def __init__(self, values: Array, levels: Levels, is_hit: Array) -> None:
        self._values = values
        # Twice each point's level, plus 1 for a hit, so that one `bincount` makes a tally.
        self._slots = 2 * levels.of(values) + is_hit
        self._bound: Bound | None = None
        self._admitted = self._counted = np.zeros(len(values), bool)
        self._counts = np.zeros(2 * (len(levels) + 1), int)

    def admitted_by(self, bound: Bound) -> Array:
        if bound != self._bound:
            self._bound = bound
            self._admitted = bound.admits(self._values)
        return self._admitted

    def counts(self, chosen: Array) -> _ByLevel:
        for sign, changed in ((1, chosen > self._counted), (-1, chosen < self._counted)):
            if changed.any():
                slots = self._slots.take(changed.nonzero()[0])
                self._counts += sign * np.bincount(slots, minlength=len(self._counts))
        self._counted = chosen
        return _ByLevel(hits=self._counts[1::2], misses=self._counts[::2])


@dataclass(frozen=True, kw_only=True)
class Points:
    """All the cells of a small cube, or a seeded sample of a large one's, held in memory."""

    cube: WholeCube
    columns: Mapping[str, _Column]
    levels: Mapping[str, Levels]
    """Coarser than an input's own, if it has many."""
    is_hit: Array
    is_left: Array
    """False for those in the boxes that `cube` leaves out."""
    hit_weight: int
    miss_weight: int
    """How many cells a point stands for."""

    @classmethod
    def drawn_from(cls, cube: WholeCube) -> Points:
        """Hits are drawn at a rate of their own, so that a rare condition keeps them all."""
        view = cube.view
        hit_weight = ceil(cube.total.hits / _MAX_POINTS)
        miss_weight = ceil((cube.total.cells - cube.total.hits) / _MAX_POINTS)
        random = np.random.default_rng(0)
        hits = []
        pieces: dict[str, list[Array]] = {name: [] for name in cube.inputs}
        for slab, holds in view.stream(lambda slab: cube.where.over(view, slab)):
            drawn: Any = ...
            if max(hit_weight, miss_weight) > 1:
                rates = np.where(holds, np.float32(1 / hit_weight), np.float32(1 / miss_weight))
                drawn = np.nonzero(random.random(holds.shape, np.float32) < rates)
            hits.append(holds[drawn].ravel())
            for name, source in cube.inputs.items():
                values = np.broadcast_to(source.read(view, slab), holds.shape)
                pieces[name].append(values[drawn].ravel())

        is_hit = _joined(hits)
        levels, columns = {}, {}
        for name, source in cube.inputs.items():
            is_text = source.names is not None
            levels[name] = source.levels if is_text else source.levels.at_most(_COARSE_LEVELS)
            columns[name] = _Column(_joined(pieces.pop(name)), levels[name], is_hit)
        return cls(
            cube=cube,
            columns=columns,
            levels=levels,
            is_hit=is_hit,
            is_left=np.ones_like(is_hit),
            hit_weight=hit_weight,
            miss_weight=miss_weight,
        )

    @cached_property
    def total(self) -> Count:
        return self.count({})

    @property
    def are_all_cells(self) -> bool:
        return self.hit_weight == self.miss_weight == 1

    def is_coarse(self, name: str) -> bool:
        return len(self.levels[name]) < len(self.cube.inputs[name].levels)

    def outside(self, bounds: Bounds) -> Points:
        is_left = self.is_left & ~self._inside(bounds)
        return replace(self, cube=self.cube.outside(bounds), is_left=is_left)

    def count(self, bounds: Bounds) -> Count:
        chosen = self._inside(bounds)
        hits = int(np.count_nonzero(chosen & self.is_hit))
        misses = int(np.count_nonzero(chosen)) - hits
        return Count(hits * self.hit_weight, hits * self.hit_weight + misses * self.miss_weight)

    def tally(self, bounds: Bounds, name: str) -> Tally:
        points = self.columns[name].counts(self._inside(without(bounds, name)))
        hits = points.hits * self.hit_weight
        cells = hits + points.misses * self.miss_weight
        repeats = self.cube.repeats(bounds, name)
        observation = Observation(
            hits=max(repeats, self.hit_weight), misses=max(repeats, self.miss_weight)
        )
        source = self.cube.inputs[name]
        return Tally(source, self.levels[name], hits=hits, cells=cells, observation=observation)

    def _inside(self, bounds: Bounds) -> Array:
        chosen = self.is_left
        for name, bound in bounds.items():
            chosen = chosen & self.columns[name].admitted_by(bound)
        return chosen


def _joined(pieces: list[Array]) -> Array:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
