"""`solve`: check a caller's arrays once, then sweep them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.backends import choice
from solver.broadcast import sweep
from solver.demand.families import SCIPY_PREFIX, Law
from solver.input_error import InputError
from solver.numerics import Array
from solver.parameters import PARAMETERS, objection, require_valid_cell
from solver.results import EXTRAS, NO_INTEGER, RESULTS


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
        hint = f" Ask for it with outputs=[{name!r}]." if name in EXTRAS else ""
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
    prices: ArrayLike | None = None,
    outputs: Collection[str] = (),
    backend: str = "auto",
    **optional: Any,
) -> Solution:
    """The best order, its profit and the thresholds of Ee (2013), for inputs that broadcast.

    One recursion serves an axis along which only `c` or only `t` varies, so give those inputs
    axes of their own.

    Parameters
    ----------
    lam : array_like
        The chance that a buyer comes in a period.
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
    prices : array_like, optional
        The only prices that may be offered.
    outputs : list of str, optional
        More results to work out, from "first_price", "sold" and "leftover".
    backend : {"auto", "numpy", "numba"}
        Both give the same answers. "auto" takes the faster, counting Numba's start-up.
    **optional : array_like
        Any input that has a default.

    Returns
    -------
    Solution
        `i_star`, `v_star`, `x_h`, `x_N`, `t_star`, `regime` and the `outputs`. Cells with
        ``rho >= c`` get regime 3 and NaN, which is why `i_star` is a float.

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
    """
    for name in optional:
        if name not in PARAMETERS or PARAMETERS[name].default is None:
            raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
    given = {"lam": lam, "beta": beta, "c": c, "h": h, "rho": rho, "t": t, **optional}
    for name, bound in {"a": a, "b": b}.items():
        if bound is not None or distribution is None:
            given[name] = bound
    inputs = {name: _checked(name, values) for name, values in given.items()}

    kind = "uniform"
    if distribution is not None:
        kind, arguments = _unfrozen(distribution)
        inputs |= arguments
    law = Law(kind, prices=_price_list(prices))
    return solve_checked(inputs, law, _extras(outputs), backend)


def solve_checked(
    inputs: Mapping[str, Array], law: Law, extras: Collection[str] = (), backend: str = "auto"
) -> Solution:
    """`solve`, for arrays that each lie in their own domain."""
    shape = _common_shape(inputs)
    # The sweep needs every array to have the same number of dimensions, and at least one.
    inputs = {name: np.array(x, copy=None, ndmin=len(shape) + 1) for name, x in inputs.items()}
    if "a" in inputs and "b" in inputs and (inputs["a"] >= inputs["b"]).any():
        raise InputError("a is not below b. They are the lowest and highest reservation prices.")
    require_valid_cell(inputs)

    found = sweep(inputs, law, extras, choice.choose(backend, inputs))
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


def _checked(name: str, given: Any) -> Array:
    if given is None:
        raise InputError(f"{name} is missing. Uniform prices need a and b; or pass a distribution.")
    if np.asarray(given).dtype.kind not in "iuf":
        raise InputError(f"{name} = {given!r} is not a number or an array of numbers.")
    values = np.asarray(given, dtype=float)
    if problem := objection(name, values):
        raise InputError(f"{name} = {problem}")
    return values


def _price_list(prices: ArrayLike | None) -> tuple[float, ...]:
    if prices is None:
        return ()
    ascending = np.unique(_checked("prices", prices))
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
