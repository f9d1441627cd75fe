"""The orders that the scenarios of each product allow."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pipeline.errors import InputError
from solver.flatten import Arrays
from solver.numerics import Array
from solver.parameters import MAX_UNITS, value_of

LIMITS = ("pack", "min_order", "max_order")
"""The terms that limit the order, unless `quantity` overrides them."""


@dataclass(frozen=True, kw_only=True)
class Allowed:
    """Each array has a row for each product, of the values that its scenarios have."""

    pack: Array
    min_order: Array
    max_order: Array
    quantity: Array | None
    """If the order is fixed, it overrides the others. A product has only one."""

    @classmethod
    def of(cls, inputs: Arrays, products: int) -> "Allowed":
        def by_product(name: str) -> Array:
            values = np.atleast_1d(value_of(name, inputs))
            rows = values.reshape(len(values), -1)
            return np.broadcast_to(rows, (products, rows.shape[1]))

        quantity = by_product("quantity").astype(np.int64) if "quantity" in inputs else None
        if quantity is not None and np.ptp(quantity, axis=1).any():
            raise InputError(
                "quantity fixes the order, so there is nothing to decide between its values. "
                f"Select one, as in quantity={quantity.min()}, or take it out of the spec."
            )
        return cls(
            pack=by_product("pack").astype(np.int64),
            min_order=by_product("min_order"),
            max_order=by_product("max_order"),
            quantity=quantity,
        )

    def knowing(self, limit: str, possible: Array) -> "Allowed":
        """Once one of the `LIMITS` is known to have one of its `possible` values."""
        return replace(self, **{limit: getattr(self, limit)[:, possible]})

    @property
    def step(self) -> int:
        return int(np.gcd.reduce(self.pack, axis=None))

    def up_to(self, top: int) -> Array:
        """Ascending orders that include all that any scenario allows, as far as `top`."""
        if self.quantity is not None:
            return np.unique(self.quantity)
        return np.arange(0, int(min(top, self.max_order.max())) + 1, self.step)

    def next_after(self, orders: Array) -> Array:
        """For each product, no scenario allows an order between the last of these and this."""
        return np.maximum(orders[-1] + self.step, self.min_order.min(axis=1))

    def among(self, orders: Array) -> Array:
        """Product × order: whether every scenario allows it. A last column is for any larger."""
        if self.quantity is not None:
            is_fixed = orders == self.quantity[:, :1]
            return np.column_stack([is_fixed, np.zeros(len(is_fixed), bool)])
        packs = [min(math.lcm(*set(row)), MAX_UNITS + 1) for row in self.pack.tolist()]
        pack = np.array(packs)[:, np.newaxis]
        least = self.min_order.max(axis=1, keepdims=True)
        most = self.max_order.min(axis=1, keepdims=True)
        listed = (orders % pack == 0) & (orders >= least) & (orders <= most)
        next_multiple = np.ceil(np.maximum(orders[-1] + 1, least) / pack) * pack
        return np.column_stack([listed | (orders == 0), next_multiple <= most])
