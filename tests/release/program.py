"""A user's program over every public name and command of release 0.1.0 (commit bdca027).

    python program.py OUT.json

Run it in a copy of `format_1/`. It saves what it saw, and `seen.json` is what it saw in that
release. Never edit either to make a test pass: a difference is a broken promise.
"""

import csv
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy import stats

import pipeline
import solver

BLOUSE = {"lam": 0.6, "beta": 0.999, "c": 20, "h": 0.15, "rho": -1, "t": 50, "a": 15, "b": 45}
FLAGS = " ".join(f"--{name} {value}" for name, value in BLOUSE.items())
COMMANDS = "init run info verify solve explain fit query sensitivity map report"
FUNCTIONS = "explain fit load_spec open_cube plot_map policy query report run sensitivity verify"


def arrays(found):
    return {name: np.asarray(found[name], float).tolist() for name in found}


def table(frame):
    return json.loads(frame.to_json(double_precision=15))


def raised(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except (pipeline.InputError, pipeline.RunError) as error:
        return {
            "input": isinstance(error, solver.InputError) and isinstance(error, ValueError),
            "run": isinstance(error, pipeline.RunError) and isinstance(error, RuntimeError),
        }
    return None


def signatures():
    functions = [solver.solve, *(getattr(pipeline, name) for name in FUNCTIONS.split())]
    seen = {}
    for function in functions:
        seen[function.__name__] = described = {}
        for place, parameter in enumerate(inspect.signature(function).parameters.values()):
            if parameter.kind == parameter.VAR_KEYWORD:
                continue
            described[parameter.name] = promise = {}
            if parameter.kind != parameter.KEYWORD_ONLY:
                promise["place"] = place
            if parameter.default is not parameter.empty:
                promise["default"] = repr(parameter.default)
    return seen


def solving():
    by_position = solver.solve(0.6, 0.999, [[20], [39]], 0.15, [[[-1]], [[25]]], [3, 50], 15, 45)
    with_options = solver.solve(
        **BLOUSE,
        distribution=stats.norm(30, 6),
        prices=[25, 30, 35],
        outputs=["first_price", "sold", "leftover"],
        backend="numpy",
    )
    return {
        "by position": arrays(by_position),
        "names": list(by_position),
        "with options": arrays(with_options),
        "is a Solution": isinstance(with_options, solver.Solution),
        "attribute": float(with_options.v_star),
        "bad input": raised(solver.solve, **BLOUSE | {"beta": 99.9}),
    }


def sweeping():
    spec = pipeline.load_spec("grid.toml")
    cube = pipeline.run(
        spec, "mine.zarr", workers=1, backend="numpy", overwrite=True, block_cells=24, wait=5
    )
    found = pipeline.verify("mine.zarr", repair=True)
    inside = {"c": slice(20, 40), "t": 50}
    figure = pipeline.plot_map(cube, {"t": 50}, x="c", y="λ", var="i_star", col="h", reduce="max")
    top = pipeline.query(cube, inside, where="i_star > 0", sort="v_star", ascending=True, top=3)
    grouped = pipeline.query("mine.zarr", inside, variables="v_star", by="lam", reduce="mean")
    cell = cube.sel(lam=0.6, c=20, h=0.15, rho=-1, t=50)
    return {
        "spec": {"name": spec.name, "dims": list(spec.dims.items()), "document": spec.document},
        "cube": arrays(pipeline.open_cube("mine.zarr")),
        "verify": {"ok": found.ok, "damage": found.damage, "repaired": found.repaired},
        "top": table(top),
        "grouped": table(grouped),
        "nearest": table(pipeline.query(cube, {"c": 21, "t": 50}, top=1, nearest=True)),
        "sensitivity": arrays(pipeline.sensitivity(cube, inside, var="i_star")),
        "map": figure.axes[0].collections[0].get_array().tolist(),
        "report": pipeline.report(cube, "mine.html").name,
        "explain a cell": table(pipeline.explain(cell)),
        "no store": raised(pipeline.open_cube, "absent.zarr"),
        "unwritable": raised(pipeline.run, spec, "survey.csv/cube.zarr"),
    }


def one_scenario():
    prices = pipeline.policy(stock=2, **BLOUSE | {"t": 5})
    margins = pipeline.explain("catalogue.toml", case="Blouse", lam=0.6)
    fits = pipeline.fit("survey.csv", "wtp", decimal=".")
    return {
        "policy": {"dims": prices.dims, "t": prices.t.values.tolist(), "z": prices.values.tolist()},
        "explain": table(margins) | {"attrs": margins.attrs},
        "fit": {"order": fits.index.tolist(), "aic": fits.aic.round(3).tolist()},
    }


def sellby(line, code=0):
    command = [sys.executable, "-m", "pipeline", *line.split()]
    ran = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert ran.returncode == code, f"sellby {line}: {ran.stderr}"
    return ran.stdout


def as_json(line):
    return json.loads(sellby(line))


def commands():
    sellby("init starter.toml")
    sellby("run starter.toml --dry-run")
    sellby("run design.toml --out d.zarr --workers 1 --backend numpy --block-cells 40 --overwrite")
    sellby("verify d.zarr --repair")
    sellby("map mine.zarr t=50 --x c --y lam --var i_star --row h --reduce max --out m.png")
    sellby("report d.zarr --out d.html")
    sellby("solve grid.toml", code=2)
    solved = as_json(f"solve {FLAGS} --json --simulate 200 --seed 3 --policy z.csv")
    # The search for it stops on a flat peak, where the last digits are rounding.
    solved["fixed_price"] = round(solved["fixed_price"], 4)
    with open("z.csv", newline="") as file:
        rows = [{key: float(x) for key, x in row.items()} for row in csv.DictReader(file)]
    info, fitted = as_json("info d.zarr --json"), as_json("fit survey.csv --column wtp --json")
    steady = ("name", "format", "complete", "blocks_done", "cells", "dims", "regimes", "spec")
    return {
        "solve": solved,
        "policy": rows[::50],
        "explain": as_json("explain grid.toml λ=0.6 c=20 h=0.15 ρ=-1 --t 3 --json"),
        "info": {key: info[key] for key in steady},
        "query": as_json("query mine.zarr c=20 --where t>3 --vars v_star --top 2 --format json"),
        "sensitivity": as_json("sensitivity mine.zarr c=20:40 t=50 --json")["total"],
        "sobol": as_json("sensitivity d.zarr --var v_star --json")["total"],
        "fit": {"shares": fitted["shares"], "best": fitted["fits"][0]["distribution"]},
        "files": [Path(name).stat().st_size > 1000 for name in ("m.png", "d.html")],
        "version": sellby("--version") == f"sellby {pipeline.__version__}\n",
    }


def flags():
    """As keys, so that a release may add more."""
    found = {name: sellby(f"{name} --help") for name in COMMANDS.split()}
    return {
        name: dict.fromkeys(re.findall(r"--\w[\w-]*", shown), True) for name, shown in found.items()
    }


if __name__ == "__main__":
    parts = (signatures, solving, sweeping, one_scenario, commands, flags)
    seen = {part.__name__: part() for part in parts}
    Path(sys.argv[1]).write_text(json.dumps(seen, sort_keys=True) + "\n")
