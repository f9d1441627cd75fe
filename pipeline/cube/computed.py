"""Let an expression stand wherever a variable is named.

It joins the cube as a lazy variable, so whatever reads a variable can read it, a slab at a time.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from pipeline import names
from pipeline.cube.expression import NUMBER, Expression
from pipeline.cube.view import Computed, View
from pipeline.errors import InputError
from solver.numerics import Array
from solver.results import describe_result

_OPERATOR = re.compile(r"[-−+*/%^()<>=≤≥≠]")


def with_variable(view: View, typed: str, *, allow_text: bool = False) -> tuple[View, str]:
    """A view that has the variable that `typed` names or works out, and its name there."""
    if not is_expression(view, typed):
        return view, view.variable(typed, allow_text=allow_text)

    name = " ".join(typed.splitlines()).strip()
    expression = Expression(name, view, kind=NUMBER, called="The expression")
    if not expression.columns:
        raise InputError(f"The expression {name!r} uses no column of the cube.")
    long_name = f"value of {name}"
    if expression.is_condition:
        long_name += " (1 if true, 0 if false)"
    values = _LazyValues(expression, view)
    variable = xr.Variable(
        values.dims, indexing.LazilyIndexedArray(values), {"long_name": long_name}
    )
    computed = Computed(long_name=long_name, witness=_witness(expression, view))
    cube = view.cube.assign({name: variable})
    return replace(view, cube=cube, computed={**view.computed, name: computed}), name


def is_expression(view: View, typed: str) -> bool:
    """A column's name comes first, even if it looks like one, as `v-star` does."""
    stored = [name for name in view.parameters + view.variables if name not in view.computed]
    return names.match(typed, stored) is None and _OPERATOR.search(typed) is not None


def _witness(expression: Expression, view: View) -> str | None:
    """One of its variables, which is NaN only where a cell is empty or outside the model."""
    usable = [
        name
        for name in view.variables
        if name in expression.needed and describe_result(name).when_nan is None
    ]
    return max(usable, key=lambda name: view.cube[name].ndim, default=None)


class _LazyValues(BackendArray):
    """An expression's values over the whole cube, worked out only where they are read."""

    def __init__(self, expression: Expression, view: View) -> None:
        self._expression = expression
        self._whole = replace(
            view, rows={dim: np.arange(view.cube.sizes[dim]) for dim in view.rows}
        )
        self.dims = view.spanned_by(*expression.columns)
        self.shape = tuple(view.cube.sizes[dim] for dim in self.dims)
        self.dtype = np.dtype(float)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> Array:
        rows = {dim: self._whole.rows[dim][part] for dim, part in zip(self.dims, key)}
        shape = [positions.size for positions in rows.values() if positions.ndim]
        if 0 in shape:
            return np.empty(shape)
        part = self._whole.keeping({dim: np.atleast_1d(kept) for dim, kept in rows.items()})
        columns = self._expression.read_columns(part)
        # A condition would be 0 in a cell that has no value, as if it had been tested there.
        is_missing = self._expression.lacks_value(columns)
        return np.where(is_missing, np.nan, self._expression.evaluate(columns)).reshape(shape)
