"""Part of a cube, read one stored chunk at a time so that its size does not matter."""

import itertools
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from math import prod
from typing import TypeVar

import numpy as np
import xarray as xr

from pipeline import names
from pipeline.cube.opening import CubeLike, as_cube
from pipeline.errors import InputError
from pipeline.store.handle import damaged
from solver.numerics import Array

_SLAB_CELLS = 1 << 21
_READERS = 2

Result = TypeVar("Result")
Slab = dict[str, slice]


@dataclass(frozen=True)
class View:
    cube: xr.Dataset
    rows: Mapping[str, Array]
    """The ascending positions kept along each of the cube's dimensions."""

    @classmethod
    def of(cls, cube: CubeLike | xr.DataArray) -> "View":
        data = (
            cube.to_dataset(name=cube.name or "value")
            if isinstance(cube, xr.DataArray)
            else as_cube(cube)
        )
        if not data.data_vars or 0 in data.sizes.values():
            raise InputError("The dataset has no cells.")
        widest = max(data.data_vars.values(), key=lambda x: x.ndim)
        dims = dict.fromkeys([*widest.dims, *data.dims])
        return cls(data, {str(dim): np.arange(data.sizes[dim]) for dim in dims})

    @property
    def sizes(self) -> dict[str, int]:
        return {dim: len(rows) for dim, rows in self.rows.items()}

    @property
    def cells(self) -> int:
        return prod(self.sizes.values())

    @property
    def variables(self) -> list[str]:
        return _in_usual_order(map(str, self.cube.data_vars))

    @property
    def parameters(self) -> list[str]:
        found = _in_usual_order(map(str, self.cube.coords))
        return sorted(found, key=lambda name: name not in ("case", "sample"))

    @property
    def unfinished(self) -> bool:
        return bool(self.cube.attrs.get("blocks_done", 0) < self.cube.attrs.get("blocks_total", 0))

    def variable(self, typed: str) -> str:
        return names.resolve(typed, self.variables, "a variable of this cube")

    def parameter(self, typed: str) -> str:
        return names.resolve(typed, self.parameters, "a parameter of this cube")

    def axis(self, typed: str) -> str:
        if (name := names.match(typed, self.parameters)) and name not in self.rows:
            raise InputError(
                f"{name} is not an axis of this cube. Its axes: {', '.join(self.rows) or 'none'}."
            )
        return names.resolve(typed, self.rows, "an axis of this cube")

    def keeping(self, rows: Mapping[str, Array | Sequence[int] | slice]) -> "View":
        """Narrow some dimensions, by position within this view."""
        kept = {dim: self.rows[dim][at] for dim, at in rows.items()}
        return replace(self, rows={**self.rows, **kept})

    def thinned(self, most: Mapping[str, int]) -> "View":
        """At most so many evenly spaced positions along some dimensions, with both ends."""
        spaced = {dim: np.linspace(self.sizes[dim] - 1, 0, n).round() for dim, n in most.items()}
        return self.keeping({dim: np.unique(at).astype(int) for dim, at in spaced.items()})

    def middle(self, dim: str) -> int:
        """Where a dimension is held by default: half way, or at the longest horizon."""
        return self.sizes[dim] - 1 if dim == "t" else (self.sizes[dim] - 1) // 2

    def along(self, *variables: str) -> "View":
        """One position along each dimension that none of `variables` has."""
        used = {dim for name in variables for dim in self.cube[name].dims}
        return self.keeping({dim: [0] for dim in self.rows if dim not in used})

    def values(self, name: str) -> Array:
        """A coordinate, flat."""
        return self.read(name).reshape(-1)

    def settings(self, parameters: Sequence[str]) -> str:
        """The values of some parameters that have only one here."""
        return ", ".join(names.setting(name, self.values(name)[0]) for name in parameters)

    def read(self, name: str, slab: Slab | None = None) -> Array:
        """A variable or coordinate, shaped to broadcast over the view or one slab of it."""
        variable = self.cube[name].variable
        rows = {d: at[slab[d]] if slab else at for d, at in self.rows.items() if d in variable.dims}
        # zarr is slow to pick scattered cells, so a slab's whole span is read and then thinned.
        spans = {dim: slice(at[0], at[-1] + 1) for dim, at in rows.items()}
        try:
            values = variable.isel(spans).load().transpose(*rows).values
        except (ValueError, RuntimeError, IndexError) as error:
            source = self.cube.encoding.get("source", "STORE")
            raise damaged(source, f"a chunk of {name} cannot be read ({error!s:.60})") from None
        # Names become Python strings, since NumPy's own crash it when indexed through `flat`.
        values = values.astype(object) if values.dtype.kind in "TU" else values
        for axis, at in enumerate(rows.values()):
            values = values if values.shape[axis] == len(at) else values.take(at - at[0], axis)
        return values.reshape([len(rows[dim]) if dim in rows else 1 for dim in self.rows])

    def load(self, name: str) -> Array:
        """A whole variable, with every dimension of the view at full length."""
        part = self.along(name)
        whole = np.empty(tuple(part.sizes.values()))
        for slab, values in part.stream(lambda slab: part.read(name, slab)):
            whole[tuple(slab.values())] = values
        return np.broadcast_to(whole, tuple(self.sizes.values()))

    def parts(self) -> dict[str, list[slice]]:
        """Each dimension, cut where the cube's chunks end."""
        widest = max(self.cube.data_vars.values(), key=lambda x: x.ndim)
        stored, found, room = widest.encoding.get("preferred_chunks", {}), {}, _SLAB_CELLS
        for dim, rows in reversed(list(self.rows.items())):
            if widest.chunks and dim in widest.dims and max(widest.chunksizes[dim]) <= room:
                chunk = np.searchsorted(np.cumsum(widest.chunksizes[dim]), rows, side="right")
                room //= max(widest.chunksizes[dim])
            else:
                length = min(
                    stored.get(dim, self.cube.sizes[dim]), self.cube.sizes[dim], max(room, 1)
                )
                chunk, room = rows // length, room // length
            edges = [0, *(np.flatnonzero(np.diff(chunk)) + 1).tolist(), len(rows)]
            found[dim] = list(map(slice, edges, edges[1:]))
        return {dim: found[dim] for dim in self.rows}

    def stream(
        self, work: Callable[[Slab], Result], outermost: Collection[str] = ()
    ) -> Iterator[tuple[Slab, Result]]:
        """`work` on each slab, in order, with the next few under way in threads."""
        parts = self.parts()
        order = sorted(parts, key=lambda dim: dim not in outermost)
        ahead: deque[tuple[Slab, Future[Result]]] = deque()
        with ThreadPoolExecutor(_READERS) as pool:
            for slices in itertools.product(*(parts[dim] for dim in order)):
                slab = {dim: slices[order.index(dim)] for dim in parts}
                ahead.append((slab, pool.submit(work, slab)))
                if len(ahead) > _READERS:
                    slab, future = ahead.popleft()
                    yield slab, future.result()
            for slab, future in ahead:
                yield slab, future.result()


def shape_of(slab: Slab) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in slab.values())


def _in_usual_order(found: Iterator[str]) -> list[str]:
    usual = list(names.TERMS)
    return sorted(
        found, key=lambda name: (usual.index(name) if name in usual else len(usual), name)
    )
