"""Put the report together. Every word that comes from a store is escaped here."""

import json
import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources
from pathlib import Path

from plotly.offline import get_plotlyjs

from pipeline import names, text
from pipeline.analysis.sensitivity.indices import index_rows
from pipeline.cube.opening import CubeLike
from pipeline.cube.view import View
from pipeline.errors import InputError
from pipeline.html.findings import Ranking, findings
from pipeline.html.payload import payload, thinned, to_script
from pipeline.output import PathLike, replacing

MAX_BYTES = 14_000_000
_MAX_SPEC = 20_000
_ROOM_FOR_TEXT = 600_000
_SCRIPTS = ("controls.js", "explorer.js", "tables.js", "start.js")


def report(cube: CubeLike, out: PathLike) -> Path:
    """Write one offline HTML page of a cube's findings, with an explorer, and return its path."""
    view, library = View.of(cube), get_plotlyjs()
    if not {"i_star", "v_star"} <= set(view.variables) or not {"c", "rho"} <= set(view.parameters):
        raise InputError(
            "A report needs a cube with i_star, v_star, c and rho, as open_cube gives."
        )
    with replacing(out, (".html", ".htm")) as partial:
        ranking = Ranking.of(view)
        kept = thinned(view, ranking, MAX_BYTES - len(library.encode()) - _ROOM_FOR_TEXT)
        parts = {
            "title": escape(str(view.cube.attrs.get("name", "sweep"))[:200]),
            "findings": "".join(f"<li>{escape(line)}</li>" for line in findings(view, ranking)),
            "thinning": _thinning(view, kept),
            "indices": _indices(ranking),
            "inputs": _table([("input", "values"), *_inputs(view)]),
            "spec": escape(_spec(view)),
            "provenance": _table([("what", "record"), *_provenance(view)]),
            "style": _asset("report.css"),
            "data": to_script(payload(kept, ranking)),
            "library": library,
            "script": "\n".join(map(_asset, _SCRIPTS)),
        }
        # One pass, so that nothing filled in is itself taken for a slot.
        partial.write_text(
            re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _asset("template.html")), "utf-8"
        )
    return Path(out)


def _asset(name: str) -> str:
    return resources.files("pipeline.html").joinpath("static", name).read_text("utf-8")


def _table(rows: Sequence[Sequence[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows[1:])
    return f"<table><thead>{line('th', rows[0])}</thead><tbody>{body}</tbody></table>"


def _thinning(view: View, kept: View) -> str:
    if kept.cells == view.cells:
        return ""
    cut = [
        f"{names.term(d).symbol} {n:,} of {view.sizes[d]:,}"
        for d, n in kept.sizes.items()
        if n < view.sizes[d]
    ]
    return (
        f'<p class="notice">Thinned to keep this page under {text.size(MAX_BYTES)}: it holds '
        f"{kept.cells:,} of the {view.cells:,} cells ({escape(', '.join(cut))}). Values are exact, "
        "and the findings and indices use every cell.</p>"
    )


def _indices(ranking: Ranking) -> str:
    parts = [f'<p class="notice">{escape(ranking.caveat)}</p>'] if ranking.caveat else []
    for one in ranking.each:
        constant = f"<p>Profit is constant at {text.rounded(one['mean'].item())}.</p>"
        shown = constant if one.constant else _table(index_rows(one))
        parts.append(f'<div class="index-table">{shown}</div>')
    return "".join(
        [*parts, *(f'<p class="quiet">{escape(one.note)}</p>' for one in ranking.each[:1])]
    )


def _inputs(view: View) -> Iterable[tuple[str, str]]:
    for name in view.parameters:
        values = view.values(name)
        if name in ("case", "sample"):
            yield names.label(name), f"{len(values):,} in all"
        elif name in view.rows:
            yield names.label(name), f"{text.axis(values)} ({text.counted(len(values), 'value')})"
        else:
            yield (
                names.label(name),
                " to ".join(dict.fromkeys(map(text.brief, (values.min(), values.max())))),
            )


def _spec(view: View) -> str:
    whole = json.dumps(json.loads(view.cube.attrs.get("spec", "{}")), indent=2, ensure_ascii=False)
    whole = re.sub(r"(?<=[\d\[,])\n\s+(?=[-\d\]])", " ", whole[: 10 * _MAX_SPEC])
    return (
        whole
        if len(whole) <= _MAX_SPEC
        else f"{whole[:_MAX_SPEC]}\n… cut short: `sellby info --json` has it all."
    )


def _provenance(view: View) -> Iterable[tuple[str, str]]:
    attributes = view.cube.attrs
    yield (
        "model",
        "M. S. Ee (2013), Optimal ordering rule for a perishable product "
        "with a dynamic pricing policy",
    )
    yield "size", text.counted(view.cells, "cell")
    for key in ("created", "finished", "fingerprint", "sellby_format"):
        if key in attributes:
            yield key.replace("_", " "), str(attributes[key])
    for run in json.loads(attributes.get("runs", "[]"))[-10:]:
        work = f"{text.counted(run['blocks'], 'block')} in {run['seconds']:.1f} s"
        yield (
            "run",
            f"{run['started']}: {work}, "
            f"{run['backend']} on {text.counted(run['workers'], 'thread')}",
        )
    versions = json.loads(attributes.get("versions", "{}"))
    yield "versions", ", ".join(f"{name} {version}" for name, version in versions.items())
