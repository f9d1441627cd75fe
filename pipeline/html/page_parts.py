"""The report's text and tables, as HTML."""

import json
import re
from collections.abc import Collection
from html import escape
from typing import Any

import numpy as np

from pipeline import text
from pipeline.analysis.sensitivity.index_tables import index_rows
from pipeline.analysis.sensitivity.index_words import words_of
from pipeline.cube.recorded_spec import follows_its_spec
from pipeline.cube.view import View
from pipeline.html.findings import findings
from pipeline.html.markup import notice, quiet, table, tagged
from pipeline.html.plain_words import label, short_label, values_of
from pipeline.html.ranking import Ranking
from pipeline.html.season_text import season_in_words

_MAX_TITLE = 200
_MAX_SPEC = 20_000
_MAX_RUNS = 10
_MAX_NAMES = 8
_MODEL = (
    "M. S. Ee (2013), Optimal ordering rule for a perishable product with a dynamic pricing policy"
)
_MEASURES = {
    "first_order": "alone",
    "total": "with interactions",
    "mu_star": "μ*",
    "mu": "μ",
    "sigma": "σ",
}
_BREAK_IN_NUMBERS = re.compile(r"(?<=[\d\[,])\n\s+(?=[-\d\]])")
"""A line break within a JSON list of numbers."""


def title(view: View) -> str:
    return escape(str(view.cube.attrs.get("name", "sweep"))[:_MAX_TITLE])


def season_section(view: View) -> str:
    if "long_name" in view.cube.v_star.attrs and not follows_its_spec(view):
        return notice(
            "This dataset was changed after it was solved, such as by joining or averaging. The "
            "findings describe its cells as they are. Any spec and record at the foot of the "
            "page are those of the first sweep that it came from, and may not hold for them."
        )
    items = "".join(tagged("li", item) for item in season_in_words(view))
    if not items:
        return ""
    content = f'<h2 id="season-title">The season</h2><ul id="season">{items}</ul>'
    return f'<section aria-labelledby="season-title">{content}</section>'


def selection_note(view: View, selected: Collection[str]) -> str:
    if not selected:
        return ""
    kept = "; ".join(values_of(view, name) for name in selected)
    return tagged("p", f"The whole page is for this selection. {kept[0].upper()}{kept[1:]}.")


def finding_list(view: View, ranking: Ranking, is_decided: bool) -> str:
    items = "".join(tagged("li", item) for item in findings(view, ranking, is_decided))
    note = ""
    if is_decided and view.cells > 1 and not view.problem.fixes_order:
        note = quiet(
            "From here on, each scenario has its own best order, as if it were known beforehand. "
            "That flatters the profit, unless the inputs are known."
        )
    return f'{note}<ul id="findings">{items}</ul>'


def rounding_note(data: dict[str, Any]) -> str:
    rounded = [
        f"the {each['label']} to {each['decimals']} decimals"
        for each in data["variables"]
        if each["decimals"]
    ]
    words = "Values are shown to at most 6 significant digits, or to the nearest whole number."
    if rounded:
        words += f" To fit them in, this page rounds {text.listed(rounded)}."
    return quiet(f"{words} The command sellby query gives them in full.")


def thinning_notice(view: View, kept: View, max_bytes: int) -> str:
    if kept.cells == view.cells:
        return ""
    cuts = []
    for dim, size in kept.sizes.items():
        if size < view.sizes[dim]:
            cuts.append(f"{short_label(view.words, dim)} {size:,} of {view.sizes[dim]:,}")
    reason = f"Thinned to keep this page under {text.size(max_bytes)}"
    if all(size == view.sizes[dim] for dim, size in kept.sizes.items() if dim != "sample"):
        reason = "This page shows only the design's first points"
    return notice(
        f"{reason}: it holds {kept.cells:,} of the {view.cells:,} cells ({', '.join(cuts)}). "
        "The decision, the findings and the indices use every cell."
    )


def index_tables(ranking: Ranking) -> str:
    """A table for each horizon. The script shows one at a time."""
    parts = []
    if ranking.caveat:
        parts.append(notice(ranking.caveat))
    for horizon in ranking.horizons:
        if horizon.constant:
            content = tagged("p", f"Profit is constant at {text.rounded(horizon['mean'].item())}.")
        else:
            header, *rows = index_rows(horizon)
            content = table(
                [_MEASURES.get(measure, measure) for measure in header],
                [(label(words_of(horizon), name), *numbers) for name, *numbers in rows],
            )
        parts.append(f'<div class="index-table">{content}</div>')
    if ranking.longest is not None:
        note = re.sub(r"\b(mu_star|mu|sigma)\b", lambda x: _MEASURES[x[0]], ranking.longest.note)
        parts.append(quiet(note))
    return "".join(parts)


def input_table(view: View) -> str:
    rows = [(label(view.words, name), _values_in_brief(view, name)) for name in view.parameters]
    return table(("input", "values"), rows)


def _values_in_brief(view: View, name: str) -> str:
    values = view.values(name)
    if name in ("case", "sample"):
        return f"{len(values):,} in all"
    if view.is_text(name):
        distinct = list(dict.fromkeys(values))
        if len(distinct) > _MAX_NAMES:
            return f"{len(distinct):,} in all"
        return ", ".join(map(text.brief, distinct))
    if name in view.rows:
        shown = [text.discount_factor(x) if name == "beta" else text.brief(x) for x in values]
        if len(shown) > _MAX_NAMES:
            shown[2:-1] = ["…"]
        return f"{', '.join(shown)} ({text.counted(len(values), 'value')})"
    low = text.brief(np.fmin.reduce(values))
    high = text.brief(np.fmax.reduce(values))
    return low if low == high else f"{low} to {high}"


def spec_text(view: View) -> str:
    spec = json.loads(view.cube.attrs.get("spec", "{}"))
    indented = json.dumps(spec, indent=2, ensure_ascii=False)
    # A catalogue's spec can run to megabytes, of which only the start can be shown.
    shown = _BREAK_IN_NUMBERS.sub(" ", indented[: 10 * _MAX_SPEC])
    if len(shown) > _MAX_SPEC:
        shown = f"{shown[:_MAX_SPEC]}\n… cut short: `sellby info --json` has it all."
    return escape(shown)


def provenance_table(view: View) -> str:
    attributes = view.cube.attrs
    rows = [("model", _MODEL), ("size", text.counted(view.cells, "cell"))]
    for key in ("created", "finished", "fingerprint", "sellby_format"):
        if key in attributes:
            rows.append((key.replace("_", " "), str(attributes[key])))
    for run in json.loads(attributes.get("runs", "[]"))[-_MAX_RUNS:]:
        work = f"{text.counted(run['blocks'], 'block')} in {run['seconds']:.1f} s"
        means = f"{run['backend']} on {text.counted(run['workers'], 'thread')}"
        rows.append(("run", f"{run['started']}: {work}, {means}"))
    versions = json.loads(attributes.get("versions", "{}"))
    rows.append(("versions", ", ".join(f"{name} {number}" for name, number in versions.items())))
    return table(("what", "record"), rows)
