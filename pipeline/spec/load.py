"""Read a whole spec, and report everything that is wrong with it at once."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Collection, Mapping
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from pipeline import names, text
from pipeline.readers.document import read_document
from pipeline.spec import fields
from pipeline.spec.catalogue import Cases, cases_of, input_columns, read_listing
from pipeline.spec.completion import completions, with_defaults
from pipeline.spec.data_files import DataFiles
from pipeline.spec.design import DESIGN, read_design, resolved_design
from pipeline.spec.distribution import read_distribution
from pipeline.spec.homes import SEASON
from pipeline.spec.inputs import (
    check_sources,
    gather_inputs,
    intervals,
    missing_inputs,
    sampled_inputs,
)
from pipeline.spec.listing import CASES, Wanted
from pipeline.spec.model import CASE, MAX_CELLS, SAMPLE, Design, Input, Spec
from pipeline.spec.order import read_order
from pipeline.spec.problems import Problems
from pipeline.spec.relations import Relations
from pipeline.spec.season import UNREADABLE, SeasonSection, read_season, with_period_of
from pipeline.spec.sections import Section, combined, read_section
from solver.money_scales import require_comparable
from solver.parameters import GRID, ORDER, PRICE_LIMITS, RESERVATION_PRICE, is_price_number
from solver.ranges import MAX_AXIS
from solver.results import RESULTS
from solver.season.workload import Workload, is_papers_model

SpecLike = Spec | Mapping[str, Any] | str | os.PathLike[str]
Recall = Callable[[str], Mapping[str, Any]]
"""From a spec's name, the resolved spec in its store, which stands in for data files now gone."""

_SECTIONS = (GRID, RESERVATION_PRICE, SEASON, ORDER, CASES, DESIGN)
_MAX_CORNERS_TRIED = 16


def load_spec(source: SpecLike) -> Spec:
    """Read and check a spec, and work out the points of its axes. Nothing is solved.

    Parameters
    ----------
    source : path, dict or Spec
        A TOML, YAML or JSON file, or a dict with the same keys. Paths in a file are relative
        to the file, and those in a dict to the working folder. A `Spec` is returned as it is.

    Returns
    -------
    Spec
        The checked spec, which `run` accepts. It has a `name`, the `dims` of its cube, and a
        `document` that holds it as plain data.

    Raises
    ------
    InputError
        With a line for each problem in the spec.

    Examples
    --------
    >>> import sellby
    >>> costs = {"start": 15, "stop": 25, "step": 5}
    >>> grid = {"lam": [0.3, 0.6], "beta": 0.999, "c": costs, "h": 0.15, "rho": -1, "t": 50}
    >>> spec = sellby.load_spec({"grid": grid, "reservation_price": {"a": 15, "b": 45}})
    >>> spec.dims
    {'lam': 2, 'c': 3}
    >>> spec.document["grid"]["c"]
    [15, 20, 25]
    """
    return _load(source, parse_spec)


def load_resuming(source: SpecLike, recorded: Recall) -> Spec:
    """As `load_spec`, for a run that may be resuming a store."""
    return _load(source, partial(parse_spec, recorded=recorded))


def load_completed(source: SpecLike, settings: Mapping[str, Any]) -> Spec:
    """As `load_spec`, with `settings` for the inputs that the spec needs and leaves out."""
    return _load(source, partial(parse_spec, settings=settings))


def _load(source: SpecLike, parse: Callable[[Any, str, Path], Spec]) -> Spec:
    if isinstance(source, Spec):
        return source
    if isinstance(source, Mapping):
        return parse(source, "spec", Path())
    path = Path(source).expanduser()
    return parse(read_document(path), str(path), path.parent)


def _nothing_recorded(name: str) -> Mapping[str, Any]:
    return {}


def parse_spec(
    document: Any,
    source: str | None,
    folder: Path,
    recorded: Recall = _nothing_recorded,
    *,
    settings: Mapping[str, Any] | None = None,
    completed_at: Collection[fields.Place] = (),
) -> Spec:
    """Check plain data as a spec. `source` names it in errors, and is None for settings.

    If `settings` has inputs that the spec lacks, it is checked afresh with them in their places,
    which are then `completed_at`.
    """
    problems = Problems()
    top = _read_top_level(document, source, problems)
    name = top.get("name") or Path(source or "").stem
    extras = top.get("outputs", ())
    files = DataFiles(folder=folder, recorded=partial(recorded, name))

    # These two come first, since they decide which values the other inputs may take.
    season = _read_season(document, top, files, problems)
    order = read_order(top.get(ORDER, {}), problems)
    distribution_problems = Problems()
    distribution = read_distribution(top.get(RESERVATION_PRICE, {}), files, distribution_problems)

    def read_grid(season: SeasonSection, problems: Problems) -> Section:
        return read_section(GRID, top.get(GRID, {}), season.measures(order.places), problems)

    # A catalogue's units may decide the period, which the grid's values then depend on.
    listing = None
    if CASES in top:
        wanted = _wanted([read_grid(season, Problems()), distribution, order], order)
        listing = read_listing(top[CASES], wanted, files, problems)
        if listing:
            units = {unit for x in input_columns(listing, wanted) for unit in x.time_units()}
            season = with_period_of(season, units, top.get(GRID, {}), problems)
    grid = read_grid(season, problems)
    problems.found += distribution_problems.found

    # Each section that holds inputs is read by itself. The steps below treat them all alike.
    wanted = _wanted([grid, distribution, order], order)
    given, measures = wanted.given, season.measures(order.places)
    if settings and (listing or CASES not in top):
        lacking = {name: given.places[name] for name in missing_inputs(given, listing)}
        if added := completions(lacking, settings, has_catalogue=CASES in top):
            completed = with_defaults(document, added)
            return parse_spec(completed, source, folder, recorded, completed_at=added.keys())
    cases = cases_of(listing, wanted, measures, problems) if listing else None
    # Without the columns of a catalogue that cannot be read, there is no telling what is missing.
    if listing or CASES not in top:
        check_sources(wanted, listing, measures.rows, problems)
    inputs = gather_inputs(given, cases, problems)
    design = _read_sampling(top, given, inputs, problems)
    relations = Relations(inputs=inputs, places=given.places, cases=cases, problems=problems)
    relations.check(distribution, season.season)
    _check_size(inputs, design, problems)
    problems.report(source, completed_at)

    # Sampling and tabulating take time, and can trust only a spec that has passed so far.
    if design:
        inputs |= sampled_inputs(design, given)
    sections = {
        GRID: grid.resolved,
        RESERVATION_PRICE: distribution.resolved,
        SEASON: season.resolved,
        ORDER: order.resolved,
    }
    spec = Spec(
        name=name,
        inputs=inputs,
        law=distribution.law,
        extras=extras,
        labels=listing.labels if listing else (),
        design=design,
        document=_resolved(name, extras, sections, cases=cases, design=design),
        season=season.season,
    )
    _check_solvable(spec, problems)
    problems.report(source)
    return spec


def _wanted(sections: list[Section], order: Section) -> Wanted:
    given = combined(sections)
    only_if_named = {*order.places, *PRICE_LIMITS, *given.columns}
    return Wanted(given=given, by_own_name=[x for x in given.places if x not in only_if_named])


def _read_top_level(document: Any, source: str | None, problems: Problems) -> dict[str, Any]:
    validators: dict[str, fields.Validator] = {"name": fields.string, "outputs": _extras}
    validators.update(dict.fromkeys(_SECTIONS, fields.anything))
    top = problems.table(document, validators)
    if not isinstance(document, Mapping):
        problems.report(source)  # Nothing more can be read.
    return top


def _extras(value: Any) -> tuple[str, ...]:
    """`outputs` may name any result, but those that every cube has change nothing."""
    typed = value if isinstance(value, list | tuple) else [value]
    result_name = fields.one_of(RESULTS)
    asked = {result_name(item) for item in typed}
    return tuple(sorted(name for name in asked if RESULTS[name].on_request))


def _read_season(
    document: Mapping[str, Any], top: Mapping[str, Any], files: DataFiles, problems: Problems
) -> SeasonSection:
    is_misspelt = any(names.near_miss(str(key), _SECTIONS) == SEASON for key in document)
    if SEASON not in top and is_misspelt:
        return UNREADABLE
    return read_season(top.get(SEASON, {}), files, problems)


def _read_sampling(
    top: Mapping[str, Any], given: Section, inputs: Mapping[str, Input], problems: Problems
) -> Design | None:
    """Read `[design]`, which must be there just when some input is an interval."""
    ranges = intervals(given, inputs)
    if DESIGN not in top:
        advice = "Add a [design] to sample it, or give start, stop and num for a grid."
        for name in ranges:
            problems.add(f"has low and high. {advice}", *given.places[name])
        return None
    if CASES in top:
        problems.add("cannot be combined with [cases]. Study one product at a time.", DESIGN)
    # An axis that was refused may have been meant as an interval.
    if not ranges and None not in given.axes.values():
        problems.add("has nothing to sample. Give inputs as { low = 18, high = 30 }.", DESIGN)
    return read_design(top[DESIGN], ranges, problems)


def _check_size(inputs: Mapping[str, Input], design: Design | None, problems: Problems) -> None:
    lengths = {given.dim: given.values.size for given in inputs.values() if given.dim}
    if design:
        lengths[SAMPLE] = design.samples
    if lengths.get(CASE, 0) > MAX_AXIS:
        problems.add(f"has more than the limit of {MAX_AXIS:,} products.", CASES)
    cells = prod(lengths.values())
    if cells > MAX_CELLS:
        product = " × ".join(f"{length:,} {dim}" for dim, length in lengths.items())
        message = f"has {cells:.3g} cells ({product}), over the limit of {MAX_CELLS:.0e}."
        problems.add(f"{message} Use fewer points.", GRID)


def _resolved(
    name: str,
    extras: tuple[str, ...],
    sections: Mapping[str, Mapping[str, Any]],
    *,
    cases: Cases | None,
    design: Design | None,
) -> dict[str, Any]:
    """The spec as plain data that loads to the same cube, and needs no other file."""
    document: dict[str, Any] = {"name": name}
    if extras:
        document["outputs"] = extras
    for title, section in sections.items():
        if section or title in (GRID, RESERVATION_PRICE):
            document[title] = section
    if cases:
        document[CASES] = cases.resolved()
    if design:
        document[DESIGN] = resolved_design(design)
    return text.plain(document)


def _check_solvable(spec: Spec, problems: Problems) -> None:
    with problems.at(RESERVATION_PRICE):
        _try_distributions(spec)
    arrays = spec.arrays()
    if problems.found:
        return
    with problems.at(GRID):
        require_comparable(arrays, spec.law)
        if not is_papers_model(arrays, spec.season):
            Workload.of(arrays, spec.law, spec.season).require_within_limits()


def _try_distributions(spec: Spec) -> None:
    """Build `T` at the ends of the distribution's axes, so that a hopeless one stops no run."""
    if spec.law.closed_form:
        return
    numbers = {name: given for name, given in spec.inputs.items() if is_price_number(name)}
    # Along each dimension, the indices at which some number is lowest or highest.
    ends: dict[str | None, set[int]] = {}
    for given in numbers.values():
        indices = ends.setdefault(given.dim, set())
        indices.add(int(given.values.argmin()))
        indices.add(int(given.values.argmax()))

    corners = itertools.product(*(sorted(indices) for indices in ends.values()))
    for corner in itertools.islice(corners, _MAX_CORNERS_TRIED):
        index_along = dict(zip(ends, corner))
        at_corner = {}
        for name, given in numbers.items():
            at_corner[name] = np.array(given.values.flat[index_along[given.dim]])
        spec.law.demand(at_corner)
