"""Commands that make and look after stores: init, run, info and verify."""

import shlex
import time
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipeline import names, text
from pipeline.cli import flags
from pipeline.errors import InputError, RunError, log
from pipeline.plan import BLOCK_CELLS, plan

if TYPE_CHECKING:
    from pipeline.spec.model import Spec

_execution = flags.together(
    click.option("--workers", type=int, help="Local threads.  [default: one for each core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler."),
    click.option(
        "--wait",
        type=click.FloatRange(0),
        default=60,
        metavar="SECONDS",
        show_default=True,
        help="How long to wait while the scheduler has no workers.",
    ),
    flags.backend,
)


@click.command()
@click.argument("file", type=Path, default="sweep.toml")
def init(file: Path) -> None:
    """Write a commented starter spec."""
    if file.suffix.lower() != ".toml":
        raise InputError(f"{file}: the starter is TOML, so its name should end in .toml.")
    if file.exists():
        raise InputError(f"{file} exists, and is left alone. Name another file.")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(resources.files("pipeline.cli").joinpath("starter.toml").read_bytes())
    click.echo(f"Wrote {file}. Edit it, or run it as it is:\n  sellby run {shlex.quote(str(file))}")


@click.command()
@click.argument("spec_file", metavar="SPEC")
@click.option(
    "--out", metavar="STORE", help="A folder or s3:// address.  [default: outputs/<name>.zarr]"
)
@_execution
@click.option("--dry-run", is_flag=True, help="Show axes, blocks and size, and write nothing.")
@click.option("--overwrite", is_flag=True, help="Replace the store, once the new one is complete.")
@click.option(
    "--block-cells",
    type=click.IntRange(1),
    default=BLOCK_CELLS,
    show_default=True,
    help="The most cells in a block of a new store.",
)
def run(
    spec_file: str, out: str | None, dry_run: bool, overwrite: bool, block_cells: int, **how: Any
) -> None:
    """Sweep a spec into a store, or resume an unfinished one."""
    started = time.monotonic()
    try:
        from pipeline.execute.options import Options
        from pipeline.execute.run import load_for, require_space, sweep_into

        options = Options(**how, progress=True)
        spec, target = load_for(spec_file, out)
        click.echo(_axes(spec), err=not dry_run)
        if dry_run:
            click.echo(f"{_cost(spec, block_cells)}\nStore: {target} (dry run: nothing is written)")
            try:
                require_space(spec, target)
            except InputError as error:
                log.warning("%s", error)
            return
        store, solved, regimes = sweep_into(spec, target, options, overwrite, block_cells)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(
            "Finished blocks are kept: run the same command to resume."
        ) from None
    scenarios, seconds = text.counted(spec.scenarios, "scenario"), time.monotonic() - started
    if solved is None:
        click.echo(f"Already complete: {scenarios}. Nothing to do.")
    elif solved < len(store.plan):
        click.echo(
            f"Completed {scenarios} in {seconds:.1f} s, "
            f"by solving {solved:,} of {len(store.plan):,} blocks."
        )
    else:
        click.echo(f"Solved {scenarios} in {seconds:.1f} s.")
    click.echo(f"Store: {target}\n{_regimes(regimes)}")


@click.command()
@click.argument("store")
@flags.as_json
def info(store: str, as_json: bool) -> None:
    """Show what a store holds, and how much of it is done."""
    from pipeline.store.handle import Store
    from pipeline.store.status import describe

    opened = Store.open(store)
    facts = describe(opened)
    if as_json:
        click.echo(text.to_json(facts, indent=2))
        return
    done, total = facts["blocks_done"], facts["blocks_total"]
    state = (
        "complete" if facts["complete"] else f"unfinished, with {opened.shortfall(total - done)}"
    )
    rows = [
        ("Store", f"{facts['store']} (format {facts['format']})"),
        ("State", f"{state}; {done:,}/{total:,} blocks done"),
        ("Variables", ", ".join(facts["variables"])),
        ("Created", f"{facts['created']} by sellby {facts['versions']['sellby']}"),
    ]
    if facts["finished"] and facts["complete"]:
        rows.append(("Finished", facts["finished"]))
    if new := facts["replacement"]:
        rows.append(
            ("Overwrite", "{blocks_done:,}/{blocks_total:,} blocks done in {store}".format(**new))
        )
    click.echo(
        "\n".join(
            [_axes(opened.spec), text.aligned(rows, 2), _regimes(list(facts["regimes"].values()))]
        )
    )


@click.command()
@click.argument("store")
@click.option("--repair", is_flag=True, help="Solve the damaged and missing blocks again.")
@_execution
def verify(store: str, repair: bool, **how: Any) -> None:
    """Check a store's files, and solve a sample of its cells again."""
    from pipeline.execute.options import Options
    from pipeline.execute.verify import check

    found = check(store, Options(**how, progress=True) if repair else None)
    lines = found.damage[:100] + [f"and {len(found.damage) - 100:,} more"] * (
        len(found.damage) > 100
    )
    if missing := len(found.unsolved_blocks):
        lines.append(f"Unfinished: {missing:,} of {found.blocks_total:,} blocks are missing.")
    if found.repaired:
        solved = len(found.damaged_blocks | found.unsolved_blocks)
        lines.append(f"Repaired: {text.counted(solved, 'block')} solved again.")
    elif found.ok:
        lines.append(
            f"OK: the checksums of {text.counted(found.blocks_total, 'block')} hold, and "
            f"{text.counted(found.cells_resolved, 'cell')} solved again agree."
        )
    click.echo("\n".join(lines))
    if not found.ok:
        raise RunError(
            f"The store is not sound. Mend it with: sellby verify --repair {shlex.quote(store)}"
        )


def _axes(spec: "Spec") -> str:
    """The spec as it was parsed, which is where a misread number shows."""
    rows = [(f"  {name}", spec.describe(name)) for name in spec.inputs]
    if spec.labels:
        rows.insert(0, ("  case", text.counted(len(spec.labels), "product")))
    if spec.design:
        rows.insert(
            0, ("  sample", f"{spec.design.samples:,} points of a {spec.design.method} design")
        )
    rows.append(("  distribution", " ".join([spec.law.kind, *spec.law.components])))
    if spec.law.prices:
        rows.append(("  prices", text.axis(spec.law.prices)))
    size = text.counted(spec.scenarios, "scenario")
    size += f" × {text.counted(spec.dims['t'], 'horizon')}" if "t" in spec.dims else ""
    return f"{text.printable(spec.name)}: {size}\n{text.aligned(rows, 2)}"


def _cost(spec: "Spec", block_cells: int) -> str:
    from pipeline.execute.run import expected_bytes
    from pipeline.store.layout import raw_bytes

    blocks = plan(spec, block_cells)
    shape = " × ".join(f"{n:,} {dim}" for dim, n in blocks.chunks.items()) or "one cell"
    return (
        f"Blocks: {len(blocks):,}, of {shape}\nSize: {text.counted(spec.cells, 'cell')}, "
        f"{text.size(raw_bytes(spec))} raw, about {text.size(expected_bytes(spec))} on disk"
    )


def _regimes(counts: Sequence[int]) -> str:
    rows = [(f"  {k} {name}", f"{n:,}") for k, (name, n) in enumerate(zip(names.REGIMES, counts))]
    return f"Scenarios by regime:\n{text.aligned(rows)}"
