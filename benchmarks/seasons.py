"""Seasons beside SciPy and NumPy, on one core: `python -m benchmarks.seasons`."""

import json
import os
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import pipeline
import solver
from benchmarks.measure import (
    SELLBY,
    Target,
    at_least,
    at_most,
    cleared,
    machine,
    medians,
    print_table,
    print_targets,
    process,
    saved,
    scratch,
    timed,
)
from benchmarks.season_peers import Order, with_convolve, with_solve_ivp
from benchmarks.specs import Document, fashion
from solver.season.workload import Workload

ROUNDS = 5

_STARTER = fashion()
_UNIFORM = {"a": 15, "b": 45}
MARKDOWNS = {
    "grid": {"lam": 800, "beta": 0.998, "c": 14, "h": 0.1, "rho": 5, "t": 12},
    "reservation_price": _UNIFORM | {"prices": _STARTER["reservation_price"]["prices"]},
    "season": _STARTER["season"],
}
ANY_PRICE = MARKDOWNS | {
    "reservation_price": _UNIFORM,
    "season": _STARTER["season"] | {"pricing": "continuous"},
}
FASHION = {"fashion, any price": ANY_PRICE, "fashion, weekly markdowns": MARKDOWNS}
LONG_HORIZON = {
    "grid": {"lam": 0.1, "beta": 0.999999, "c": 20, "h": 0.00001, "rho": 5, "t": 100_000},
    "reservation_price": _UNIFORM,
}
MILLION = MARKDOWNS | {
    "grid": MARKDOWNS["grid"] | {"lam": 175_000},
    "season": _STARTER["season"] | {"pricing": "periodic"},
}
_README_FLAGS = "--lam 0.6 --beta 0.999 --c 20 --h 0.15 --rho -1 --t 50 --a 15 --b 45"

_INTEGRATED = 1e-6
_EXACT = 1e-9
_METHODS = ("RK23", "RK45", "DOP853", "LSODA")
"""The other two would estimate and factor a Jacobian for an equation that is barely stiff."""


def main() -> None:
    print(machine("numpy", "scipy", "numba"), end="\n\n", flush=True)
    if hasattr(os, "sched_setaffinity"):
        # The commands that are started from here inherit it.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    else:
        print("This system cannot hold a process to one core.\n")
    with scratch() as folder:
        targets = [_against_solve_ivp(), _against_convolve(), *_whole_commands(folder)]
        _million_units(folder)
        targets += _sweeps(folder)
    print_targets(targets)


def _against_solve_ivp() -> Target:
    peer = partial(with_solve_ivp, _keywords(ANY_PRICE), _levels(ANY_PRICE))
    truth = peer(method="DOP853", rtol=1e-10)
    _require_agreement(_solve(ANY_PRICE), truth, _INTEGRATED)

    contenders = {"sellby": partial(_solve, ANY_PRICE)}
    for method in _METHODS:
        rtol = _loosest_rtol(partial(peer, method=method), truth)
        contenders[f"`solve_ivp`, {method}, rtol {rtol:g}"] = partial(
            peer, method=method, rtol=rtol
        )
    seconds = _race("fashion, any price", contenders)
    ours = seconds.pop("sellby")
    return at_least("any price against the fastest `solve_ivp`", min(seconds.values()) / ours, 10)


def _loosest_rtol(peer: Callable[..., Order], truth: Order) -> float:
    for digits in range(1, 11):
        rtol = 10.0**-digits
        if _agree(peer(rtol=rtol), truth, _INTEGRATED):
            return rtol
    raise AssertionError("No tolerance is tight enough.")


def _against_convolve() -> Target:
    peer = partial(with_convolve, _keywords(MARKDOWNS), _levels(MARKDOWNS))
    whole = "`numpy.convolve`"
    trimmed = "`numpy.convolve` of trimmed chances"
    contenders = {
        "sellby": partial(_solve, MARKDOWNS),
        whole: partial(peer, trimmed=False),
        trimmed: partial(peer, trimmed=True),
    }
    for contender in contenders.values():
        _require_agreement(_solve(MARKDOWNS), contender(), _EXACT)
    seconds = _race("fashion, weekly markdowns", contenders)
    return at_least(f"weekly markdowns against {whole}", seconds[whole] / seconds["sellby"], 20)


def _race(title: str, contenders: dict[str, partial[Order]]) -> dict[str, float]:
    """Each one's seconds, start-up aside."""
    seconds = medians(ROUNDS, **{name: partial(timed, work) for name, work in contenders.items()})
    rows = []
    for name, taken in seconds.items():
        rows.append([name, f"{taken:.3g}", f"{taken / seconds['sellby']:.1f}×"])
    print_table([title, "seconds", "against sellby"], rows)
    return seconds


def _whole_commands(folder: Path) -> list[Target]:
    readme = "`solve`, the README's example"
    commands = {readme: ["solve", *_README_FLAGS.split()]}
    bounds = {}
    for number, (name, document) in enumerate((FASHION | {"t = 100,000": LONG_HORIZON}).items()):
        file = saved(document, folder / f"{number}.json")
        _require_agreement(_printed_order(file), _solve(document), _INTEGRATED)
        for command, bound in {"solve": 10, "explain": 20}.items():
            commands[f"`{command}`, {name}"] = [command, str(file)]
            bounds[f"`{command}`, {name}"] = bound

    def run(words: list[str]) -> float:
        return process(SELLBY, *words).seconds

    seconds = medians(ROUNDS, **{what: partial(run, words) for what, words in commands.items()})
    print_table(["whole process", "seconds"], [[what, f"{s:.3g}"] for what, s in seconds.items()])
    return [
        at_most(f"{what}, against the README's", seconds[what] / seconds[readme], bound)
        for what, bound in bounds.items()
    ]


def _million_units(folder: Path) -> None:
    file = saved(MILLION, folder / "million.json")
    store = folder / "million.zarr"
    costs = {
        "`run`": process(SELLBY, "run", file, "--out", store),
        "`solve`, with its plan and the other rules": process(SELLBY, "solve", file),
    }
    units = int(pipeline.open_cube(store).i_star)
    assert units >= 10**6, units
    rows = [[what, f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}"] for what, cost in costs.items()]
    print_table([f"{units:,} units, periodic pricing", "seconds", "peak MB"], rows)


def _sweeps(folder: Path) -> list[Target]:
    """10,000 scenarios are 1,000 solves of 10 costs each. A tenth has one value of `h`."""
    tenth = {
        "lam": {"start": 550, "stop": 1000, "num": 10},
        "rho": {"start": 0, "stop": 9, "num": 10},
        "c": {"start": 10, "stop": 19, "num": 10},
    }
    whole = tenth | {"h": {"start": 0.02, "stop": 0.2, "num": 10}}
    store = folder / "sweep.zarr"
    rows = []
    targets = []
    for name, document in FASHION.items():
        costs = {}
        for scenarios, axes in {1000: tenth, 10_000: whole}.items():
            file = saved(document | {"grid": document["grid"] | axes}, folder / "sweep.json")
            cost = costs[scenarios] = process(SELLBY, "run", file, "--out", cleared(store))
            rows.append([name, f"{scenarios:,}", f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}"])
        cell = pipeline.open_cube(store).sel(lam=800, c=14, h=0.1, rho=5, method="nearest")
        stored = Order(units=int(cell.i_star), profit=float(cell.v_star))
        _require_agreement(stored, _solve(document), _INTEGRATED)
        small, large = costs[1000], costs[10_000]
        targets += [
            at_most(f"{name}, ten times the sweep: time", large.seconds / small.seconds, 11),
            at_most(f"{name}, ten times the sweep: memory", large.megabytes / small.megabytes, 1.3),
        ]
    print_table(["sweep", "scenarios", "seconds", "peak MB"], rows)
    return targets


def _keywords(document: Document) -> dict[str, Any]:
    return {key: value for section in document.values() for key, value in section.items()}


def _levels(document: Document) -> int:
    """The stock levels that sellby solves."""
    spec = pipeline.load_spec(document)
    return Workload.of(spec.arrays(), spec.law, spec.season).levels


def _solve(document: Document) -> Order:
    found = solver.solve(**_keywords(document), backend="numba")
    return Order(units=int(found.i_star), profit=float(found.v_star))


def _printed_order(file: Path) -> Order:
    printed = json.loads(subprocess.check_output([SELLBY, "solve", file, "--json"]))
    return Order(units=printed["i_star"], profit=printed["v_star"])


def _agree(found: Order, expected: Order, rtol: float) -> bool:
    is_close = np.isclose(found.profit, expected.profit, rtol=rtol, atol=0)
    return found.units == expected.units and bool(is_close)


def _require_agreement(found: Order, expected: Order, rtol: float) -> None:
    assert _agree(found, expected, rtol), f"{found} is not {expected}"


if __name__ == "__main__":
    main()
