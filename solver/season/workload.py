"""What a season costs to solve: its limits, its time, and the backend that suits it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import prod

import numpy as np

from solver.backends import choice
from solver.demand.families import Law
from solver.input_error import InputError
from solver.numerics import Array
from solver.parameters import PRICE_LIMITS, is_order_term, shares_solve, value_of
from solver.season import stock_range
from solver.season.definition import SINGLE, Season
from solver.season.order_terms import Terms
from solver.season.selling import Selling

MAX_LEVELS = 5_000_000
MAX_POSTED_STATES = 10**8
"""Stock levels × prices, which bounds the memory."""
MAX_POSTED_WORK = 2 * 10**10
"""Stock levels × prices × periods."""
MAX_FLOW_WORK = 10**11
"""Stock levels × units that could sell, for Poisson buyers with a price each."""

_LONG_HORIZON = 2000
"""Below this, none of the paper's scenarios is large."""
_LARGE_SOLVE = 2e7
"""Stock levels × periods. Past it, one scenario is solved faster across stock than in one lane."""
_LIGHTER_WHEN_LARGER = ("c", "h", "min_price")
_ROWS_TRIED = 16


@dataclass(frozen=True)
class Workload:
    """One recursion, and the stock levels that it is likely to need."""

    selling: Selling
    levels: int

    @classmethod
    def of(cls, inputs: Mapping[str, Array], law: Law, season: Season) -> "Workload":
        """The heaviest solve among inputs that broadcast."""
        tried = [cls._of_cell(cell, law, season) for cell in _heavy_cells(inputs, law)]
        return max(tried, key=lambda workload: workload.states * (1 + workload.selling.periods))

    @classmethod
    def _of_cell(cls, values: Mapping[str, float], law: Law, season: Season) -> "Workload":
        selling = Selling.of(values, law, season, backend="auto")
        terms = Terms({name: np.array([x]) for name, x in values.items()})
        likely = stock_range.likely_enough(selling, terms, np.array([selling.periods]))
        return cls(selling, max(1, min(likely, stock_range.most_sold(selling))))

    @property
    def states(self) -> int:
        """The values that each period works out: one for each stock level and posted price."""
        if self.selling.season.posts_prices:
            return self.levels * len(self.selling.market.law.prices)
        return self.levels

    def require_within_limits(self) -> None:
        season, levels = self.selling.season, self.levels
        needs = f"This season needs about {levels:,} stock levels"
        advice = "Count units and buyers in tens or hundreds, with prices and costs to match"
        if levels > MAX_LEVELS:
            raise InputError(f"{needs}, over the limit of {MAX_LEVELS:,}. {advice}.")
        if season.posts_prices:
            prices, periods = len(self.selling.market.law.prices), self.selling.periods
            if self.states > MAX_POSTED_STATES:
                raise InputError(
                    f"{needs} at each of {prices:,} prices, which is over the limit of "
                    f"{MAX_POSTED_STATES:.0e} for their product. List fewer prices."
                )
            if self.states * periods > MAX_POSTED_WORK:
                raise InputError(
                    f"{needs} at {prices:,} prices in {periods:,} {season.period_name}s, "
                    f"which is over the limit of {MAX_POSTED_WORK:.0e} for their product. "
                    "Use fewer of either."
                )
        elif season.arrivals != SINGLE and levels * self.selling.buyers.sum() > MAX_FLOW_WORK:
            sales = stock_range.most_sold(self.selling)
            if levels * sales > MAX_FLOW_WORK:
                raise InputError(
                    f"{needs} and could sell {sales:,} units. With a price for each buyer, the "
                    f"limit for their product is {MAX_FLOW_WORK:.0e}. Give prices and set "
                    'pricing = "periodic", which solves millions of units.'
                )

    def seconds(self, backend: str = "numba") -> float:
        """A rough time, from the machine in docs/performance.md."""
        selling, is_tuned = self.selling, backend != "numpy"
        periods = selling.periods
        if selling.season.posts_prices:
            return 5e-4 + periods * (7e-5 + self.states * 1e-8)
        if selling.season.arrivals == SINGLE:
            stretches = 1 + periods / 256 + int(np.count_nonzero(np.diff(selling.appeal)))
            evaluations: float = periods
        else:
            sales = min(stock_range.most_sold(selling), float(selling.buyers.sum()))
            stretches = 3 * periods + sales / 100
            # Four stages in each of about three steps for a sale, and many more for the first few.
            evaluations = 12 * (periods + sales + 20 * min(sales, 50))
        is_table = not selling.market.law.closed_form
        if is_tuned:
            each = 2e-8 + self.levels * (1e-9 if is_table else 2e-10)
        else:
            each = 8e-6 + self.levels * (1.5e-8 if is_table else 3e-9)
        return float(5e-4 + 3e-5 * stretches + evaluations * each)


def _heavy_cells(inputs: Mapping[str, Array], law: Law) -> Iterator[dict[str, float]]:
    """Cells of which one is likely to need the most work."""
    shape = np.broadcast_shapes(*(x.shape for x in inputs.values()))
    ranked = [_heavy_positions(inputs, law, axis, length) for axis, length in enumerate(shape)]
    for rank in range(max(map(len, ranked))):
        position = tuple(positions[min(rank, len(positions) - 1)] for positions in ranked)
        yield {name: float(np.broadcast_to(x, shape)[position]) for name, x in inputs.items()}


def _heavy_positions(inputs: Mapping[str, Array], law: Law, axis: int, length: int) -> list[int]:
    """Along a grid's axis, one end. In a catalogue or design, the rows with the most buyers."""
    along = {
        name: np.moveaxis(x, axis, 0).reshape(length, -1).max(axis=1)
        for name, x in inputs.items()
        if x.shape[axis] > 1
    }
    if not along:
        return [0]
    name = next(iter(along))
    weight = -along[name] if name in _LIGHTER_WHEN_LARGER else along[name]
    if len(along) == 1:
        return [int(weight.argmax())]
    if "lam" in along or "t" in along:
        weight = along.get("lam", 1) * along.get("t", 1)
    rows = list(np.argsort(-weight)[:_ROWS_TRIED])
    if along.keys() & PRICE_LIMITS:
        # A row with fewer buyers may have many more prices.
        low = along.get("min_price", np.min(value_of("min_price", inputs)))
        high = along.get("max_price", np.max(value_of("max_price", inputs)))
        work = along.get("lam", 1) * along.get("t", 1) * law.count_prices(low, high)
        rows += [row for row in np.argsort(-work)[:_ROWS_TRIED] if row not in rows]
    return rows


def count_solves(inputs: Mapping[str, Array]) -> int:
    return prod(np.broadcast_shapes(*(x.shape for k, x in inputs.items() if not shares_solve(k))))


def is_papers_model(inputs: Mapping[str, Array], season: Season) -> bool:
    return season.is_papers and not any(map(is_order_term, inputs))


def paper_steps(inputs: Mapping[str, Array], law: Law, season: Season) -> float:
    """About the most stock levels × periods in one solve of the paper's model."""
    periods = float(inputs["t"].max())
    if periods < _LONG_HORIZON:
        return periods * periods
    return periods * Workload.of(inputs, law, season).levels


def is_solved_in_lanes(inputs: Mapping[str, Array], law: Law, season: Season) -> bool:
    """Whether many scenarios are solved at a time, which only the paper's model can be."""
    if not is_papers_model(inputs, season):
        return False
    # Lanes pay only if most are busy. The largest solves would also keep a signal waiting.
    return paper_steps(inputs, law, season) < _LARGE_SOLVE * min(count_solves(inputs), 16)


def choose_backend(
    backend: str, inputs: Mapping[str, Array], law: Law, season: Season, sweeps: float = 1
) -> str:
    """Resolve "auto" for any season, for so many times the work of one sweep."""
    if backend != "auto" or is_solved_in_lanes(inputs, law, season):
        return choice.choose(backend, inputs, sweeps)
    return backend_across_stock(
        Workload.of(inputs, law, season), passes=sweeps * count_solves(inputs)
    )


def backend_across_stock(workload: Workload, passes: float) -> str:
    # The tuned step for posted prices is not compiled, so it has no start-up to weigh.
    if workload.selling.season.posts_prices:
        return "numba"
    return choice.faster(passes * workload.seconds("numpy"), kernels="stock_kernel")
