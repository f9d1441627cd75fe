"""Commands that read a cube: query, sensitivity, map and report."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipeline import names, text
from pipeline.cli import flags
from pipeline.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from pipeline.analysis.query import Query

_TABLE_ROWS = 50
_SELECTING = "A selection is c=20, c=20,25 or c=20:30."
_selected = flags.together(
    click.argument("store"),
    click.argument(
        "selection", nargs=-1, callback=lambda _context, _option, words: flags.settings(words)
    ),
    click.option(
        "--nearest", is_flag=True, help="Take the nearest grid value for one that is not on it."
    ),
)
_var = click.option("--var", default="v_star", show_default=True, help="The variable.")


@click.command(epilog=_SELECTING)
@_selected
@click.option(
    "--where", metavar="EXPR", help='Keep rows where, say, "i_star > 0 and v_star >= 50".'
)
@click.option("--vars", "variables", multiple=True, metavar="A,B", help="The variables to show.")
@click.option("--sort", metavar="COLUMN", help="Largest first.")
@click.option("--ascending", is_flag=True, help="Sort smallest first.")
@click.option("--top", type=int, metavar="N", help="The first N rows; without --sort, by v_star.")
@click.option(
    "--by", multiple=True, metavar="AXIS", help="One row for each value, summarising the rest."
)
@click.option(
    "--reduce", multiple=True, metavar="mean|min|max", help="For --by.  [default: all three]"
)
@click.option(
    "--format", "form", type=click.Choice(["table", "csv", "json"]), help="[default: table]"
)
@flags.file_option("--out", (".csv", ".json", ".xlsx", ".parquet", ".nc"), "Write a file")
def query(
    store: str,
    selection: dict[str, str],
    nearest: bool,
    form: str | None,
    out: Path | None,
    **asked: Any,
) -> None:
    """List a cube's cells, one to a row."""
    from pipeline.analysis.export import WRITERS, export
    from pipeline.analysis.query import Query
    from pipeline.cube.selection import select

    if out and form and out.suffix.lower() != f".{form}":
        raise InputError(f"--format {form} does not match {out}. The file's suffix is enough.")
    rows = Query.of(select(store, selection, nearest), **asked)
    if out:
        export(rows.frames(), out, (rows.view, rows.variables) if rows.is_a_cube else None)
        flags.wrote(out)
    elif form in WRITERS:
        WRITERS[form](rows.frames(), sys.stdout)
    else:
        click.echo(_table(rows))


def _table(rows: "Query") -> str:
    from pipeline.analysis.export import formatted
    from pipeline.cube.sorting import Cells

    cap, body, seen = rows.top or _TABLE_ROWS, list[tuple[str, ...]](), 0
    # One row past the cap tells whether there are more, and spares sorting the rest.
    limited = replace(rows, top=cap + 1) if rows.sort and not (rows.top or rows.by) else rows
    for frame in limited.frames():
        head = frame[: cap - len(body)]
        given = [name for name in head if name in rows.view.parameters]
        # Parameters keep enough digits to be typed back as a selection.
        columns = formatted(head[given], lambda x: f"{x:.12g}", text.printable)
        body += zip(*columns, *formatted(head.drop(columns=given), text.rounded, text.printable))
        if (seen := seen + len(frame)) > cap:
            break
    table = text.aligned([tuple(frame.columns), *body], left=int("case" in frame))
    if seen <= cap:
        return table if seen else f"{table}\nNo cell matches."
    total = seen if rows.by else Cells(rows.view, rows.where).count()
    return f"{table}\nShowing {cap} of {total:,} rows. For all of them, use --format csv or --out."


@click.command(epilog=_SELECTING)
@_selected
@_var
@flags.as_json
@flags.plot
def sensitivity(
    store: str, selection: dict[str, str], nearest: bool, var: str, as_json: bool, plot: Path | None
) -> None:
    """Rank the inputs by how much they move a variable."""
    from pipeline.analysis.sensitivity import indices

    found = indices.sensitivity(store, selection, var=var, nearest=nearest)
    if plot:
        from pipeline.plots.index_figure import plot_indices

        flags.draw(plot_indices(found), plot)
    if as_json:
        click.echo(text.to_json(indices.as_json(found), indent=2))
    else:
        click.echo("\n\n".join([*map(_indices, indices.by_horizon(found)), found.note]))


def _indices(one: "xr.Dataset") -> str:
    from pipeline.analysis.sensitivity.indices import index_rows, strongest_pairs

    name = one.attrs["variable"]
    title = f"{name} ({names.term(name).long_name})" + (
        f" at t = {one.t.item()}" if "t" in one else ""
    )
    mean = text.rounded(one["mean"].item())
    if one.constant:
        return f"{title} is constant at {mean}: no input moves it."
    spread = f"mean {mean}, standard deviation {text.rounded(one.variance.item() ** 0.5)}"
    lines = [f"{title}: {spread}", text.aligned(index_rows(one))]
    if one.method == "grid" and (
        pairs := [pair for pair in strongest_pairs(one)[:5] if pair[2] >= 5e-4]
    ):
        lines.append(
            "Strongest pairs: " + ", ".join(f"{i} × {j} {share:.3f}" for i, j, share in pairs)
        )
    return "\n".join(lines)


@click.command("map", epilog=_SELECTING)
@_selected
@click.option("--x", required=True, metavar="AXIS", help="The horizontal axis.")
@click.option("--y", metavar="AXIS", help="The vertical axis. Without it, lines are drawn.")
@_var
@click.option("--row", metavar="AXIS", help="A row of panels for each value.")
@click.option("--col", metavar="AXIS", help="A column of panels for each value.")
@click.option(
    "--reduce",
    type=click.Choice(["mean", "min", "max"]),
    help="Aggregate the other axes, rather than hold them at their middle value.",
)
@flags.file_option("--out", flags.FIGURES, "The figure", required=True)
def map_(store: str, selection: dict[str, str], out: Path, **options: Any) -> None:
    """Draw a variable over one or two axes."""
    from pipeline.plots.maps import plot_map

    flags.draw(plot_map(store, selection, **options), out)


@click.command()
@click.argument("store")
@flags.file_option("--out", (".html", ".htm"), "The page", required=True)
def report(store: str, out: Path) -> None:
    """Write one HTML file with findings and an explorer, which works offline."""
    from pipeline.html.page import report

    flags.wrote(report(store, out))
