"""Specs and real processes for the tests."""

import copy
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import xarray as xr

from pipeline.errors import InputError
from pipeline.readers.survey import Survey
from pipeline.store.handle import Store

ROOT = Path(__file__).parent.parent
SELLBY = [sys.executable, "-m", "pipeline"]
PAPER = {"lam": 0.6, "beta": 0.999, "c": 20, "h": 0.15, "rho": -1, "t": 50}
UNIFORM = {"a": 15, "b": 45}
FLAGS = [f"--{name}={value}" for name, value in (PAPER | UNIFORM).items()]
ODD = {
    "lam": [0.2, 0.6, 0.9],
    "beta": [0.99, 1],
    "c": {"start": 15, "stop": 42, "num": 7},
    "h": [0, 0.15, 0.4],
    "rho": [-5, -1, 3, 8, 14],
    "t": [0, 3, 50],
}
"""Axes of lengths that no block divides evenly."""


def spec(prices=UNIFORM, **grid):
    """The paper's example with some axes replaced; None drops one."""
    axes = {name: x for name, x in (PAPER | grid).items() if x is not None}
    return copy.deepcopy({"grid": axes, "reservation_price": prices})


def shop(pricing="markdown", *, order=None, **grid):
    """A made-up season of four weeks, small enough for the direct solver."""
    axes = {"lam": 12, "beta": 0.99, "c": 14, "h": 0.1, "rho": 5, "t": 4} | grid
    content = spec(UNIFORM | {"prices": [19.99, 24.99, 29.99, 39.99]}, **axes)
    content["season"] = {
        "period": "week",
        "arrivals": "poisson",
        "pricing": pricing,
        "traffic": {"repeat": [1.5, 0.5]},
        "appeal": [1, 1, 0.9, 0.75],
    }
    return content | ({"order": order} if order else {})


def assert_same_cube(found, expected):
    assert set(found.data_vars) == set(expected.data_vars)
    xr.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-10)
    for name in {"i_star", "t_star", "regime"} & set(expected.data_vars):
        np.testing.assert_array_equal(found[name], expected[name])


def snapshot(folder, under=""):
    """Which file is at each path, and when it was written."""
    files = (path for path in (folder / under).rglob("*") if path.is_file())
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def blocks_done(store):
    try:
        return int(Store.open(store).done().sum())
    except InputError:
        return 0


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Processes:
    """Starts processes, and kills those that are left at the end."""

    def __init__(self):
        self.started = []

    def start(self, *command, **options):
        streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "text": True}
        self.started.append(subprocess.Popen(list(map(str, command)), **(streams | options)))
        return self.started[-1]

    def sellby(self, *arguments, **options):
        return self.start(
            *SELLBY, *arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options
        )

    def scheduler(self, python=sys.executable, **options):
        port = free_port()
        self.start(
            *(python, "-m", "distributed.cli.dask_scheduler", "--host=127.0.0.1"),
            *(f"--port={port}", "--no-dashboard", "--dashboard-address=127.0.0.1:0"),
            **options,
        )
        wait_until(lambda: listening(port))
        return f"tcp://127.0.0.1:{port}"

    def worker(self, address, *extra, python=sys.executable, **options):
        return self.start(
            *(python, "-m", "distributed.cli.dask_worker", address, "--host=127.0.0.1"),
            *("--no-nanny", "--nthreads=1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"),
            *extra,
            **options,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.started:
            process.kill()
            with process:
                pass


def stated_survey(values):
    """From the most that each buyer would pay."""
    return Survey.of(low=values, high=values)
