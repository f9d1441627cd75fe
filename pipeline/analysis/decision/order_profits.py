"""The profit of some orders in a block of scenarios.

    profit = gross − c·billed

`gross` is the value of the stock less the cost of placing the order, and `billed` is the units to
pay for after any discount. Neither depends on `c`, so an axis of costs adds next to no work.

Arrays broadcast over the block, and have a last axis for the orders.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.spec.model import Spec
from solver.flatten import Arrays
from solver.numerics import Array
from solver.parameters import value_of
from solver.season.order_terms import discounts_in, share_paid
from solver.season.rules import outside_model
from solver.season.stock_values import StockValues, stock_values


@dataclass(frozen=True, kw_only=True)
class OrderProfits:
    inputs: Arrays
    """With a last axis of length 1."""
    inside: Array
    """Whether each scenario is inside the model."""
    values: StockValues
    gross: Array
    billed: Array

    @classmethod
    def of(
        cls, inputs: Arrays, spec: Spec, orders: Array, backend: str, *, with_best: bool
    ) -> "OrderProfits":
        values = stock_values(inputs, spec.law, spec.season, backend, orders, with_best=with_best)
        inputs = {name: x[..., np.newaxis] for name, x in inputs.items()}
        gross = values.V
        if "order_cost" in inputs:
            gross = gross - inputs["order_cost"] * (orders > 0)
        inside = ~outside_model(inputs) | np.zeros(inputs["c"].shape, bool)
        billed = billed_for(inputs, orders.reshape((1,) * (gross.ndim - 1) + (-1,)))
        return cls(inputs=inputs, inside=inside, values=values, gross=gross, billed=billed)

    def profits(self) -> Array:
        """In every scenario; NaN outside the model."""
        return np.where(self.inside, self.gross - self.inputs["c"] * self.billed, np.nan)

    def earns_under(self, amount: Array) -> Array:
        """False outside the model."""
        return np.asarray((self.gross < self.inputs["c"] * self.billed + amount) & self.inside)

    def bound_from(self, first: Array, cheapest: Array, dearest: Array) -> tuple[Array, Array]:
        """A `gross` and a `billed` whose profit no order of `first` or more can beat.

        That holds for costs between the two given, if profit falls along the values' ceiling.
        """
        billed = billed_for(self.inputs, first)
        # A discount that starts further on may be worth the units that it takes to reach it.
        windfall = np.zeros(())
        for discount in discounts_in(self.inputs):
            reached = np.maximum(discount.start, first)
            more_billed = billed_for(self.inputs, reached) - billed
            least_paid = np.minimum(cheapest * more_billed, dearest * more_billed)
            windfall = np.maximum(windfall, self.values.slope * (reached - first) - least_paid)
        worth = self.values.ceiling + self.values.slope * first
        return worth - value_of("order_cost", self.inputs) + windfall, billed

    def may_still_rise(self, cheapest: Array) -> Array:
        """Whether, past the orders solved, a further unit might be worth its lowest cost."""
        huge = np.array(np.finfo(float).max / 2)
        return np.asarray(self.values.slope > cheapest * (billed_for(self.inputs, huge) / huge))


def billed_for(inputs: Arrays, orders: Array) -> Array:
    """Each order, less the largest discount that it qualifies for."""
    return np.asarray(share_paid(discounts_in(inputs), orders) * orders)
