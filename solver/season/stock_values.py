"""What each of some orders is worth in every scenario, before what it costs: `V_t(on_hand + q)`."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from solver.broadcast import in_parts
from solver.demand.families import Law
from solver.flatten import Arrays, Flattening
from solver.numerics import Array
from solver.parameters import shares_solve
from solver.season import by_curve, paper, workload
from solver.season.curve import Curve, Tail, value_at
from solver.season.definition import Season
from solver.season.order_terms import Choice, Terms


@dataclass(frozen=True, kw_only=True)
class StockValues:
    """Each array broadcasts with the inputs, and has one more axis at the end, for the orders."""

    V: Array
    ceiling: Array
    slope: Array
    """No order `q` is worth more than `ceiling + slope·q`."""
    v_star: Array
    """Each scenario's own best profit. It is NaN outside the model, and unless it was asked for."""


def stock_values(
    inputs: Arrays, law: Law, season: Season, backend: str, orders: Array, *, with_best: bool
) -> StockValues:
    """For ascending `orders`. The inputs are trusted."""
    solve_part = partial(
        _solve_part, law=law, season=season, backend=backend, orders=orders, with_best=with_best
    )
    return StockValues(**in_parts(inputs, law, season, solve_part))


def _solve_part(
    inputs: Arrays, *, law: Law, season: Season, backend: str, orders: Array, with_best: bool
) -> dict[str, Array]:
    if not workload.is_solved_in_lanes(inputs, law, season):
        return _by_curve(inputs, law, season, backend, orders, with_best)

    levels = max(1, int(orders[-1]))
    V = paper.value_curves(inputs, law, backend, levels)
    # `V` is concave, so it stays under its last slope.
    slope = V[..., -1:] - V[..., -2:-1]
    v_star = np.full((1,) * (V.ndim - 1), np.nan)
    if with_best:
        steps = workload.paper_steps(inputs, law, season)
        v_star = paper.solve(inputs, law, (), backend, steps_per_solve=steps)["v_star"]
    return {
        "V": V if len(orders) == levels + 1 else V[..., orders],
        "ceiling": V[..., -1:] - slope * levels,
        "slope": slope,
        "v_star": v_star[..., np.newaxis],
    }


def _by_curve(
    inputs: Arrays, law: Law, season: Season, backend: str, orders: Array, with_best: bool
) -> dict[str, Array]:
    solves = by_curve.Solves(inputs, law, season, backend)
    # Of all that a solve serves, only the stock in hand changes what an order is worth.
    held = {
        name: x for name, x in inputs.items() if name in ("on_hand", "t") or not shares_solve(name)
    }
    flat = Flattening(held)
    on_hand = flat.by_cost(held.get("on_hand", np.zeros((1,) * inputs["t"].ndim)))
    on_hand = np.broadcast_to(on_hand, (len(solves), on_hand.shape[1]))

    shape = (*on_hand.shape, len(solves.horizons))
    V = np.zeros((*shape, len(orders)))
    ceiling, slope = np.zeros((2, *shape, 1))
    v_star = np.full((len(solves), solves.deals, len(solves.horizons), 1), np.nan)
    for each in solves:
        n = each.position
        terms = each.terms if with_best else Terms({"c": np.zeros(1), "quantity": np.zeros(1)})
        read = partial(_read, on_hand=on_hand[n], orders=orders)
        least = int(on_hand[n].max() + orders[-1])
        found = by_curve.read_curves(each.selling, terms, solves.horizons, read, least_levels=least)
        for column, values in enumerate(found):
            V[n, :, column] = values.V
            ceiling[n, :, column, 0] = values.ceiling
            slope[n, :, column, 0] = values.slope
            if with_best:
                v_star[n, each.inside, column, 0] = values.v_star

    places = solves.horizon_places
    by_stock = {"V": V, "ceiling": ceiling, "slope": slope}
    results = {name: flat.restore(values[:, :, places]) for name, values in by_stock.items()}
    return results | {"v_star": solves.flat.restore(v_star[:, :, places])}


def _read(
    curve: Curve, tail: Tail, choice: Choice, *, on_hand: Array, orders: Array
) -> StockValues:
    """Of one solve and horizon. Every kind of tail bounds the levels solved as well as the rest."""
    return StockValues(
        V=value_at(curve, tail, on_hand[:, np.newaxis] + orders),
        ceiling=tail.start + tail.slope * (on_hand - curve.levels),
        slope=np.array(tail.slope),
        v_star=choice.profit,
    )
