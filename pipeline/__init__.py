"""Sweep Ee's (2013) model over a grid, and answer questions from the stored cube.

Names are imported on first use, so that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipeline.version import __version__

if TYPE_CHECKING:
    from pipeline.analysis.fitting import fit
    from pipeline.analysis.indices import sensitivity
    from pipeline.analysis.rows import query
    from pipeline.analysis.single import explain, policy
    from pipeline.errors import InputError, RunError
    from pipeline.execute.checks import verify
    from pipeline.execute.sweeps import run
    from pipeline.inputs.load import load_spec
    from pipeline.page.build import report
    from pipeline.plots.maps import plot_map
    from pipeline.store.cube import open_cube

_HOMES = {
    "InputError": "errors",
    "RunError": "errors",
    "explain": "analysis.single",
    "fit": "analysis.fitting",
    "load_spec": "inputs.load",
    "open_cube": "store.cube",
    "plot_map": "plots.maps",
    "policy": "analysis.single",
    "query": "analysis.rows",
    "report": "page.build",
    "run": "execute.sweeps",
    "sensitivity": "analysis.indices",
    "verify": "execute.checks",
}
__all__ = [
    "InputError",
    "RunError",
    "__version__",
    "explain",
    "fit",
    "load_spec",
    "open_cube",
    "plot_map",
    "policy",
    "query",
    "report",
    "run",
    "sensitivity",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pipeline' has no attribute {name!r}")
    return getattr(import_module(f"pipeline.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
