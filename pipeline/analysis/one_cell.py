"""The scenario that a Python caller means: from a spec, one cell of a cube, or settings alone."""

import json
from typing import Any

import xarray as xr

from pipeline.errors import InputError
from pipeline.spec.load import SpecLike
from pipeline.spec.settings import load_scenario
from solver.one_scenario.scenario import Scenario

Source = SpecLike | xr.Dataset | None


def scenario_from(source: Source, settings: dict[str, Any]) -> Scenario:
    """A setting replaces the value that `source` has."""
    if not isinstance(source, xr.Dataset):
        return load_scenario(source, settings)
    if "spec" not in source.attrs:
        raise InputError("This dataset has lost its `spec` attribute. Use open_cube.")

    cell = {}
    for name, coordinate in source.coords.items():
        if coordinate.size == 1:
            # A lazy cube's coordinate may be a Dask array, which has no `item`.
            cell[str(name)] = coordinate.to_numpy().item()
    return load_scenario(json.loads(source.attrs["spec"]), settings, cell=cell)
