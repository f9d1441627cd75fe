"""About how long part of a cube takes, where its scenarios are solved one at a time.

The times are from the machine in docs/performance.md, and are good to a factor of two or three.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import prod

from pipeline.spec.model import Spec
from solver.parameters import base_name, shares_solve
from solver.season.workload import Workload

# Seconds.
_HORIZON = 6e-5
_BOUND_PERIOD = 3e-6
"""Posted prices bound the value of more stock at each horizon, by a pass over its periods."""
_SEARCH = 4e-5
_SEARCH_LEVEL = 3e-9
_CELL = 2.5e-7

_RANGE_TERMS = ("on_hand", "pack", "min_order", "max_order", "discount_from")
"""Each value of these allows other orders, and so needs its own search for the best."""


@dataclass(frozen=True, kw_only=True)
class _Step:
    seconds: float
    dims: Collection[str]
    """It is taken once for each combination of these."""


@dataclass(frozen=True, kw_only=True)
class Effort:
    recursion: float
    """The seconds of one solve, before any result is read from it."""
    solve_dims: Collection[str]
    """The dimensions along which each point needs a solve of its own."""
    steps: tuple[_Step, ...]

    @classmethod
    def of(
        cls, spec: Spec, block: Mapping[str, slice] | None = None, backend: str = "numba"
    ) -> "Effort":
        """As if every solve of the spec, or of a block of it, were the heaviest."""
        workload = Workload.of(spec.arrays(block), spec.law, spec.season)
        # Following the stock as well as its value is a second recursion.
        recursion = workload.seconds(backend) * (2 if {"sold", "leftover"} & {*spec.extras} else 1)
        horizon = _HORIZON
        if spec.season.posts_prices:
            horizon += _BOUND_PERIOD * workload.selling.periods
        discounts = sum(base_name(name) == "discount_from" for name in spec.inputs)
        search = (1 + discounts) * (_SEARCH + _SEARCH_LEVEL * workload.levels)

        solve_dims = _solve_dims(spec)
        horizon_dims = solve_dims | _dims_of(spec, ["t"])
        range_terms = [name for name in spec.inputs if base_name(name) in _RANGE_TERMS]
        steps = (
            _Step(seconds=recursion, dims=solve_dims),
            _Step(seconds=horizon, dims=horizon_dims),
            _Step(seconds=search, dims=horizon_dims | _dims_of(spec, range_terms)),
            _Step(seconds=_CELL, dims=spec.dims),
        )
        return cls(recursion=recursion, solve_dims=solve_dims, steps=steps)

    def seconds(self, lengths: Mapping[str, int]) -> float:
        """For a block of these lengths, on one core. A dimension that is left out has length 1."""
        return sum(
            step.seconds * prod(lengths.get(dim, 1) for dim in step.dims) for step in self.steps
        )


def _solve_dims(spec: Spec) -> set[str]:
    dims = _dims_of(spec, [name for name in spec.inputs if not shares_solve(name)])
    # Horizons that vary along with another input, as in a catalogue, are solved one by one.
    return dims | (_dims_of(spec, ["t"]) & _dims_of(spec, spec.inputs.keys() - {"t"}))


def _dims_of(spec: Spec, names: Collection[str]) -> set[str]:
    return {dim for name in names if (dim := spec.inputs[name].dim)}
