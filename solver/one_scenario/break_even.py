"""For each input, the nearest value at which ordering starts or stops paying."""

from collections.abc import Iterable

import numpy as np

from solver.backends import choice
from solver.input_error import InputError
from solver.numerics import TIE, Array
from solver.one_scenario.margins import MARGINS, allowed_range
from solver.one_scenario.scenario import Scenario
from solver.season.curve import tie_for

_PRECISION = 1e-8
_RAISES_PROFIT = {"lam": True, "c": False, "h": False, "rho": True}


def break_evens(s: Scenario) -> dict[str, float]:
    """NaN where the model has none. With `quantity`, it is that order that pays or does not."""
    if s.is_papers_model:
        return _papers_break_evens(s)
    if s.inputs.get("quantity") == 0 or s.inputs.get("max_order") == 0:
        return dict.fromkeys(MARGINS, np.nan)
    pays = ordering_pays(s)
    return {name: _nearest_flip(s, name, pays) for name in MARGINS}


def ordering_pays(s: Scenario) -> bool:
    """Whether the order is better than none."""
    if "quantity" not in s.inputs:
        return bool(s.answer().i_star.item())
    ordered, without = s.answer(quantity=np.array([s.inputs["quantity"], 0])).v_star
    return bool(
        ordered - without > tie_for(s.selling.market.scale, s.on_hand + s.inputs["quantity"])
    )


def _nearest_flip(s: Scenario, name: str, pays: bool) -> float:
    now = s.inputs[name]
    # A low β also discounts a fee, so it can move profit either way.
    ways = [True, False] if name == "beta" else [_RAISES_PROFIT[name] != pays]
    flips = [_flip_along(s, name, pays, _outward(s, name, up=up)) for up in ways]
    return min((x for x in flips if x is not None), key=lambda x: abs(x - now), default=np.nan)


def _outward(s: Scenario, name: str, *, up: bool) -> Iterable[float]:
    """Values ever further from the input's own, to the end of its range."""
    now, (low, high) = s.inputs[name], allowed_range(s, name)
    end = high if up else low
    if np.isfinite(end) and not (name == "lam" and up):
        return (end + (now - end) * np.array([0.25, 1e-3, 1e-9])).tolist()
    unit = max(now, 1e-3) if name == "lam" else s.selling.market.scale
    steps = unit * 4.0 ** np.arange(11)
    return np.unique(np.minimum(now + steps, end)).tolist() if up else (now - steps).tolist()


def _flip_along(s: Scenario, name: str, pays: bool, values: Iterable[float]) -> float | None:
    """Find the first of the values with the other verdict, and bisect back from it."""
    same = s.inputs[name]
    for other in values:
        try:
            if other != same and ordering_pays(s.at(name, other)) != pays:
                break
        except InputError:  # The season has grown past its limits.
            return None
        same = other
    else:
        return None
    for _ in range(60):
        middle = (same + other) / 2
        if abs(other - same) <= _PRECISION * abs(middle):
            break
        if ordering_pays(s.at(name, middle)) == pays:
            same = middle
        else:
            other = middle
    return middle


def _papers_break_evens(s: Scenario) -> dict[str, float]:
    """Where `U_t(1) = c`, which can be followed for hundreds of values at once."""
    tiny = np.logspace(-12, -2, 81)
    shares = np.unique(np.concatenate([np.linspace(0, 1, 257), tiny, 1 - tiny]))
    money = s.c * np.logspace(-9, 12, 253)
    candidates = {
        "lam": shares,
        "beta": shares[shares > 0],
        "h": np.append(0, money),
        "rho": s.c - money,
    }
    found = {name: _nearest_root(s, name, values) for name, values in candidates.items()}
    first = _first_unit(s, "rho", np.array([s.rho])).item()
    found["c"] = first if first > max(s.rho, 0) else np.nan
    return {name: found[name] for name in MARGINS}


def _nearest_root(s: Scenario, name: str, candidates: Array) -> float:
    """Scan, then subdivide, since the gain need not be monotone."""
    now = s.inputs[name]
    values = np.union1d(candidates, [now])
    for _ in range(6):
        pays = _first_unit(s, name, values) - s.c > TIE * s.selling.market.scale
        (flips,) = np.nonzero(pays[1:] != pays[:-1])
        if not flips.size:
            return np.nan
        distance = np.minimum(abs(values[flips] - now), abs(values[flips + 1] - now))
        nearest = flips[distance.argmin()]
        values = np.linspace(values[nearest], values[nearest + 1], 257)
    return float(values[0])


def _first_unit(s: Scenario, name: str, values: Array) -> Array:
    """`U_t(1)` with one input set to each of `values`."""
    inputs = {key: np.full(values.shape, s.inputs[key]) for key in ("lam", "beta", "h", "rho")}
    inputs[name] = values
    steps = choice.load_steps(s.selling.backend)
    return np.asarray(steps.first_unit(s.selling.market.at(1), s.t, **inputs))
