"""The variance of conditional means, `V(S) = Var(E[Y | X_S])`, for a cube of any size.

For a set of axes S, `V(S)` comes from the squares of the sums of `Y` over the other axes. A sum is
open while some of its cells are still to be read. It is squared and dropped as soon as it closes,
so memory holds only the open ones.
"""

from collections.abc import Collection
from math import prod

import numpy as np

from pipeline.cube.missing import refuse_gaps
from pipeline.cube.view import Slab, View
from solver.numerics import Array

_MAX_OPEN_SUMS = 1 << 23
"""The most that a set of axes may hold; past that it gets a pass over the cube of its own."""

Axes = frozenset[str]


class Moments:
    """Call `gather` first. Each horizon is treated by itself, so results have one value for each.

    Sums are of `Y − shift`. Their first axis is the horizon, and the rest are `dims`.
    """

    def __init__(self, view: View, name: str) -> None:
        self._view = view
        self._name = name
        self._sizes = view.sizes
        self._parts = view.parts()
        self._dims = [dim for dim in view.rows if dim != "t"]
        self._cells_per_horizon = prod(self._sizes[dim] for dim in self._dims)
        # Subtracting any one cell saves the digits that squaring a large mean would lose.
        first_cell = view.keeping({dim: [0] for dim in self._dims})
        self._shift = first_cell.load(name).reshape(-1)
        self._squares: dict[Axes, Array] = {}
        # The sums themselves are kept only for no axis or one, where they are few.
        self._kept_sums: dict[Axes, Array] = {}

    def gather(self, sets: Collection[Axes]) -> None:
        """Read the cube, once if memory allows. `sets` must include the empty one."""
        small = [S for S in sets if self._most_open_sums(S) <= _MAX_OPEN_SUMS]
        self._read_cube(small, outermost=())
        for S in sets:
            if S not in small:
                # With its own axes outermost, a set's sums close before the next ones open.
                self._read_cube([S], outermost=S)

    def mean(self) -> Array:
        return self._shift + self._shifted_mean()

    def variance_explained(self, S: Axes) -> Array:
        """`V(S)`."""
        groups = prod(self._sizes[dim] for dim in S)
        mean_square = self._squares[S] * groups / self._cells_per_horizon**2
        return mean_square - self._shifted_mean() ** 2

    def main_effect(self, dim: str) -> Array:
        """The mean at each position along `dim`: position × horizon."""
        sums = self._kept_sums[frozenset([dim])].T
        return self._shift + sums * self._sizes[dim] / self._cells_per_horizon

    def _shifted_mean(self) -> Array:
        return self._kept_sums[frozenset()] / self._cells_per_horizon

    def _most_open_sums(self, S: Axes) -> int:
        """How many sums are open at once when slabs come in the cube's order."""
        count = self._parts["t"][0].stop if "t" in self._parts else 1
        # Once an axis outside S is cut into parts, every later axis is gone through repeatedly.
        revisited = False
        for dim in self._dims:
            if dim in S:
                count *= self._sizes[dim] if revisited else self._parts[dim][0].stop
            elif len(self._parts[dim]) > 1:
                revisited = True
        return count if revisited else 0

    def _read_cube(self, sets: list[Axes], outermost: Collection[str]) -> None:
        horizons = len(self._shift)
        for S in sets:
            self._squares[S] = np.zeros(horizons)
            if len(S) <= 1:
                self._kept_sums[S] = np.zeros([horizons, *(self._sizes[dim] for dim in S)])

        # For each set, by where the slab starts along that set's axes.
        open_sums: dict[Axes, dict[tuple[int, ...], Array]] = {S: {} for S in sets}
        slabs = self._view.stream(lambda slab: self._sum_slab(slab, sets), ["t", *outermost])
        for slab, slab_sums in slabs:
            # A NaN or an infinity spoils the sums of every set, so any one of them shows it.
            if not np.isfinite(slab_sums[sets[0]].sum()):
                refuse_gaps(self._view, self._name)
            for S in sets:
                corner = tuple(slab[dim].start for dim in self._dims if dim in S)
                sums = slab_sums[S]
                if corner in open_sums[S]:
                    sums = open_sums[S].pop(corner) + sums
                if self._is_last_slab(slab, S):
                    self._close(sums, slab, S)
                else:
                    open_sums[S][corner] = sums

    def _is_last_slab(self, slab: Slab, S: Axes) -> bool:
        """Whether it reaches the end of every axis that the sums for `S` run over."""
        return all(slab[dim].stop == self._sizes[dim] for dim in self._dims if dim not in S)

    def _close(self, sums: Array, slab: Slab, S: Axes) -> None:
        horizons = _horizons_of(slab)
        by_horizon = sums.reshape(len(sums), -1)
        self._squares[S][horizons] += np.einsum("ij,ij->i", by_horizon, by_horizon)
        if len(S) == 0:
            self._kept_sums[S][horizons] = by_horizon[:, 0]
        elif len(S) == 1:
            (dim,) = S
            self._kept_sums[S][horizons, slab[dim]] = by_horizon

    def _sum_slab(self, slab: Slab, sets: list[Axes]) -> dict[Axes, Array]:
        """One slab summed over the axes outside each set."""
        y = self._view.read(self._name, slab)
        y = np.moveaxis(y, list(slab).index("t"), 0) if "t" in slab else y[np.newaxis]
        shift = np.expand_dims(self._shift[_horizons_of(slab)], tuple(range(1, y.ndim)))

        with np.errstate(invalid="ignore"):
            found = {frozenset(self._dims): np.subtract(y, shift, order="C")}
            # Larger sets go first, so that each can start from the smallest sums at hand.
            for S in sorted(sets, key=len, reverse=True):
                usable = [sums for axes, sums in found.items() if axes >= S]
                sums = min(usable, key=np.size)
                for axis, dim in enumerate(self._dims, start=1):
                    if dim not in S and sums.shape[axis] > 1:
                        sums = sums.sum(axis, keepdims=True)
                found[S] = sums
        return found


def _horizons_of(slab: Slab) -> slice:
    """A cube with no axis `t` has one horizon."""
    return slab.get("t", slice(0, 1))
