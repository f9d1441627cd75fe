"""`solve`: check a caller's arrays once, then sweep them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.broadcast import sweep
from solver.demand.families import SCIPY_PREFIX, Law
from solver.input_error import InputError
from solver.keywords import (
    SEASON_KEYS,
    checked,
    discount_inputs,
    range_points,
    season_of,
    without_units,
)
from solver.money_scales import require_comparable
from solver.numerics import Array
from solver.parameters import PARAMETERS
from solver.results import EXTRAS, NO_INTEGER, RESULTS
from solver.season.definition import PAPER, Season
from solver.season.rules import (
    parameters_in,
    price_limit_problems,
    require_valid_cell,
    season_problems,
)
from solver.season.workload import Workload, choose_backend, is_papers_model


class Solution(Mapping[str, Array]):
    """What `solve` returns: results by name or as attributes.

    Each is an array with the shape that the inputs broadcast to.

    Examples
    --------
    >>> import sellby
    >>> found = sellby.solve(0.6, 0.999, 20, 0.15, -1, 50, a=15, b=45)
    >>> list(found)
    ['i_star', 'v_star', 'x_h', 'x_N', 't_star', 'regime']
    >>> float(found.t_star), float(found["t_star"])
    (3.0, 3.0)
    """

    def __init__(self, results: Mapping[str, Array]) -> None:
        self.__dict__.update(results)

    def __getitem__(self, name: str) -> Array:
        return self.__dict__[name]

    def __getattr__(self, name: str) -> Array:
        hint = ""
        if name in EXTRAS:
            hint = f" Ask for it with outputs=[{name!r}]."
        elif name in RESULTS:
            hint = " Thresholds need continuous or periodic pricing, and no profile or order terms."
        raise AttributeError(f"This solution has no {name}.{hint}")

    def __iter__(self) -> Iterator[str]:
        return iter(self.__dict__)

    def __len__(self) -> int:
        return len(self.__dict__)

    def __repr__(self) -> str:
        return f"Solution({', '.join(f'{name}={x}' for name, x in self.items())})"


def solve(
    lam: ArrayLike,
    beta: ArrayLike,
    c: ArrayLike,
    h: ArrayLike,
    rho: ArrayLike,
    t: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    distribution: Any = None,
    prices: ArrayLike | Mapping[str, Any] | None = None,
    outputs: Collection[str] = (),
    backend: str = "auto",
    **optional: Any,
) -> Solution:
    """The best order, its profit and the thresholds of Ee (2013), for inputs that broadcast.

    One recursion serves an axis along which only `c`, an order term or `t` varies, so give those
    inputs axes of their own.

    Parameters
    ----------
    lam : array_like
        The chance that a buyer comes in a period, or with Poisson arrivals the mean number.
    beta : array_like
        The discount factor for one period.
    c : array_like
        The cost of a unit.
    h : array_like
        The cost of holding a unit for one period.
    rho : array_like
        The value of a unit that is unsold at the deadline. Negative is a disposal fee.
    t : array_like
        The number of periods until the deadline.
    a, b : array_like, optional
        The lowest and highest reservation prices, between which they are uniform. With
        `distribution`, either one truncates it.
    distribution : frozen continuous scipy.stats distribution, optional
        The reservation prices, such as ``scipy.stats.norm(30, 6)``.
    prices : array_like or dict, optional
        The only prices that may be offered: a list, or ``{"start": 20, "stop": 40, "step": 5}``.
    outputs : list of str, optional
        More results to work out, from "first_price", "sold" and "leftover".
    backend : {"auto", "numpy", "numba"}
        Both give the same answers. "auto" takes the faster, counting the time to load the kernels.
    **optional : keywords
        The season's keys, and order terms. With none, this is the paper's model.

        - ``arrivals="poisson"`` makes `lam` the mean number of buyers in a period.
        - `pricing` is "continuous", or with Poisson arrivals and `prices` one of "periodic",
          "markdown" and "fixed". `current_price` is the price already in force.
        - `min_price` and `max_price` allow only those of `prices` that lie between them, ends
          included. They broadcast like `a` and `b`.
        - `traffic` multiplies `lam`, and `appeal` every reservation price. Each is a list in
          calendar order that ends at the deadline, a range, or ``{"repeat": [...]}``.
        - `period` is "day", "week" or "month", and allows ``lam="150/day"``, ``t="12 weeks"``,
          ``h="25%/year"`` and ``beta="8%/year"``.
        - `on_hand`, `pack`, `min_order`, `max_order`, `order_cost` and `quantity` broadcast like
          `c`, as do the numbers in ``discounts=[{"from": 5000, "off": 0.04}]``.

    Returns
    -------
    Solution
        `i_star`, `v_star`, `x_h`, `x_N`, `t_star`, `regime` and the `outputs`. Cells with
        ``rho >= c`` get regime 3 and NaN, which is why `i_star` is a float. With a profile,
        order terms, or markdown or fixed pricing, there are no thresholds and no regime.

    Examples
    --------
    The paper's blouse, at two costs and two horizons:

    >>> import sellby
    >>> found = sellby.solve(0.6, 0.999, c=[[20], [30]], h=0.15, rho=-1, t=[50, 80], a=15, b=45)
    >>> found.i_star
    array([[ 9., 13.],
           [ 4.,  5.]])
    >>> found.v_star[0].round(2)
    array([ 84.63, 112.76])

    A bakery with 150 buyers a day, whose bread loses its appeal over three days:

    >>> bread = {"arrivals": "poisson", "traffic": [0.8, 1, 1.4], "appeal": [1, 0.85, 0.6]}
    >>> int(sellby.solve(150, 1, c=1.2, h=0, rho=-0.1, t=3, a=2, b=5, **bread).i_star)
    269
    """
    optional = {name: value for name, value in optional.items() if value is not None}
    season = season_of(optional)
    given: dict[str, Any] = {"lam": lam, "beta": beta, "c": c, "h": h, "rho": rho, "t": t}
    given |= _optional_inputs(optional)
    for name, bound in {"a": a, "b": b}.items():
        if bound is not None or distribution is None:
            given[name] = bound
    rows = parameters_in(season, given)
    given = without_units(given, season.period)
    inputs = {name: checked(name, values, rows) for name, values in given.items()}

    kind = "uniform"
    if distribution is not None:
        kind, arguments = _unfrozen(distribution)
        inputs |= arguments
    law = Law(kind, prices=_price_list(prices))
    return solve_checked(inputs, law, _extras(outputs), backend, season=season)


def solve_checked(
    inputs: Mapping[str, Array],
    law: Law,
    extras: Collection[str] = (),
    backend: str = "auto",
    *,
    season: Season = PAPER,
) -> Solution:
    """`solve`, for arrays that each lie in their own domain."""
    shape = _common_shape(inputs)
    # The sweep needs every array to have the same number of dimensions, and at least one.
    inputs = {name: np.array(x, copy=None, ndmin=len(shape) + 1) for name, x in inputs.items()}
    if "a" in inputs and "b" in inputs and (inputs["a"] >= inputs["b"]).any():
        raise InputError("a is not below b. They are the lowest and highest reservation prices.")
    require_valid_cell(inputs)
    for problem in season_problems(season, law, inputs):
        raise problem
    for _, problem in price_limit_problems(season, law, inputs):
        raise problem
    require_comparable(inputs, law)
    if not is_papers_model(inputs, season):
        Workload.of(inputs, law, season).require_within_limits()

    found = sweep(inputs, law, extras, choose_backend(backend, inputs, law, season), season)
    usual = [name for name in RESULTS if name in found and name not in EXTRAS]
    results = {}
    for name in [*usual, *extras]:
        values = found[name]
        if RESULTS[name].is_integer and RESULTS[name].nan_outside_model:
            values = np.where(values == NO_INTEGER, np.nan, values)
        (values,) = values
        results[name] = values if values.shape == shape else np.broadcast_to(values, shape)
    return Solution(results)


def _common_shape(inputs: Mapping[str, Array]) -> tuple[int, ...]:
    try:
        shape = np.broadcast_shapes(*(x.shape for x in inputs.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {x.shape}" for name, x in inputs.items() if x.ndim)
        raise InputError(f"The shapes do not broadcast: {shapes}.") from None
    for name, values in inputs.items():
        if not values.size:
            raise InputError(f"{name} is empty.")
    return shape


def _optional_inputs(keywords: Mapping[str, Any]) -> dict[str, Any]:
    inputs: dict[str, Any] = {}
    for name, value in keywords.items():
        if name == "discounts":
            inputs |= discount_inputs(value)
        elif name in PARAMETERS and PARAMETERS[name].default is not None:
            inputs[name] = value
        elif name not in SEASON_KEYS:
            raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
    return inputs


def _price_list(prices: ArrayLike | Mapping[str, Any] | None) -> tuple[float, ...]:
    if prices is None:
        return ()
    if isinstance(prices, Mapping):
        prices = range_points("prices", prices)
    ascending = np.unique(checked("prices", prices))
    if not ascending.size:
        raise InputError("prices is empty. List at least one, or leave it out.")
    return tuple(ascending.tolist())


def _extras(outputs: Collection[str]) -> list[str]:
    asked = [outputs] if isinstance(outputs, str) else list(outputs)
    for name in asked:
        if name not in EXTRAS:
            raise InputError(f"outputs has {name!r}. Choose from {', '.join(EXTRAS)}.")
    return asked


def _unfrozen(distribution: Any) -> tuple[Any, dict[str, Array]]:
    """A frozen distribution's family, and its arguments under names that no input has."""
    from scipy import stats

    if isinstance(distribution, stats.rv_continuous) and not distribution.shapes:
        distribution = distribution()
    family = getattr(distribution, "dist", None)
    if not isinstance(family, stats.rv_continuous):
        raise InputError(
            "distribution is not a frozen continuous scipy.stats distribution, "
            "such as scipy.stats.norm(30, 6)."
        )
    shapes = (family.shapes or "").replace(",", " ").split()
    arguments = dict(zip([*shapes, "loc", "scale"], distribution.args)) | distribution.kwds
    return family, {SCIPY_PREFIX + name: np.asarray(x, float) for name, x in arguments.items()}
