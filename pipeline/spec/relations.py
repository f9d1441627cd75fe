"""Checks that involve several of a spec's inputs at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.spec.catalogue import Cases
from pipeline.spec.distribution import SECTION, Place
from pipeline.spec.fields import Problems
from pipeline.spec.model import CASE, SAMPLE, Input
from solver.demand.families import Law
from solver.numerics import Array
from solver.parameters import require_valid_cell


@dataclass(frozen=True)
class Relations:
    """`inputs` holds those that are right by themselves; a sampled one has its two ends."""

    inputs: Mapping[str, Input]
    places: Mapping[str, Place]
    cases: Cases | None
    problems: Problems

    def check(self, law: Law) -> None:
        for suffix in ("", *(f"_{k + 1}" for k in range(len(law.components)))):
            self._ordered("a" + suffix, "b" + suffix, strictly=True)
            self._ordered("a" + suffix, "w_mode" + suffix, strictly=False)
            self._ordered("w_mode" + suffix, "b" + suffix, strictly=False)
        if any(x.dim == SAMPLE for x in self.inputs.values()):
            why = " A design must not allow rho ≥ c, which is outside the model."
            self._ordered("rho", "c", strictly=True, why=why)
        elif {"rho", "c"} <= self.inputs.keys():
            with self.problems.at("grid"):
                require_valid_cell({"rho": self._extreme("rho", -1), "c": self._extreme("c", 1)})
        if law.components and not self.problems.found:
            self._weights([f"weight_{k + 1}" for k in range(len(law.components))])

    def _extreme(self, name: str, sign: int) -> Array:
        """An input's highest or lowest value: one for each case, or one for all."""
        dim, values = self.inputs[name]
        return values if dim == CASE else np.array([sign * (sign * values).max()])

    def _ordered(self, lower: str, upper: str, strictly: bool, why: str = "") -> None:
        if not {lower, upper} <= self.inputs.keys():
            return
        low, high = np.broadcast_arrays(self._extreme(lower, 1), self._extreme(upper, -1))
        by_case = CASE in (self.inputs[lower].dim, self.inputs[upper].dim)
        for n in np.flatnonzero(low >= high if strictly else low > high)[:10]:
            where = f" in {self.cases.place(n)}" if self.cases and by_case else ""
            self.problems.add(
                f"= {low[n]:.12g} is {'not below' if strictly else 'above'} {upper} = "
                f"{high[n]:.12g}{where}.{why} Lower {lower} or raise {upper}.",
                *self.places[lower],
            )

    def _weights(self, keys: list[str]) -> None:
        given = [key for key in keys if key in self.inputs]
        most, least = (np.asarray(sum(self._extreme(k, sign) for k in given)) for sign in (1, -1))
        if len(given) < len(keys) - 1:
            problem = "need a weight each."
        elif most.max() > 1 + 1e-9:
            problem = f"have weights that add up to {most.max():.12g}, not 1."
        elif len(given) == len(keys) and least.min() < 1 - 1e-9:
            problem = f"have weights that add up to {least.min():.12g}, not 1."
        else:
            return
        self.problems.add(
            f"{problem} One may leave out its weight, to take the rest.", SECTION, "components"
        )
