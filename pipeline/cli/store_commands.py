"""Commands that make and look after stores: init, run, info and verify."""

from __future__ import annotations

import shlex
import time
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipeline import text
from pipeline.cli import flags, store_text
from pipeline.errors import InputError, RunError, log
from pipeline.plan import BLOCK_CELLS

if TYPE_CHECKING:
    from pipeline.spec.model import Spec
    from pipeline.store.location import Location

# These reach a command as the keywords of `Options`.
_execution_flags = flags.together(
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
@click.option(
    "--starter",
    type=click.Choice(["paper", "bakery", "fashion"]),
    help="Which example to start from.  [default: paper]",
)
def init(file: Path, starter: str | None) -> None:
    """Write a commented starter spec.

    The starters are the paper's seller, a bakery with a price for each day, and a fashion season
    with weekly markdowns and case packs.
    """
    if file.suffix.lower() != ".toml":
        raise InputError(f"{file}: the starter is TOML, so its name should end in .toml.")
    if file.exists():
        raise InputError(f"{file} exists, and is left alone. Name another file.")
    file.parent.mkdir(parents=True, exist_ok=True)
    template = resources.files("pipeline.cli") / "starters" / f"{starter or 'paper'}.toml"
    file.write_bytes(template.read_bytes())
    click.echo(f"Wrote {file}. Edit it, or run it as it is:\n  sellby run {shlex.quote(str(file))}")
    if starter is None:
        click.echo("It has at most one buyer a period. For a shop's season, start from one of:")
        for name in ("bakery", "fashion"):
            click.echo(f"  sellby init {name}.toml --starter {name}")


@click.command()
@click.argument("spec_file", metavar="SPEC")
@click.option(
    "--out", metavar="STORE", help="A folder or s3:// address.  [default: outputs/<name>.zarr]"
)
@_execution_flags
@click.option("--dry-run", is_flag=True, help="Show axes, blocks and size, and write nothing.")
@click.option("--overwrite", is_flag=True, help="Replace the store, once the new one is complete.")
@click.option(
    "--reuse",
    metavar="OLD",
    help="Copy the scenarios that this earlier store holds, and solve only the rest.",
)
@click.option(
    "--block-cells",
    type=click.IntRange(1),
    default=BLOCK_CELLS,
    show_default=True,
    help="The most cells in a block of a new store.",
)
def run(
    spec_file: str,
    out: str | None,
    dry_run: bool,
    overwrite: bool,
    reuse: str | None,
    block_cells: int,
    **execution: Any,
) -> None:
    """Sweep a spec into a store, or resume an unfinished one."""
    started = time.monotonic()
    try:
        from pipeline.execute import destination
        from pipeline.execute.options import Options
        from pipeline.execute.run import sweep_into

        options = Options(**execution, progress=True)
        spec = destination.load_for(spec_file, out)
        target = destination.target_of(spec.name, out)
        source = destination.source_of(reuse)
        # The axes are the result of a dry run, but only progress in a real one.
        click.echo(store_text.describe_axes(spec), err=not dry_run)
        if dry_run:
            click.echo(store_text.describe_size(spec, block_cells, options.backend))
            if source:
                _preview_reuse(
                    spec,
                    target,
                    source,
                    overwrite=overwrite,
                    block_cells=block_cells,
                    backend=options.backend,
                )
            click.echo(f"Store: {target} (dry run: nothing is written)")
            try:
                destination.require_space(spec, target)
            except InputError as error:
                log.warning("%s", error)
            return
        try:
            outcome = sweep_into(
                spec, target, options, overwrite=overwrite, reuse=source, block_cells=block_cells
            )
        except destination.DifferentSweep as refusal:
            raise InputError(store_text.describe_refusal(refusal, source)) from None
    except KeyboardInterrupt:
        raise KeyboardInterrupt(
            "Finished blocks are kept: run the same command to resume."
        ) from None
    click.echo(store_text.describe_outcome(spec, outcome, seconds=time.monotonic() - started))
    click.echo(f"Store: {target}")
    if outcome.counts.regimes is not None:
        counts = store_text.scenarios_by_regime(spec, outcome.counts.regimes)
        click.echo(store_text.describe_regimes(spec, counts))


def _preview_reuse(
    spec: Spec, target: Location, source: Location, *, overwrite: bool, **how: Any
) -> None:
    from pipeline.execute import destination
    from pipeline.execute.dry_run import preview_reuse
    from pipeline.store.lifecycle import STAGING

    try:
        place = destination.workplace(spec, target, overwrite=overwrite)
    except destination.DifferentSweep as refusal:
        log.warning("%s", store_text.describe_refusal(refusal, source))
        place = target.sibling(STAGING)
    if place is None:
        click.echo("Reuse: nothing, since the store is already complete.")
    else:
        click.echo(store_text.describe_preview(preview_reuse(spec, place, source, **how)))


@click.command()
@click.argument("store")
@flags.as_json
def info(store: str, as_json: bool) -> None:
    """Show what a store holds, and how much of it is done."""
    from pipeline.store.handle import Store
    from pipeline.store.status import describe

    opened = Store.open(store)
    facts = describe(opened)
    if regimes := facts["regimes"]:
        counts = store_text.scenarios_by_regime(opened.spec, regimes.values())
        facts["regimes"] = dict(zip(regimes, counts))
    if as_json:
        click.echo(text.to_json(facts, indent=2))
        return
    click.echo(store_text.describe_axes(opened.spec))
    click.echo(store_text.describe_state(opened, facts))
    if regimes:
        click.echo(store_text.describe_regimes(opened.spec, counts))


@click.command()
@click.argument("store")
@click.option("--repair", is_flag=True, help="Solve the damaged and missing blocks again.")
@_execution_flags
def verify(store: str, repair: bool, **execution: Any) -> None:
    """Check a store's files, and solve a sample of its cells again."""
    from pipeline.execute.options import Options
    from pipeline.execute.verify import verify_store

    options = Options(**execution, progress=True) if repair else None
    found = verify_store(store, repair_with=options, progress=True)
    click.echo(store_text.describe_findings(found))
    if not found.ok:
        raise RunError(
            f"The store is not sound. Mend it with: sellby verify --repair {shlex.quote(store)}"
        )
