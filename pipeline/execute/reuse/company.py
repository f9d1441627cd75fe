"""A cell's *company* is the costs, order terms and horizons that its solve serves.

It decides the steps of an integration. A cell that was integrated in other company differs from a
fresh run's by more than rounding, and `verify` would call it wrong.
"""

import numpy as np

from pipeline.execute.reuse.same_values import Inputs, Pair
from pipeline.execute.solves import solve_numbers
from pipeline.plan import Plan
from pipeline.spec.model import Input, Spec
from solver.numerics import Array
from solver.parameters import shares_solve

_ALONE = 0
"""The number for an input that has one value throughout a solve."""

_Numbering = dict[frozenset[object], int]
"""A number from 1 for each company: the names of the inputs that vary in it, and its rows."""


def with_company(pair: Pair, *, old: Spec, old_plan: Plan, new: Spec, new_plan: Plan) -> Pair:
    """With more inputs, which agree only where a cell's solve serves the same cells in both."""
    numbering: _Numbering = {}
    return Pair(
        old=pair.old | _company(pair.old, old, old_plan, numbering),
        new=pair.new | _company(pair.new, new, new_plan, numbering),
    )


def _company(inputs: Inputs, spec: Spec, plan: Plan, numbering: _Numbering) -> Inputs:
    """For each input that shares solves, a number for the values that vary with it in a solve."""
    shared = [name for name in inputs if shares_solve(name)]
    company = {name: np.full(inputs[name].values.shape, _ALONE) for name in shared}
    for axis, dim in enumerate(spec.dims):
        columns = {name: inputs[name].values for name in sorted(shared) if inputs[name].dim == dim}
        if not columns:
            continue
        for positions in _sharing_positions(spec, plan, axis):
            served = {name: x[positions].tolist() for name, x in columns.items()}
            varying = {name: x for name, x in served.items() if len(set(x)) > 1}
            key = frozenset([tuple(varying), *zip(*varying.values())])
            for name in varying:
                company[name][positions] = numbering.setdefault(key, len(numbering) + 1)
    return {
        f"company of {name}": Input(dim=inputs[name].dim, values=values)
        for name, values in company.items()
    }


def _sharing_positions(spec: Spec, plan: Plan, axis: int) -> list[Array]:
    """Each set of two or more positions that share solves. No solve reaches past its block."""
    dim = list(spec.dims)[axis]
    found = []
    for start in range(0, spec.dims[dim], plan.chunks[dim]):
        part = dict.fromkeys(spec.dims, slice(1)) | {dim: slice(start, start + plan.chunks[dim])}
        numbers = solve_numbers(spec.arrays(part), spec.law, axis)
        for number in np.flatnonzero(np.bincount(numbers) > 1):
            found.append(start + np.flatnonzero(numbers == number))
    return found
