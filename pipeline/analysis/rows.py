"""A cube as a table, with a row for each cell: filtered, sorted or grouped, a piece at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline import names, text
from pipeline.analysis.reduce import REDUCTIONS, summarise
from pipeline.analysis.selection import Selection, select
from pipeline.analysis.view import Slab, View, shape_of
from pipeline.analysis.where import Where
from pipeline.errors import InputError, log
from pipeline.store.cube import CubeLike
from solver.domain import Array

_PIECE = 1 << 16
"""Rows in one frame."""
_PAGE = 1 << 19
"""Rows sorted in one pass over the cube."""
_WHOLE = ("i_star", "regime")

Names = str | Sequence[str] | None


def query(
    cube: CubeLike,
    selection: Selection | None = None,
    *,
    where: str | None = None,
    variables: Names = None,
    sort: str | None = None,
    ascending: bool = False,
    top: int | None = None,
    by: Names = None,
    reduce: Names = None,
    nearest: bool = False,
) -> pd.DataFrame:
    """One row for each selected cell, with a column for each parameter and variable.

    `selection` is like `{"c": 20, "rho": slice(-1, 5)}`, and `where` like `"i_star > 0"`. `sort`
    puts a column's largest values first, and `top` keeps that many rows, by default of the
    highest profit. `by` gives a row for each value of some axes, with each variable's mean, min
    and max over the rest, or those that `reduce` names. Only the result has to fit in memory.
    """
    asked = Query.of(
        select(cube, selection, nearest), where, variables, sort, ascending, top, by, reduce
    )
    return pd.concat(asked.frames(), ignore_index=True)


@dataclass(frozen=True)
class Query:
    view: View
    where: Where | None
    variables: list[str]
    sort: str | None
    ascending: bool
    top: int | None
    by: list[str]
    reduce: list[str]

    @classmethod
    def of(
        cls,
        view: View,
        where: str | None,
        variables: Names,
        sort: str | None,
        ascending: bool,
        top: int | None,
        by: Names,
        reduce: Names,
    ) -> "Query":
        axes = list(dict.fromkeys(map(view.axis, _split(by))))
        usual = [name for name in view.variables if not axes or name in ("i_star", "v_star")]
        shown = (
            list(dict.fromkeys(map(view.variable, _split(variables)))) or usual or view.variables
        )
        reductions = [names.resolve(typed, REDUCTIONS, "a reduction") for typed in _split(reduce)]
        if reductions and not axes:
            raise InputError("--reduce needs --by, the axes to keep.")
        if top is not None and top < 1:
            raise InputError(f"--top {top} is not 1 or more.")
        if top and not sort:
            sort = "v_star" if "v_star" in (shown if axes else view.variables) else shown[0]
        condition = None if where is None else Where(where, view.parameters + view.variables)
        sort = sort and sort.removeprefix("-")
        return cls(
            view, condition, shown, sort, ascending, top, axes, reductions or list(REDUCTIONS)
        )

    @property
    def is_a_cube(self) -> bool:
        """Whether the rows are all the cells of the selection, in their order."""
        return not (self.where or self.sort or self.by)

    def frames(self) -> Iterator[pd.DataFrame]:
        """At least one frame, which may be empty."""
        if self.by:
            yield self._grouped()
            return
        view = self.view
        columns = view.parameters + self.variables
        empty = True
        for piece in self._sorted(columns) if self.sort else self._in_order(columns):
            empty = False
            yield _frame(piece)
        if empty:
            yield _frame({name: np.empty(0, view.cube[name].dtype) for name in columns})

    def count(self) -> int:
        """The rows that `frames` gives without `by`."""
        matching = (
            sum(n for _, n in self.view.stream(lambda slab: len(self._matching(slab))))
            if self.where
            else self.view.cells
        )
        return min(matching, self.top or matching)

    def _matching(self, slab: Slab) -> Array:
        """Flat positions within the slab."""
        where = self.where
        chosen = (
            where({name: self.view.read(name, slab) for name in where.columns}) if where else True
        )
        return np.flatnonzero(np.broadcast_to(chosen, shape_of(slab)))

    def _read(self, slab: Slab, columns: Sequence[str]) -> dict[str, Array]:
        return {
            name: np.broadcast_to(self.view.read(name, slab), shape_of(slab)) for name in columns
        }

    def _in_order(self, columns: list[str]) -> Iterator[dict[str, Array]]:
        def one(slab: Slab) -> tuple[Array, dict[str, Array]]:
            at = self._matching(slab)
            return at, self._read(slab, columns) if at.size else {}

        for _, (at, arrays) in self.view.stream(one):
            for start in range(0, len(at), _PIECE):
                yield {name: x.flat[at[start : start + _PIECE]] for name, x in arrays.items()}

    def _sorted(self, columns: list[str]) -> Iterator[dict[str, Array]]:
        """Each pass over the cube finds the next page of rows, so memory stays bounded."""
        view = self.view
        name = names.resolve(str(self.sort), view.parameters + view.variables, "a column")
        columns = list(dict.fromkeys([*columns, name]))
        left, after = self.top or view.cells, (-np.inf, -1)
        while left > 0:
            page = self._page(name, columns, min(left, _PAGE), after)
            for start in range(0, len(page[" key"]), _PIECE):
                yield {key: page[key][start : start + _PIECE] for key in columns}
            if len(page[" key"]) < _PAGE:
                return
            left, after = left - _PAGE, (page[" key"][-1], page[" place"][-1])

    def _page(
        self, name: str, columns: list[str], size: int, after: tuple[float, int]
    ) -> dict[str, Array]:
        """The first `size` rows whose key, then place in the cube, come after `after`."""
        view, best, start = self.view, {" key": np.empty(0)}, 0
        labels = np.unique(view.values(name)) if name == "case" else None

        def keyed(slab: Slab) -> tuple[Array, Array]:
            at, x = self._matching(slab), view.read(name, slab)
            x = x if labels is None else np.searchsorted(labels, x)
            return at, _sort_key(np.broadcast_to(x, shape_of(slab)).reshape(-1)[at], self.ascending)

        for slab, (at, key) in view.stream(keyed):
            place, start = start + at, start + int(np.prod(shape_of(slab)))
            keep = (key > after[0]) | ((key == after[0]) & (place > after[1]))
            if len(best[" key"]) == size:
                keep &= key < best[" key"][-1]
            (keep,) = np.nonzero(keep)
            if not keep.size:
                continue
            if keep.size > size:
                keep = keep[key[keep] <= np.partition(key[keep], size - 1)[size - 1]]
            keep = keep[np.argsort(key[keep], kind="stable")[:size]]
            new = {key: x.flat[at[keep]] for key, x in self._read(slab, columns).items()}
            new |= {" key": key[keep], " place": place[keep]}
            both = {k: np.concatenate([best.get(k, x[:0]), x]) for k, x in new.items()}
            order = np.argsort(both[" key"], kind="stable")[:size]
            best = {k: x[order] for k, x in both.items()}
        return best

    def _grouped(self) -> pd.DataFrame:
        keys = np.meshgrid(*map(self.view.values, self.by), indexing="ij")
        columns = {dim: values.ravel() for dim, values in zip(self.by, keys)}
        for name in self.variables:
            summary = summarise(self.view, name, self.by, self.where)
            columns["cells"] = summary.cells.ravel()
            columns |= {f"{name}_{how}": getattr(summary, how).ravel() for how in self.reduce}
            if missing := int(summary.missing.sum()):
                columns[f"{name}_missing"] = summary.missing.ravel()
                log.warning(
                    "%s is NaN in %s, which are left out.", name, text.counted(missing, "cell")
                )
        frame = _frame(columns)[columns["cells"] > 0]
        if self.sort:
            typed = (
                f"{self.sort}_{self.reduce[0]}"
                if names.match(self.sort, self.variables)
                else self.sort
            )
            column = names.resolve(typed, columns, "a column")
            frame = frame.sort_values(column, ascending=self.ascending, kind="stable")
        return frame[: self.top]


def _split(given: Names) -> list[str]:
    parts = [given] if isinstance(given, str) else given or []
    return [name.strip() for part in parts for name in part.split(",") if name.strip()]


def _sort_key(x: Array, ascending: bool) -> Array:
    """Smallest first, with NaN after everything."""
    most = np.finfo(float).max
    return np.nan_to_num(
        x.astype(float) * (1 if ascending else -1), nan=np.inf, posinf=most, neginf=-most
    )


def _frame(columns: Mapping[str, Array]) -> pd.DataFrame:
    return pd.DataFrame(columns).astype({name: "Int64" for name in _WHOLE if name in columns})
