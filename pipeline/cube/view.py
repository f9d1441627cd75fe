"""Part of a cube, read one stored chunk at a time so that its size does not matter."""

import itertools
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod

import numpy as np
import xarray as xr

from pipeline import names, text
from pipeline.cube.opening import CubeLike, as_cube
from pipeline.cube.problem import Problem
from pipeline.cube.standard_form import in_standard_form
from pipeline.cube.threads import Outcome, in_threads
from pipeline.cube.wording import Wording
from pipeline.errors import InputError, RunError
from pipeline.spec.model import CASE, SAMPLE
from solver.numerics import Array
from solver.parameters import PARAMETERS, base_name, is_order_term

_MAX_SLAB_CELLS = 1 << 21
_READERS = 2

Slab = dict[str, slice]
"""A box of a view that is small enough to read: a range of positions along every dimension."""


@dataclass(frozen=True, kw_only=True)
class Computed:
    """What is known of a variable that an expression gives."""

    long_name: str
    witness: str | None
    """A stored variable that tells the expression's own NaNs, such as 0/0, from empty cells."""


@dataclass(frozen=True)
class View:
    """A cube and the positions in it that are selected. Making one reads no cells."""

    cube: xr.Dataset
    rows: Mapping[str, Array]
    """The ascending positions kept along each of the cube's dimensions."""
    is_store: bool = False
    """Whether sellby opened its own store for this, so that nobody has changed the cube."""
    computed: Mapping[str, Computed] = field(default_factory=dict)

    @classmethod
    def of(cls, cube: CubeLike | xr.DataArray) -> "View":
        """The whole of a cube. Every dataset that is analysed comes in through here."""
        is_path = not isinstance(cube, xr.Dataset | xr.DataArray)
        data = in_standard_form(cube if isinstance(cube, xr.DataArray) else as_cube(cube))
        # A dataset's dimensions have no order of their own, so a variable's is used.
        dims = dict.fromkeys([*_widest_variable(data).dims, *data.dims])
        rows = {str(dim): np.arange(data.sizes[dim]) for dim in dims}
        return cls(data, rows, is_store=is_path and "blocks_total" in data.attrs)

    @property
    def sizes(self) -> dict[str, int]:
        return {dim: len(positions) for dim, positions in self.rows.items()}

    @property
    def cells(self) -> int:
        return prod(self.sizes.values())

    @property
    def variables(self) -> list[str]:
        return _in_usual_order(map(str, self.cube.data_vars))

    @property
    def parameters(self) -> list[str]:
        """The coordinates, led by the one that names a product or a design's point."""
        coordinates = _in_usual_order(map(str, self.cube.coords))
        terms = sorted(filter(is_order_term, coordinates), key=_place_among_terms)
        others = [name for name in coordinates if name not in terms]
        return sorted(others, key=lambda name: name not in (CASE, SAMPLE)) + terms

    @cached_property
    def words(self) -> Wording:
        words = Wording.of(self.cube)
        terms = {
            name: names.Term(long_name=computed.long_name, symbol=name, units="")
            for name, computed in self.computed.items()
        }
        return replace(words, terms={**words.terms, **terms})

    @cached_property
    def problem(self) -> Problem:
        return Problem.of(self.cube)

    @property
    def unfinished(self) -> bool:
        return bool(self.cube.attrs.get("blocks_done", 0) < self.cube.attrs.get("blocks_total", 0))

    def is_text(self, name: str) -> bool:
        """Any other column holds numbers."""
        return bool(self.cube[name].dtype == object)

    def variable(self, typed: str, *, allow_text: bool = False) -> str:
        """The variable that a user means by `typed`. By default it must hold numbers."""
        name = self._resolve(typed, self.variables, "a variable of this cube")
        if self.is_text(name) and not allow_text:
            raise InputError(f"{name} holds text, and this needs a variable that holds numbers.")
        return name

    def column(self, typed: str) -> str:
        """The parameter or variable that a user means by `typed`."""
        return self._resolve(typed, self.parameters + self.variables, "a column")

    def _resolve(self, typed: str, known: Collection[str], what: str) -> str:
        if typed in self.cube.variables and typed not in known:
            # It means that column, and not one of another kind whose name looks like it.
            raise InputError(f"{typed!r} is not {what}. Choose from {', '.join(known) or 'none'}.")
        if names.match(typed, known) is None:
            self.problem.refuse_undefined(typed)
        return names.resolve(typed, known, what)

    def parameter(self, typed: str) -> str:
        """The parameter that a user means by `typed`."""
        return self._resolve(typed, self.parameters, "a parameter of this cube")

    def axis(self, typed: str) -> str:
        """The dimension that a user means by `typed`."""
        name = names.match(typed, self.parameters)
        if name and name not in self.rows:
            axes = ", ".join(self.rows) or "none"
            raise InputError(f"{name} is not an axis of this cube. Its axes: {axes}.")
        return self._resolve(typed, self.rows, "an axis of this cube")

    def dim_of(self, parameter: str) -> str | None:
        """The dimension along which a parameter varies; None if it has none."""
        dims = [str(dim) for dim in self.cube[parameter].dims]
        longer = [dim for dim in dims if self.sizes[dim] > 1]
        if len(longer) > 1:
            raise InputError(
                f"{parameter} varies along {text.listed(longer)} at once. "
                "Select one value of all but one of those first, or use --where."
            )
        return next(iter(longer + dims), None)

    def keeping(self, rows: Mapping[str, Array | Sequence[int] | slice]) -> "View":
        """Narrow some dimensions, by position within this view."""
        kept = {dim: self.rows[dim][positions] for dim, positions in rows.items()}
        return replace(self, rows={**self.rows, **kept})

    def thinned(self, most: Mapping[str, int]) -> "View":
        """At most so many evenly spaced positions along some dimensions, with both ends."""
        kept = {}
        for dim, count in most.items():
            # Counting down means that a single position is the last, such as the longest horizon.
            spaced = np.linspace(self.sizes[dim] - 1, 0, count).round()
            kept[dim] = np.unique(spaced).astype(int)
        return self.keeping(kept)

    def middle(self, dim: str) -> int:
        """Where a dimension is held by default: half way, or at the longest horizon."""
        last = self.sizes[dim] - 1
        return last if dim == "t" else last // 2

    def spanned_by(self, *columns: str) -> list[str]:
        """The dimensions that any of some variables or parameters has, in the view's order."""
        used = {dim for name in columns for dim in self.cube[name].dims}
        return [dim for dim in self.rows if dim in used]

    def along(self, *columns: str) -> "View":
        """One position along each dimension that none of `columns` has."""
        used = self.spanned_by(*columns)
        return self.keeping({dim: [0] for dim in self.rows if dim not in used})

    def values(self, name: str) -> Array:
        """A coordinate, flat."""
        return self.read(name).reshape(-1)

    def settings(self, parameters: Sequence[str]) -> str:
        """The values of some parameters that have only one here."""
        return ", ".join(self.words.setting(name, self.values(name)[0]) for name in parameters)

    def read(self, name: str, slab: Slab | None = None) -> Array:
        """A variable or coordinate, shaped to broadcast over the view or one slab of it."""
        variable = self.cube[name].variable
        wanted = {}
        for dim, positions in self.rows.items():
            if dim in variable.dims:
                wanted[dim] = positions[slab[dim]] if slab else positions

        # zarr is slow to pick scattered cells, so a slab's whole span is read and then thinned.
        spans = {dim: slice(positions[0], positions[-1] + 1) for dim, positions in wanted.items()}
        try:
            values = _loaded(variable.isel(spans)).transpose(*wanted).values
        except (InputError, RunError):
            raise
        except (OSError, ValueError, RuntimeError, IndexError) as error:
            source = self.cube.encoding.get("source", "this dataset")
            raise RunError(f"{name} cannot be read from {source}: {error}") from None
        for axis, positions in enumerate(wanted.values()):
            if values.shape[axis] != len(positions):
                values = values.take(positions - positions[0], axis)
        return values.reshape([len(wanted[dim]) if dim in wanted else 1 for dim in self.rows])

    def read_cells(self, name: str, slab: Slab) -> Array:
        """A variable or coordinate, with a value for every cell of a slab."""
        return np.broadcast_to(self.read(name, slab), shape_of(slab))

    def load(self, name: str) -> Array:
        """A whole variable, with every dimension of the view at full length."""
        part = self.along(name)
        whole = np.empty(tuple(part.sizes.values()))
        for slab, values in part.stream(lambda slab: part.read(name, slab)):
            whole[tuple(slab.values())] = values
        return np.broadcast_to(whole, tuple(self.sizes.values()))

    def parts(self) -> dict[str, list[slice]]:
        """Each dimension, cut where the cube's chunks end. A slab takes one part of each."""
        widest = _widest_variable(self.cube)
        stored_lengths = widest.encoding.get("preferred_chunks", {})
        dask_chunks = dict(zip(widest.dims, widest.chunks or ()))
        parts = {}
        room = _MAX_SLAB_CELLS
        # The last dimensions are contiguous in a chunk, so they get the room first.
        for dim in reversed(list(self.rows)):
            dask_lengths = dask_chunks.get(dim)
            if dask_lengths and max(dask_lengths) <= room:
                length = max(dask_lengths)
                chunks = np.searchsorted(np.cumsum(dask_lengths), self.rows[dim], side="right")
            else:
                whole = self.cube.sizes[dim]
                length = min(stored_lengths.get(dim, whole), whole, max(room, 1))
                chunks = self.rows[dim] // length
            room //= length
            parts[dim] = _runs_of_equal_values(chunks)
        return {dim: parts[dim] for dim in self.rows}

    def stream(
        self, work: Callable[[Slab], Outcome], outermost: Collection[str] = ()
    ) -> Iterator[tuple[Slab, Outcome]]:
        """Each slab with the outcome of `work` on it, while the next few are read in threads.

        Slabs come in the cube's order, except that the `outermost` dimensions change slowest.
        """

        def with_outcome(slab: Slab) -> tuple[Slab, Outcome]:
            return slab, work(slab)

        slabs = self._slabs(outermost)
        first_two = list(itertools.islice(slabs, 2))
        if len(first_two) == 1:
            # Starting a thread would take longer than most such work.
            yield with_outcome(first_two[0])
        else:
            yield from in_threads(with_outcome, itertools.chain(first_two, slabs), _READERS)

    def _slabs(self, outermost: Collection[str]) -> Iterator[Slab]:
        parts = self.parts()
        slowest_first = sorted(parts, key=lambda dim: dim not in outermost)
        for slices in itertools.product(*(parts[dim] for dim in slowest_first)):
            chosen = dict(zip(slowest_first, slices))
            yield {dim: chosen[dim] for dim in self.rows}


def shape_of(slab: Slab) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in slab.values())


def _loaded(part: xr.Variable) -> xr.Variable:
    """Read in this process, unless a cluster already holds the cells.

    A default Dask client may have workers that cannot see the disk, or that have another zarr.
    """
    # There can be no futures unless something has imported it, and it is slow to load.
    futures_of = getattr(sys.modules.get("distributed"), "futures_of", None)
    if not part.chunks or (futures_of and futures_of(part.data)):
        return part.load()
    return part.load(scheduler="threads")


def _widest_variable(cube: xr.Dataset) -> xr.DataArray:
    return max(cube.data_vars.values(), key=lambda variable: variable.ndim)


def _runs_of_equal_values(values: Array) -> list[slice]:
    changes = np.flatnonzero(np.diff(values)) + 1
    edges = [0, *changes.tolist(), len(values)]
    return [slice(start, stop) for start, stop in itertools.pairwise(edges)]


def _place_among_terms(name: str) -> tuple[int, int]:
    """Discounts come last, each with its two numbers side by side."""
    base = base_name(name)
    number = name.removeprefix(base).removeprefix("_")
    return int(number or 0), list(PARAMETERS).index(base)


def _in_usual_order(found: Iterable[str]) -> list[str]:
    """In the order of the tables of inputs and results, then any others alphabetically."""
    present = set(found)
    known = [name for name in names.TERMS if name in present]
    return known + sorted(present.difference(known))
