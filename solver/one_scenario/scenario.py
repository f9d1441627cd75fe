"""One scenario, with the marginal values `U_t(i)` that its pricing rule comes from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.api import solve_checked
from solver.demand.families import Law
from solver.demand.interface import Demand
from solver.input_error import InputError
from solver.numerics import Array
from solver.parameters import is_price_number
from solver.recursion import Floor, Recursion, solve_band
from solver.results import EXTRAS

MAX_STATES = 50_000_000
"""The most (time, stock) pairs in one table."""


@dataclass(frozen=True)
class Scenario:
    inputs: Mapping[str, float]
    """One value for each input, the distribution's numbers included."""
    law: Law
    backend: str = "auto"

    @property
    def lam(self) -> float:
        return self.inputs["lam"]

    @property
    def beta(self) -> float:
        return self.inputs["beta"]

    @property
    def c(self) -> float:
        return self.inputs["c"]

    @property
    def h(self) -> float:
        return self.inputs["h"]

    @property
    def rho(self) -> float:
        return self.inputs["rho"]

    @property
    def t(self) -> int:
        return int(self.inputs["t"])

    @property
    def numbers(self) -> dict[str, float]:
        """The distribution's numbers."""
        return {name: x for name, x in self.inputs.items() if is_price_number(name)}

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

    def at(self, name: str, value: float) -> "Scenario":
        """This scenario with one of the model's inputs changed."""
        return replace(self, inputs={**self.inputs, name: value})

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
        recursion = Recursion(
            lam=np.array([self.lam]),
            beta=np.array([self.beta]),
            h=np.array([self.h]),
            rho=np.array([self.rho]),
            demand=self.demand,
        )
        band = solve_band(recursion, times, levels, Floor.empty_shelf(self.t, scenarios=1))
        return band.U[:, 0, :].T
