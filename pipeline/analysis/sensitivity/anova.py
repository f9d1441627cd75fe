"""The exact variance decomposition of a grid (Sobol 1993), with every point weighted equally.

For a set of axes S, let `V(S) = Var(E[Y | X_S])`. With `V` the whole variance,

    first order  V({i}) / V        total  1 − V(all but i) / V
    pairwise     (V({i, j}) − V({i}) − V({j})) / V

Each `V(S)` comes from the squares of the sums over the other axes. A sum is squared and dropped
as soon as its last chunk has been read.
"""

import itertools
from collections.abc import Collection, Iterable
from math import prod

import numpy as np
import xarray as xr

from pipeline.cube.missing import refuse_gaps
from pipeline.cube.view import Slab, View
from solver.numerics import TIE, Array

_OPEN_SUMS = 1 << 23
"""The most unfinished sums that a set of axes may hold; past that it gets a pass of its own."""

Axes = frozenset[str]


def decompose(view: View, name: str) -> xr.Dataset:
    """Indices by `parameter` and horizon. An axis that the variable ignores gets zeros."""
    factors = [p for p in view.parameters if view.sizes.get(p, 1) > 1 and p != "t"]
    part = view.along(name)
    every = frozenset(factors)
    sets = {frozenset(S) for n in (0, 1, 2) for S in itertools.combinations(factors, n)}
    moments = _Moments(part, name)
    moments.gather(sets | {every} | {every - {dim} for dim in factors})

    offset = moments.curves[frozenset()].ravel() / moments.cells
    mean = moments.shift + offset
    variance = np.maximum(moments.mean_square(every) - offset**2, 0)
    constant = variance <= (TIE * mean) ** 2

    def share(S: Iterable[str]) -> Array:
        return (moments.mean_square(frozenset(S)) - offset**2) / np.where(
            constant, np.nan, variance
        )

    d, horizons = len(factors), len(mean)
    first = np.reshape([share([i]) for i in factors], (d, horizons))
    total = np.reshape([1 - share(every - {i}) for i in factors], (d, horizons))
    pairs = np.full((d, d, horizons), np.nan)
    for (m, i), (n, j) in itertools.permutations(enumerate(factors), 2):
        pairs[m, n] = share([i, j]) - first[min(m, n)] - first[max(m, n)]
    found = xr.Dataset(
        {
            "first_order": (("parameter", "t"), _tidy(first)),
            "total": (("parameter", "t"), _tidy(total)),
            "second_order": (("parameter", "other", "t"), _tidy(pairs)),
            "mean": ("t", mean),
            "variance": ("t", variance),
            "constant": ("t", constant),
        },
        coords={"parameter": factors, "other": factors},
    )
    for dim in factors:
        sums = moments.curves[frozenset([dim])].reshape(horizons, -1).T
        curve = moments.shift + sums * len(sums) / moments.cells
        found[f"main_effect_{dim}"] = (
            (dim, "t"),
            np.broadcast_to(curve, (view.sizes[dim], horizons)),
        )
        found.coords[dim] = view.values(dim)
    return found


def _tidy(shares: Array) -> Array:
    """What is left of a true zero after subtraction is rounding."""
    return np.where(shares < 1e-13, 0, np.minimum(shares, 1))


class _Moments:
    """Sums of `Y − shift` with the horizon as the first axis, then the view's other dimensions."""

    def __init__(self, view: View, name: str) -> None:
        self.view, self.name, self.parts = view, name, view.parts()
        self.dims = [dim for dim in view.rows if dim != "t"]
        self.cells = prod(view.sizes[dim] for dim in self.dims)
        # Subtracting any one cell saves the digits that squaring a large mean would lose.
        self.shift = view.keeping({dim: [0] for dim in self.dims}).load(name).reshape(-1)
        self.squares: dict[Axes, Array] = {}
        self.curves: dict[Axes, Array] = {}

    def mean_square(self, S: Axes) -> Array:
        """`E[E[Y − shift | X_S]²]`."""
        return self.squares[S] * prod(self.view.sizes[dim] for dim in S) / self.cells**2

    def gather(self, sets: Collection[Axes]) -> None:
        small = [S for S in sets if self._open_sums(S) <= _OPEN_SUMS]
        self._pass(small, ())
        for S in sets:
            if S not in small:
                self._pass([S], S)

    def _open_sums(self, S: Axes) -> int:
        """How many sums are unfinished at once when slabs come in the cube's order."""
        count, returning = self.parts["t"][0].stop if "t" in self.parts else 1, False
        for dim in self.dims:
            if dim in S:
                count *= self.view.sizes[dim] if returning else self.parts[dim][0].stop
            returning |= dim not in S and len(self.parts[dim]) > 1
        return count if returning else 0

    def _pass(self, sets: list[Axes], outermost: Collection[str]) -> None:
        for S in sets:
            self.squares[S] = np.zeros(len(self.shift))
            if len(S) < 2:
                self.curves[S] = np.zeros((len(self.shift), *(self.view.sizes[dim] for dim in S)))
        opened: dict[tuple[Axes, tuple[int, ...]], Array] = {}
        for slab, sums in self.view.stream(lambda slab: self._sums(slab, sets), ["t", *outermost]):
            when = slab.get("t", slice(0, 1))
            if not np.isfinite(sums[sets[0]].sum()):
                refuse_gaps(self.view, self.name)
            for S in sets:
                key, total = (S, tuple(slab[dim].start for dim in self.dims if dim in S)), sums[S]
                total = opened.pop(key) + total if key in opened else total
                if any(slab[d].stop < self.view.sizes[d] for d in self.dims if d not in S):
                    opened[key] = total
                    continue
                flat = total.reshape(len(total), -1)
                self.squares[S][when] += np.einsum("ij,ij->i", flat, flat)
                if len(S) < 2:
                    self.curves[S][(when, *(slab[dim] for dim in S))] = flat if S else flat[:, 0]

    def _sums(self, slab: Slab, sets: list[Axes]) -> dict[Axes, Array]:
        """One slab summed over the axes outside each set, each from the smallest sum at hand."""
        y = self.view.read(self.name, slab)
        y = np.moveaxis(y, list(slab).index("t"), 0) if "t" in slab else y[None]
        shift = self.shift[slab.get("t", slice(1))].reshape(-1, *[1] * len(self.dims))
        with np.errstate(invalid="ignore"):
            found = {frozenset(self.dims): np.subtract(y, shift, order="C")}
            for S in sorted(sets, key=len, reverse=True):
                total = min((x for held, x in found.items() if held >= S), key=np.size)
                for axis, dim in enumerate(self.dims, 1):
                    if dim not in S and total.shape[axis] > 1:
                        total = total.sum(axis, keepdims=True)
                found[S] = total
        return found
