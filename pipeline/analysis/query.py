"""A cube as a table, with a row for each cell: filtered, sorted or grouped, a piece at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline import names, text
from pipeline.cube.opening import CubeLike
from pipeline.cube.reduce import REDUCTIONS, summarise
from pipeline.cube.selection import Selection, select
from pipeline.cube.sorting import Cells
from pipeline.cube.view import View
from pipeline.cube.where import Where
from pipeline.errors import InputError, log
from solver.numerics import Array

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
        cells, columns = Cells(self.view, self.where), self.view.parameters + self.variables
        pieces = cells.in_order(columns)
        if self.sort:
            name = names.resolve(self.sort, self.view.parameters + self.view.variables, "a column")
            columns = list(dict.fromkeys([*columns, name]))
            pieces = cells.sorted(columns, name, self.ascending, self.top)
        nothing = {name: np.empty(0, self.view.cube[name].dtype) for name in columns}
        yield _frame(next(pieces, nothing))
        yield from map(_frame, pieces)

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


def _frame(columns: Mapping[str, Array]) -> pd.DataFrame:
    return pd.DataFrame(columns).astype({name: "Int64" for name in _WHOLE if name in columns})
