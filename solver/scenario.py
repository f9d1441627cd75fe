"""One scenario, with the marginal values `U_t(i)` that its pricing rule comes from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver.api import solve_checked
from solver.batch import Batch
from solver.demand import Demand
from solver.domain import MODEL_INPUTS, Array, InputError
from solver.laws import Law
from solver.numpy_backend import band
from solver.sweep import EXTRAS

MAX_STATES = 50_000_000
"""The most (time, stock) pairs in one table."""


@dataclass(frozen=True)
class Scenario:
    lam: float
    beta: float
    c: float
    h: float
    rho: float
    t: int
    numbers: Mapping[str, float]
    """The distribution's numbers."""
    law: Law
    backend: str = "auto"

    @property
    def inputs(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in MODEL_INPUTS} | dict(self.numbers)

    @cached_property
    def demand(self) -> Demand:
        return self.law.demand({name: np.array(x) for name, x in self.numbers.items()})

    @cached_property
    def results(self) -> dict[str, float]:
        inputs = {name: np.array(x, dtype=float) for name, x in self.inputs.items()}
        solution = solve_checked(inputs, self.law, EXTRAS, self.backend)
        return {name: float(x) for name, x in solution.items()}

    @property
    def i_star(self) -> int:
        return int(self.results["i_star"])

    def at(self, name: str, value: Any) -> "Scenario":
        """This scenario with one of the model's inputs changed."""
        return replace(self, **{name: value})

    def U(self, levels: int) -> Array:
        """`U_s(i)` for `s = 0..t` down the rows and `i = 1..levels` across."""
        if (self.t + 1) * levels > MAX_STATES:
            raise InputError(
                f"{self.t + 1:,} times by {levels:,} stock levels is more than {MAX_STATES:,} "
                "prices. Use longer periods, so that t is smaller."
            )
        return self._band(np.arange(self.t + 1), levels)

    def final_U(self, levels: int) -> Array:
        """`U_t(i)` for `i = 1..levels`."""
        return self._band(np.array([self.t]), levels)[0]

    def prices(self, levels: int) -> Array:
        """The pricing rule `z_s(i)`, laid out as `U`."""
        return self.demand.z(self.U(levels))

    def _band(self, times: Array, levels: int) -> Array:
        lam, beta, h, rho, unused = np.array([[self.lam, self.beta, self.h, self.rho, 0]]).T
        batch = Batch(lam, beta, h, rho, unused, unused, unused, unused, times, self.demand)
        return band(batch, np.zeros((1, self.t, 1)), 0, levels)[:, 0, 0].T
