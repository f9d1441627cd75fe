"""See inputs that broadcast as a table of (solves, costs, horizons), and put results back.

One recursion serves every cost and horizon. So an axis along which only `c` varies, or only `t`,
adds no solve.
"""

from collections.abc import Collection, Mapping
from math import prod

import numpy as np

from solver.numerics import Array
from solver.parameters import shares_solve

Arrays = Mapping[str, Array]
"""By name. All have the same number of dimensions, and length 1 along those they ignore."""


def varying_axes(inputs: Arrays, names: Collection[str]) -> set[int]:
    """The axes along which any of these inputs varies."""
    return {axis for name in names for axis, length in enumerate(inputs[name].shape) if length > 1}


def has_own_horizons(inputs: Arrays) -> bool:
    """Whether `t` varies along with another input, as in a catalogue. Each solve then has one."""
    return bool(varying_axes(inputs, ["t"]) & varying_axes(inputs, inputs.keys() - {"t"}))


class Flattening:
    """A cube's axes are in this order, so none of its results is copied."""

    def __init__(self, inputs: Arrays) -> None:
        self._shape = np.broadcast_shapes(*(x.shape for x in inputs.values()))
        every_axis = set(range(len(self._shape)))
        solve_axes = varying_axes(inputs, [name for name in inputs if not shares_solve(name)])
        horizon_axes = varying_axes(inputs, ["t"])
        self._has_own_horizons = has_own_horizons(inputs)
        if self._has_own_horizons:
            solve_axes, horizon_axes = solve_axes | horizon_axes, set()
        cost_axes = every_axis - solve_axes - horizon_axes
        self._t = inputs["t"]
        self._solve_axes, self._cost_axes = solve_axes, cost_axes
        self._order = [*sorted(solve_axes), *sorted(cost_axes), *sorted(horizon_axes)]

    def by_solve(self, values: Array | float) -> Array:
        """Shape (solves,)."""
        return self._spread(values, self._solve_axes).reshape(-1)

    def by_cost(self, values: Array) -> Array:
        """Shape (solves, costs), or (1, costs) if every solve has the same."""
        costs = prod(self._lengths(self._cost_axes))
        if all(values.shape[axis] == 1 for axis in self._solve_axes):
            return self._spread(values, self._cost_axes).reshape(1, costs)
        return self._spread(values, self._solve_axes | self._cost_axes).reshape(-1, costs)

    @property
    def horizons(self) -> Array:
        """Shape (1, horizons), or (solves, 1) if each solve has its own."""
        t = self._t.astype(np.int64)
        if self._has_own_horizons:
            return self.by_solve(t).reshape(-1, 1)
        return t.transpose(self._order).reshape(1, -1)

    def restore(self, values: Array) -> Array:
        """From (solves, costs) or (solves, costs, horizons, ...), back to the inputs' axes."""
        by_horizon = values.ndim >= 3
        shape = self._shape if by_horizon else self._lengths(self._solve_axes | self._cost_axes)
        in_order = values.reshape([*(shape[axis] for axis in self._order), *values.shape[3:]])
        return np.moveaxis(in_order, range(len(self._order)), self._order)

    def _lengths(self, axes: Collection[int]) -> tuple[int, ...]:
        return tuple(length if axis in axes else 1 for axis, length in enumerate(self._shape))

    def _spread(self, values: Array | float, axes: Collection[int]) -> Array:
        return np.broadcast_to(values, self._lengths(axes)).transpose(self._order)
