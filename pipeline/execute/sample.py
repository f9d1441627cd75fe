"""Choose the cells that `verify` solves again, so that checking a store stays cheap."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod

import numpy as np

from pipeline.effort import Effort
from pipeline.execute.solves import solve_numbers
from pipeline.plan import Plan
from pipeline.spec.model import Spec
from solver.numerics import Array
from solver.parameters import shares_solve
from solver.season.workload import is_solved_in_lanes

_BLOCKS = 32
_SOLVES = 16
"""In each sampled block, roughly."""
_POINTS_PER_SOLVE = 32
"""Along each dimension that shares a solve, where the paper's model is solved in lanes."""
_SECONDS = 2.0
"""What the sample of any other cube may take, unless one solve takes longer."""


@dataclass(frozen=True, kw_only=True)
class Sample:
    spec: Spec
    blocks: int
    """How many blocks to draw from."""
    solves: int | None
    """How many whole solves to draw from each; None if single cells will do."""

    @classmethod
    def of(cls, spec: Spec, plan: Plan) -> "Sample":
        if is_solved_in_lanes(spec.arrays(), spec.law, spec.season):
            return cls(spec=spec, blocks=_BLOCKS, solves=None)
        effort = Effort.of(spec)
        one_solve = {dim: n for dim, n in plan.chunks.items() if dim not in effort.solve_dims}
        affordable = max(1, int(_SECONDS / effort.seconds(one_solve)))
        blocks = min(_BLOCKS, len(plan), affordable)
        return cls(spec=spec, blocks=blocks, solves=min(_SOLVES, affordable // blocks))

    def pick(self, slices: Mapping[str, slice], seed: int) -> list[Array]:
        """For each dimension of a block, the positions along it to solve again."""
        random = np.random.default_rng(seed)
        if self.solves is None:
            return _pick_cells(slices, random)
        return _pick_solves(self.spec, slices, self.solves, random)


def _pick_cells(slices: Mapping[str, slice], random: np.random.Generator) -> list[Array]:
    solve_dims = [dim for dim in slices if not shares_solve(dim)]
    per_solve_dim = max(2, round(_SOLVES ** (1 / max(1, len(solve_dims)))))
    picks = []
    for dim, part in slices.items():
        count = _POINTS_PER_SOLVE if shares_solve(dim) else per_solve_dim
        picks.append(np.sort(random.permutation(part.stop - part.start)[:count]))
    return picks


def _pick_solves(
    spec: Spec, slices: Mapping[str, slice], solves: int, random: np.random.Generator
) -> list[Array]:
    """Up to `solves` solves, each with every cell that it served.

    Those cells decide how many stock levels are solved, and so the steps of an integration. With
    only some of them, the numbers would differ by more than rounding.
    """
    inputs = spec.arrays(slices)
    solve_at = {dim: solve_numbers(inputs, spec.law, axis) for axis, dim in enumerate(slices)}
    available = {dim: int(numbers.max()) + 1 for dim, numbers in solve_at.items()}

    counts = dict.fromkeys(slices, 1)
    for count in range(2, solves + 1):
        for dim in slices:
            if count <= available[dim] and prod((counts | {dim: count}).values()) <= solves:
                counts[dim] = count

    picks = []
    for dim, numbers in solve_at.items():
        drawn = random.permutation(available[dim])[: counts[dim]]
        picks.append(np.flatnonzero(np.isin(numbers, drawn)))
    return picks
