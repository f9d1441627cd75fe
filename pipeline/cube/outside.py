"""Which of a cube's cells are outside the model, by the solver's own rule."""

from dataclasses import dataclass

import numpy as np

from pipeline.cube.view import Slab, View, shape_of
from solver.numerics import Array
from solver.parameters import base_name
from solver.season.rules import bounds_order, outside_model


@dataclass(frozen=True)
class Outside:
    """A condition on cells, as a `Where` is."""

    inputs: tuple[str, ...]
    """Those that decide it. There are none if no cell is outside, or the cube cannot tell."""

    @classmethod
    def of(cls, view: View) -> "Outside":
        if bounds_order(view.problem.inputs) or not {"rho", "c"} <= set(view.parameters):
            return cls(())
        discounts = [name for name in view.parameters if base_name(name) == "discount_off"]
        return cls(("rho", "c", *discounts))

    def rule(self, rho: str = "ρ") -> str:
        is_discounted = any(base_name(name) == "discount_off" for name in self.inputs)
        return f"{rho} ≥ the discounted c" if is_discounted else f"{rho} ≥ c"

    def occurs(self, view: View) -> bool:
        part = view.along(*self.inputs)
        return any(found for _, found in part.stream(lambda slab: self.read(part, slab).any()))

    def read(self, view: View, slab: Slab | None = None) -> Array:
        """Shaped to broadcast over the view or one slab of it."""
        if not self.inputs:
            return np.array(False)
        return outside_model({name: view.read(name, slab) for name in self.inputs})

    def over(self, view: View, slab: Slab) -> Array:
        """Whether it holds in each cell of a slab."""
        return np.broadcast_to(self.read(view, slab), shape_of(slab))
