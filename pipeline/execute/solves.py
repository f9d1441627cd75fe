"""Which cells one solve serves. Inputs and masks here broadcast over a block's axes."""

from collections.abc import Iterator, Mapping
from math import prod

import numpy as np

from solver.demand.families import Law
from solver.numerics import Array
from solver.parameters import is_price_number, shares_solve


def shape_of(inputs: Mapping[str, Array]) -> tuple[int, ...]:
    return np.broadcast_shapes(*(values.shape for values in inputs.values()))


def count_cells(cells: Array, shape: tuple[int, ...]) -> int:
    return int(np.count_nonzero(cells)) * (prod(shape) // cells.size)


def solve_numbers(inputs: Mapping[str, Array], law: Law, axis: int) -> Array:
    """A number from 0 for each position along `axis`, the same for those that share solves."""
    length = shape_of(inputs)[axis]
    along = {name: values.ravel() for name, values in inputs.items() if values.shape[axis] > 1}
    # As in `solver.broadcast`, rows are grouped by their distribution and by their own horizon.
    grouping = [name for name in along if is_price_number(name) and not law.closed_form]
    if "t" in along and len(along) > 1:
        grouping.append("t")
    if any(not shares_solve(name) and name not in grouping for name in along):
        return np.arange(length)
    if not grouping:
        return np.zeros(length, int)
    rows = np.column_stack([along[name] for name in grouping])
    return np.unique(rows, axis=0, return_inverse=True)[1].ravel()


def whole_solves(cells: Array, inputs: Mapping[str, Array], law: Law) -> Array:
    """Those of `cells` whose solve serves no cell outside them."""
    for axis in range(cells.ndim):
        if cells.shape[axis] == 1:
            continue
        numbers = solve_numbers(inputs, law, axis)
        solves = int(numbers.max()) + 1
        if solves == 1:
            cells = np.asarray(cells.all(axis, keepdims=True))
        elif solves < len(numbers):
            by_position = np.moveaxis(cells, axis, 0)
            by_solve = np.ones((solves, *by_position.shape[1:]), bool)
            np.logical_and.at(by_solve, numbers, by_position)
            cells = np.moveaxis(by_solve[numbers], 0, axis)
    return cells


def boxes(cells: Array, shape: tuple[int, ...]) -> Iterator[list[Array]]:
    """Cut `cells` into parts, each of which is every combination of some positions on each axis.

    Such a part is solved just as the whole block would be.
    """
    if not shape:
        yield []
        return
    rows = cells.reshape(len(cells), -1)
    left = rows.any(axis=1)
    while left.any():
        first = left.argmax()
        alike = (rows == rows[first]).all(axis=1)
        positions = np.flatnonzero(np.broadcast_to(alike, shape[0]))
        for inner in boxes(cells[first], shape[1:]):
            yield [positions, *inner]
        left &= ~alike
