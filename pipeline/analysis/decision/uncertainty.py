"""The scenarios that one order has to serve: part of a spec's sweep, or of a cube's."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from pathlib import Path
from typing import TypeGuard

import numpy as np
import xarray as xr

from pipeline import names
from pipeline.analysis.decision.allowed_orders import LIMITS
from pipeline.cube.opening import CubeLike
from pipeline.cube.outside import Outside
from pipeline.cube.recorded_spec import follows_its_spec, recorded_spec
from pipeline.cube.reduce import summarise
from pipeline.cube.selection import Selection, narrow, select
from pipeline.cube.view import View
from pipeline.cube.wording import Wording
from pipeline.errors import InputError
from pipeline.spec.load import SpecLike, load_spec
from pipeline.spec.model import CASE, SAMPLE, Input, Spec, shaped
from pipeline.store import layout
from pipeline.store.location import StoreLike
from solver.numerics import Array
from solver.season.workload import is_solved_in_lanes

_SPEC_SUFFIXES = (".toml", ".yaml", ".yml", ".json")

Part = Mapping[str, slice]
"""A range of positions along some dimensions. The others are whole."""


@dataclass(frozen=True)
class Scenarios:
    spec: Spec
    """With only the values that were selected."""

    @classmethod
    def selected(
        cls, source: SpecLike | CubeLike, selection: Selection | None, nearest: bool
    ) -> "Scenarios":
        if isinstance(source, xr.Dataset | xr.DataArray) or _names_a_cube(source):
            return cls.of(select(source, selection, nearest))
        spec = load_spec(source)
        if not selection:
            return cls(spec)
        return cls._in_view(spec, narrow(view_of_inputs(spec), selection, nearest))

    @classmethod
    def of(cls, view: View) -> "Scenarios":
        """They are solved again from their inputs, so a store need not be finished."""
        spec = recorded_spec(view)
        if not follows_its_spec(view) or _has_masked_cells(view):
            raise InputError(
                "A decision solves each scenario again, but this dataset was joined, masked or "
                "computed, so its spec no longer gives its cells. Select from the cube as it was "
                "opened, and keep its coordinates."
            )
        return cls._in_view(spec, view)

    @classmethod
    def _in_view(cls, spec: Spec, view: View) -> "Scenarios":
        inputs = {}
        for name, given in spec.inputs.items():
            values = view.values(name).astype(float)
            dim = view.dim_of(name) if given.dim else None
            inputs[name] = Input(dim=dim, values=values if dim else values[0].reshape(()))
        products = tuple(view.values(CASE)) if spec.labels and CASE in view.parameters else ()
        return cls(replace(spec, inputs=inputs, labels=products))

    @property
    def products(self) -> tuple[str, ...]:
        """Empty unless there is a catalogue."""
        return self.spec.labels

    @property
    def fixes_order(self) -> bool:
        """If so, the order is only priced."""
        return "quantity" in self.spec.inputs

    @cached_property
    def in_lanes(self) -> bool:
        """Whether many are solved at a time, which is far quicker."""
        return is_solved_in_lanes(self.arrays(), self.spec.law, self.spec.season)

    @cached_property
    def dims(self) -> dict[str, int]:
        """The products come first and the horizons last, even where there is only one."""
        uncertain = {dim: n for dim, n in self.spec.dims.items() if dim not in (CASE, "t")}
        return {CASE: self.spec.dims.get(CASE, 1), **uncertain, "t": self.spec.dims.get("t", 1)}

    @property
    def count(self) -> int:
        """For each product and horizon."""
        return prod(n for dim, n in self.dims.items() if dim not in (CASE, "t"))

    @cached_property
    def uncertain(self) -> list[str]:
        """The inputs that differ between the scenarios of one decision.

        One that is a share of a sampled cost is no doubt of its own.
        """
        sampled = self.spec.design.ranges if self.spec.design else {}
        return [
            name
            for name in sorted(self.spec.inputs, key=_usual_place)
            if self.spec.inputs[name].dim not in (None, CASE, "t")
            and np.ptp(self.spec.inputs[name].values) > 0
            and (self.spec.inputs[name].dim != SAMPLE or name in sampled)
        ]

    @property
    def limits_to_suit(self) -> list[str]:
        """The uncertain inputs that limit the order, which must then suit each of their values."""
        return [] if self.fixes_order else [name for name in self.uncertain if name in LIMITS]

    @cached_property
    def words(self) -> Wording:
        return _words_of(self.spec)

    def arrays(self, part: Part | None = None) -> dict[str, Array]:
        """The inputs, shaped to broadcast over `dims`."""
        found = {}
        for name, given in self.spec.inputs.items():
            if part and given.dim and given.dim in part:
                given = given._replace(values=given.values[part[given.dim]])
            found[name] = shaped(given, self.dims)
        return found

    def thinned(self, part: Part, *, points: int, samples: int) -> "Scenarios":
        """Some products and horizons, with evenly spaced values along each other dimension."""
        inputs = {}
        for name, given in self.spec.inputs.items():
            if given.dim in part:
                given = given._replace(values=given.values[part[str(given.dim)]])
            elif given.dim:
                most = samples if given.dim == SAMPLE else points
                kept = np.unique(np.linspace(0, len(given.values) - 1, most).round().astype(int))
                given = given._replace(values=given.values[kept])
            inputs[name] = given
        return Scenarios(replace(self.spec, inputs=inputs, labels=self.products[part[CASE]]))

    def horizon(self, product: int, position: int) -> int | None:
        """None if it is one of the uncertain inputs."""
        given = self.spec.inputs["t"]
        if "t" in self.uncertain:
            return None
        index = {CASE: product, "t": position}.get(given.dim or "", 0)
        return int(given.values.flat[index])


def _names_a_cube(source: object) -> TypeGuard[StoreLike]:
    is_path = isinstance(source, str | os.PathLike)
    return is_path and Path(str(source)).suffix.lower() not in _SPEC_SUFFIXES


def _usual_place(name: str) -> int:
    known = list(names.TERMS)
    return known.index(name) if name in known else len(known)


def _words_of(spec: Spec) -> Wording:
    rows = names.rows_in(spec.season, spec.inputs)
    terms = {name: names.term(name, rows) for name in spec.inputs}
    return Wording(terms=terms, period=spec.season.period)


def view_of_inputs(spec: Spec) -> View:
    """A cube with a spec's coordinates and nothing solved, to select from."""
    words = _words_of(spec)
    coords = {}
    for name, given in layout.coordinates(spec).items():
        term = words.term(name)
        attrs = {"long_name": term.long_name, "units": term.units}
        coords[name] = xr.Variable([given.dim] if given.dim else [], given.values, attrs)
    nothing = np.broadcast_to(np.nan, tuple(spec.dims.values()))
    return View.of(xr.Dataset({"v_star": (tuple(spec.dims), nothing)}, coords))


def _has_masked_cells(view: View) -> bool:
    if view.is_store:
        return False
    if view.unfinished:
        # Its NaNs tell nothing, but xarray drops the encoding of whatever it masks.
        return not view.cube.v_star.encoding
    missing = summarise(view, "v_star", []).missing
    return bool(missing and missing > summarise(view, "v_star", [], Outside.of(view)).missing)
