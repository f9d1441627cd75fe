"""What `run`, `info` and `verify` print."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from math import prod
from typing import TYPE_CHECKING, Any

from pipeline import text
from pipeline.plan import plan, rough_seconds
from solver.results import RESULTS
from solver.season.definition import PAPER, Season

if TYPE_CHECKING:
    from pipeline.execute.destination import DifferentSweep
    from pipeline.execute.reuse.summary import Summary
    from pipeline.execute.run import Outcome
    from pipeline.execute.verify import Findings
    from pipeline.spec.model import Spec
    from pipeline.store.handle import Store
    from pipeline.store.location import Location

_FAULTS_SHOWN = 100
_TIME_UNITS = {"lam": "per {}", "beta": "per {}", "h": "per {}", "t": "{}s"}
_SECONDS_IN = {"day": 86_400, "hour": 3600, "minute": 60}


def describe_axes(spec: Spec) -> str:
    """The spec as it was parsed, which is where a misread number shows."""
    rows = []
    if spec.design:
        points = f"{spec.design.samples:,} points of a {spec.design.method} design"
        rows.append(("  sample", points))
    if spec.labels:
        rows.append(("  case", text.counted(len(spec.labels), "product")))
    for name in spec.inputs:
        rows.append((f"  {name}", _describe_input(spec, name)))
    rows.append(("  distribution", " ".join([spec.law.kind, *spec.law.components])))
    if spec.law.prices:
        rows.append(("  prices", text.axis(spec.law.prices)))
    if spec.season != PAPER:
        rows += _season_rows(spec.season)

    size = text.counted(spec.scenarios, "scenario")
    if "t" in spec.dims:
        size += f" × {text.counted(spec.dims['t'], 'horizon')}"
    return f"{text.printable(spec.name)}: {size}\n{text.aligned(rows, left=2)}"


def _describe_input(spec: Spec, name: str) -> str:
    """With its unit of time, since "150/day" is held as a number for one period."""
    period = spec.season.period
    if period is None or name not in _TIME_UNITS:
        return spec.describe(name)
    return spec.describe(name, unit=" " + _TIME_UNITS[name].format(period))


def _season_rows(season: Season) -> list[tuple[str, str]]:
    rows = []
    if season.period:
        rows.append(("  period", season.period))
    rows += [("  arrivals", season.arrivals), ("  pricing", season.pricing)]
    if season.current_price is not None:
        rows.append(("  current_price", text.exact(season.current_price)))
    for name, profile in {"traffic": season.traffic, "appeal": season.appeal}.items():
        if profile:
            length = text.counted(len(profile.values), season.period_name)
            extent = f"repeats every {length}" if profile.repeats else length
            rows.append((f"  {name}", f"{text.axis(profile.values)}  ({extent})"))
    return rows


def describe_size(spec: Spec, block_cells: int, backend: str) -> str:
    """The blocks and bytes that a run would make, and the time that it would take."""
    from pipeline.execute.destination import expected_bytes
    from pipeline.store.layout import raw_bytes

    blocks = plan(spec, block_cells)
    sides = [f"{length:,} {dim}" for dim, length in blocks.chunks.items()]
    shape = " × ".join(sides) if sides else "one cell"
    lines = [
        f"Blocks: {len(blocks):,}, of {shape}",
        f"Size: {text.counted(spec.cells, 'cell')}, {text.size(raw_bytes(spec))} raw, "
        f"about {text.size(expected_bytes(spec))} on disk",
    ]
    seconds = rough_seconds(spec, blocks, backend)
    if seconds is not None:
        lines.append(f"Time: roughly {_duration(seconds)} on one core")
    return "\n".join(lines)


def _duration(seconds: float) -> str:
    """In the largest unit of which there are two or more."""
    for unit, length in _SECONDS_IN.items():
        if seconds >= 2 * length:
            return text.counted(round(seconds / length), unit)
    return text.counted(max(1, round(seconds)), "second")


def describe_outcome(spec: Spec, outcome: Outcome, seconds: float) -> str:
    scenarios = text.counted(spec.scenarios, "scenario")
    if outcome.blocks_solved is None:
        return f"Already complete: {scenarios}. Nothing to do."
    if reused := outcome.reused:
        split = f"{reused.scenarios_copied:,} copied from {reused.source}, "
        split += f"{reused.scenarios_solved:,} solved"
        if earlier := spec.scenarios - reused.scenarios_copied - reused.scenarios_solved:
            split += f", {earlier:,} done before"
        return "\n".join([f"Completed {scenarios} in {seconds:.1f} s: {split}.", *reused.remarks()])
    if outcome.blocks_solved < outcome.blocks_total:
        return (
            f"Completed {scenarios} in {seconds:.1f} s, "
            f"by solving {outcome.blocks_solved:,} of {outcome.blocks_total:,} blocks."
        )
    return f"Solved {scenarios} in {seconds:.1f} s."


def describe_preview(reused: Summary) -> str:
    if reused.obstacle:
        return f"Reuse: nothing would be copied from {reused.source}: {reused.obstacle}."
    split = (
        f"Reuse: {text.counted(reused.scenarios_copied, 'scenario')} would be copied from "
        f"{reused.source}, and {reused.scenarios_solved:,} solved."
    )
    return "\n".join([split, *reused.remarks()])


def describe_refusal(refusal: DifferentSweep, reuse: Location | None) -> str:
    said = f"{refusal.finding}Choose another path with --out, or replace it with --overwrite."
    if refusal.reusable and reuse is None:
        flag = f"--reuse {shlex.quote(str(refusal.reusable))}"
        said += f"\nWith either, {flag} copies the scenarios that it holds."
    return said


def scenarios_by_regime(spec: Spec, cells: Iterable[int]) -> list[int]:
    """From the `cells` of `regime`, one of which serves all products that differ only in `t`."""
    regime_cells = prod(spec.dims[dim] for dim in spec.variables["regime"])
    return [count * (spec.scenarios // regime_cells) for count in cells]


def describe_regimes(spec: Spec, counts: list[int]) -> str:
    """`counts` are of scenarios."""
    names = RESULTS["regime"].categories
    rows = [(f"  {code} {names[code]}", f"{count:,}") for code, count in enumerate(counts)]
    if unsolved := spec.scenarios - sum(counts):
        rows.append(("    not solved yet", f"{unsolved:,}"))
    return f"Scenarios by regime:\n{text.aligned(rows)}"


def describe_state(store: Store, facts: dict[str, Any]) -> str:
    """The table of `info`, from the facts that its `--json` gives."""
    done = facts["blocks_done"]
    total = facts["blocks_total"]
    state = "complete"
    if not facts["complete"]:
        state = f"unfinished, with {store.shortfall(total - done)}"
    rows = [
        ("Store", f"{facts['store']} (format {facts['format']})"),
        ("State", f"{state}; {done:,}/{total:,} blocks done"),
        ("Variables", ", ".join(facts["variables"])),
        ("Created", f"{facts['created']} by sellby {facts['versions']['sellby']}"),
    ]
    if facts["finished"] and facts["complete"]:
        rows.append(("Finished", facts["finished"]))
    new = facts["replacement"]
    if new:
        blocks = f"{new['blocks_done']:,}/{new['blocks_total']:,} blocks"
        rows.append(("Overwrite", f"{blocks} done in {new['store']}"))
    return text.aligned(rows, left=2)


def describe_findings(found: Findings) -> str:
    lines = found.damage[:_FAULTS_SHOWN]
    if len(found.damage) > _FAULTS_SHOWN:
        lines.append(f"and {len(found.damage) - _FAULTS_SHOWN:,} more")
    if found.unsolved_blocks:
        missing = len(found.unsolved_blocks)
        lines.append(f"Unfinished: {missing:,} of {found.blocks_total:,} blocks are missing.")
    if found.repaired:
        solved = len(found.damaged_blocks | found.unsolved_blocks)
        lines.append(f"Repaired: {text.counted(solved, 'block')} solved again.")
    elif found.ok:
        lines.append(
            f"OK: the checksums of {text.counted(found.blocks_total, 'block')} hold, and "
            f"{text.counted(found.cells_resolved, 'cell')} solved again agree."
        )
    return "\n".join(lines)
