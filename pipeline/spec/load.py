"""Read a whole spec, and report everything that is wrong with it at once."""

import itertools
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from pipeline import text
from pipeline.readers.document import read_document
from pipeline.spec import fields
from pipeline.spec.axes import MAX_AXIS, Axis, axis
from pipeline.spec.catalogue import Cases, read_cases
from pipeline.spec.data_files import Sources
from pipeline.spec.design import read_design, sample
from pipeline.spec.distribution import SECTION, Place, read_distribution
from pipeline.spec.model import CASE, MAX_CELLS, SAMPLE, Design, Input, Spec
from pipeline.spec.relations import Relations
from solver.parameters import GRID_INPUTS
from solver.results import EXTRAS, RESULTS

SpecLike = Spec | Mapping[str, Any] | str | os.PathLike[str]
Recall = Callable[[str], Mapping[str, Any]]
"""From a spec's name, the resolved spec in its store, which stands in for data files now gone."""


def load_spec(source: SpecLike) -> Spec:
    """Check a TOML, YAML or JSON file, or a dict with the same keys, and resolve its axes.

    Raises `InputError` with a line for each problem. Paths in a file are relative to the file,
    and those in a dict to the working folder.
    """
    return load_resuming(source, _nothing)


def load_resuming(source: SpecLike, recorded: Recall) -> Spec:
    if isinstance(source, Spec):
        return source
    if isinstance(source, Mapping):
        return parse_spec(source, "spec", Path(), recorded)
    path = Path(source).expanduser()
    return parse_spec(read_document(path), str(path), path.parent, recorded)


def _nothing(name: str) -> Mapping[str, Any]:
    return {}


def parse_spec(document: Any, source: str, folder: Path, recorded: Recall = _nothing) -> Spec:
    problems = fields.Problems()
    sections = dict.fromkeys(("grid", SECTION, "cases", "design"), fields.anything)
    top = problems.table(document, {"name": fields.string, "outputs": _extras, **sections})
    if not isinstance(document, Mapping):
        problems.report(source)
    name, extras = top.get("name") or Path(source).stem, top.get("outputs", ())
    sources = Sources(folder, partial(recorded, name))
    grid = problems.table(top.get("grid", {}), {name: axis(name) for name in GRID_INPUTS}, "grid")
    prices = read_distribution(top.get(SECTION, {}), sources, problems)
    axes = grid | prices.axes
    places: dict[str, Place] = {name: ("grid", name) for name in GRID_INPUTS} | prices.places
    cases = read_cases(top["cases"], places, sources, problems) if "cases" in top else None
    if cases or "cases" not in top:
        _check_sources(axes, cases, [*GRID_INPUTS, *prices.required], places, problems)
    design = _design(top, {name: axes[name] for name in places if name in axes}, places, problems)

    inputs = {name: Input(_dim(name, x), x.values) for name, x in axes.items() if x}
    if cases:
        inputs |= {name: Input(CASE, x) for name, x in cases.columns.items() if x is not None}
    inputs = {name: inputs[name] for name in places if name in inputs}
    Relations(inputs, places, cases, problems).check(prices.law)
    _check_size(inputs, design, problems)
    problems.report(source)

    resolved = {"name": name, **({"outputs": extras} if extras else {})}
    resolved["grid"] = {key: grid[key].resolved for key in GRID_INPUTS if key in grid}
    resolved[SECTION] = prices.resolved
    if cases:
        resolved["cases"] = cases.resolved()
    if design:
        unused = ("ranges",) if design.method == "morris" else ("ranges", "levels")
        resolved["design"] = {key: x for key, x in asdict(design).items() if key not in unused}
        inputs |= {key: Input(SAMPLE, values) for key, values in sample(design).items()}
    labels = cases.labels if cases else ()
    spec = Spec(name, inputs, prices.law, extras, labels, design, text.plain(resolved))
    with problems.at(SECTION):
        _try_distributions(spec)
    problems.report(source)
    return spec


def _extras(value: Any) -> tuple[str, ...]:
    asked = map(fields.one_of(RESULTS), value if isinstance(value, list | tuple) else [value])
    return tuple(sorted(set(asked) & set(EXTRAS)))


def _dim(name: str, given: Axis) -> str | None:
    return SAMPLE if given.sampled else name if given.values.ndim else None


def _check_sources(
    axes: Mapping[str, Axis | None],
    cases: Cases | None,
    required: list[str],
    places: Mapping[str, Place],
    problems: fields.Problems,
) -> None:
    """Each input comes from the spec or from the catalogue, and from only one."""
    columns = cases.columns if cases else {}
    for name in required:
        if name not in axes and name not in columns:
            problems.require((), places[name][-1:], *places[name][:-1])
    for name in axes:
        if name in columns:
            problems.add("is also a column of the catalogue. Keep one of them.", *places[name])
    if cases and not columns:
        problems.add(
            f"has no column that sets a parameter. Add some of {', '.join(places)}.", "cases"
        )


def _design(
    top: Mapping[str, Any],
    axes: Mapping[str, Axis | None],
    places: Mapping[str, Place],
    problems: fields.Problems,
) -> Design | None:
    ranges = {name: x.resolved for name, x in axes.items() if x and x.sampled}
    if "design" not in top:
        for name in ranges:
            advice = "Add a [design] to sample it, or give start, stop and num for a grid."
            problems.add(f"has low and high. {advice}", *places[name])
        return None
    if "cases" in top:
        problems.add("cannot be combined with [cases]. Study one product at a time.", "design")
    if not ranges and all(axes.values()):
        problems.add("has nothing to sample. Give inputs as { low = 18, high = 30 }.", "design")
    return read_design(top["design"], ranges, problems)


def _check_size(
    inputs: Mapping[str, Input], design: Design | None, problems: fields.Problems
) -> None:
    lengths = {dim: values.size for dim, values in inputs.values() if dim}
    if design:
        lengths[SAMPLE] = design.samples
    if lengths.get(CASE, 0) > MAX_AXIS:
        problems.add(f"has more than the limit of {MAX_AXIS:,} products.", "cases")
    if (cells := prod(lengths.values())) > MAX_CELLS:
        product = " × ".join(f"{n:,} {dim}" for dim, n in lengths.items())
        problems.add(
            f"has {cells:.3g} cells ({product}), over the limit of {MAX_CELLS:.0e}. "
            "Use fewer points.",
            "grid",
        )


def _try_distributions(spec: Spec) -> None:
    """Build `T` at the ends of the distribution's axes, so that a hopeless one stops no run."""
    if spec.law.closed_form:
        return
    numbers = {name: x for name, x in spec.inputs.items() if name not in GRID_INPUTS}
    ends: dict[str | None, set[int]] = {}
    for dim, values in numbers.values():
        ends.setdefault(dim, set()).update((int(values.argmin()), int(values.argmax())))
    for corner in itertools.islice(itertools.product(*map(sorted, ends.values())), 16):
        at = dict(zip(ends, corner))
        spec.law.demand({name: np.array(x.values.flat[at[x.dim]]) for name, x in numbers.items()})
