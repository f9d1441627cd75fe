"""`solve`: check a caller's arrays once, then sweep them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.backends import choice
from solver.broadcast import NO_ORDER, sweep
from solver.demand.families import Law
from solver.input_error import InputError
from solver.numerics import Array
from solver.parameters import objection, require_valid_cell
from solver.results import EXTRAS


class Solution(Mapping[str, Array]):
    """Results by name or as attributes, each with the shape that the inputs broadcast to."""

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
) -> Solution:
    """The best order, its profit and the thresholds of Ee (2013), for inputs that broadcast.

    Reservation prices are uniform on `[a, b]`, or follow `distribution`, a frozen continuous
    `scipy.stats` distribution, which `a` and `b` then truncate. `prices` restricts the offers.

    The result has `i_star`, `v_star`, `x_h`, `x_N`, `t_star` and `regime`, and those of
    `first_price`, `sold` and `leftover` that `outputs` names. Cells with `rho ≥ c` get regime 3
    and NaN, which is why `i_star` is a float. One recursion serves an axis that only `c` or only
    `t` varies along, so give those inputs axes of their own.
    """
    given = {"lam": lam, "beta": beta, "c": c, "h": h, "rho": rho, "t": t, "a": a, "b": b}
    optional = () if distribution is None else ("a", "b")
    inputs = {k: _checked(k, x) for k, x in given.items() if x is not None or k not in optional}
    kind, numbers = ("uniform", {}) if distribution is None else _unfrozen(distribution)
    offers = () if prices is None else tuple(np.unique(_checked("prices", prices)).tolist())
    if prices is not None and not offers:
        raise InputError("prices is empty. List at least one, or leave it out.")
    outputs = [outputs] if isinstance(outputs, str) else outputs
    if unknown := [name for name in outputs if name not in EXTRAS]:
        raise InputError(f"outputs has {unknown[0]!r}. Choose from {', '.join(EXTRAS)}.")
    return solve_checked(inputs | numbers, Law(kind, prices=offers), outputs, backend)


def solve_checked(
    inputs: Mapping[str, Array], law: Law, extras: Collection[str] = (), backend: str = "auto"
) -> Solution:
    """`solve`, for arrays that each lie in their own domain."""
    try:
        shape = np.broadcast_shapes(*(x.shape for x in inputs.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {x.shape}" for name, x in inputs.items() if x.ndim)
        raise InputError(f"The shapes do not broadcast: {shapes}.") from None
    if 0 in shape:
        raise InputError(f"{next(k for k, x in inputs.items() if not x.size)} is empty.")
    inputs = {k: x.reshape((1,) * (len(shape) + 1 - x.ndim) + x.shape) for k, x in inputs.items()}
    if "a" in inputs and "b" in inputs and (inputs["a"] >= inputs["b"]).any():
        raise InputError("a is not below b. They are the lowest and highest reservation prices.")
    require_valid_cell(inputs)
    results = sweep(inputs, law, extras, choice.choose(backend, inputs))
    results["i_star"] = np.where(results["i_star"] == NO_ORDER, np.nan, results["i_star"])
    order = ["i_star", "v_star", "x_h", "x_N", "t_star", "regime", *extras]
    return Solution({name: _spread(results[name][0], shape) for name in order})


def _spread(x: Array, shape: tuple[int, ...]) -> Array:
    return x if x.shape == shape else np.broadcast_to(x, shape)


def _checked(name: str, given: Any) -> Array:
    if given is None:
        raise InputError(f"{name} is missing. Uniform prices need a and b; or pass a distribution.")
    if np.asarray(given).dtype.kind not in "iuf":
        raise InputError(f"{name} = {given!r} is not a number or an array of numbers.")
    values = np.asarray(given, dtype=float)
    if problem := objection(name, values):
        raise InputError(f"{name} = {problem}")
    return values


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
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    arguments = dict(zip(names, distribution.args)) | distribution.kwds
    return family, {f"scipy {name}": np.asarray(x, dtype=float) for name, x in arguments.items()}
