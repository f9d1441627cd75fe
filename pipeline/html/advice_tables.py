"""Several decisions at once, as HTML: a catalogue's products, or the horizons."""

import math

from pipeline import text
from pipeline.analysis.decision.one_order import opening_price, outlay
from pipeline.analysis.decision.outcome import Decision
from pipeline.analysis.decision.uncertainty import Scenarios
from pipeline.html.markup import quiet, table, tagged
from pipeline.html.plain_words import label
from pipeline.html.spans import money

_MAX_PRODUCTS = 300
_MAX_NAMED = 50


def length(scenarios: Scenarios, t: int) -> str:
    return text.counted(t, scenarios.spec.season.period_name)


def catalogue(scenarios: Scenarios, found: list[Decision]) -> list[str]:
    """For one horizon."""
    inside = [each for each in found if each.scenarios]
    outside = [each for each in found if not each.scenarios]
    total = _totals(scenarios, inside)
    units = text.counted(sum(each.order for each in inside), "unit")
    ordered = sum(each.order > 0 for each in inside)
    verb = "The orders are fixed at" if scenarios.fixes_order else "Order"
    headline = f"{verb} {units} in all, of {ordered:,} of the {len(found):,} products"
    if found[0].t is not None and len({each.t for each in found}) == 1:
        headline += f", for a season of {length(scenarios, found[0].t)}"
    on_average = ", on average over the scenarios" if scenarios.count > 1 else ""
    earnings = (
        f"The outlay is {total['outlay']}, and the expected profit is "
        f"{total['expected profit']}{on_average}."
    )
    parts = [tagged("p", f"{headline}.", "headline"), tagged("p", earnings)]
    parts += [tagged("p", words) for words in _to_drop(scenarios, inside, outside)]

    shown = sorted(inside, key=lambda each: -each.mean)[:_MAX_PRODUCTS]
    rows = [
        {"product": text.printable(str(each.product))} | _row(scenarios, each) for each in shown
    ]
    parts.append(_as_table(rows, "Orders by product"))
    if len(shown) < len(inside):
        words = (
            f"These {len(shown)} earn the most. The totals count all, which sellby decide lists."
        )
        parts.append(quiet(words))
    if scenarios.count > 1:
        parts.append(quiet("Select one product to see its chart, and where its order goes wrong."))
    return parts


def horizons(scenarios: Scenarios, by_horizon: list[list[Decision]]) -> list[str]:
    rows = []
    for found in by_horizon:
        if len(found) > 1:
            figures = _totals(scenarios, [each for each in found if each.scenarios])
        else:
            figures = _row(scenarios, found[0])
        rows.append({"season": length(scenarios, found[0].t or 0)} | figures)
    return [tagged("h3", "If the season is shorter"), _as_table(rows, "Orders by season")]


def _to_drop(scenarios: Scenarios, inside: list[Decision], outside: list[Decision]) -> list[str]:
    if scenarios.fixes_order:
        groups = {"Drop or cut these, which lose money": [x for x in inside if x.mean < 0]}
    else:
        unordered = [each for each in inside if not each.order]
        groups = {
            "Drop these, since no order of them pays on average": [
                x for x in unordered if not x.mean
            ],
            "Order no more of these, and sell what is in hand": [x for x in unordered if x.mean],
        }
    groups["Left out, since their salvage value is not below their cost"] = outside
    said = [
        f"{words}: {text.some_of([text.brief(each.product) for each in group], _MAX_NAMED)}."
        for words, group in groups.items()
        if group
    ]
    return said or ["There is no product to drop."]


def _totals(scenarios: Scenarios, inside: list[Decision]) -> dict[str, str]:
    """Over some products, which must be inside the model."""
    return {
        "units": f"{sum(each.order for each in inside):,}",
        "outlay": money(sum(outlay(scenarios, each) for each in inside)),
        "expected profit": money(sum(each.mean for each in inside)),
    }


def _row(scenarios: Scenarios, decision: Decision) -> dict[str, str]:
    price = opening_price(scenarios, decision)
    row = {
        "order": f"{decision.order:,}",
        "opening price": money(price) if math.isfinite(price) else "–",
        "outlay": money(outlay(scenarios, decision)),
        "expected profit": money(decision.mean),
    }
    if scenarios.count > 1:
        ends = dict.fromkeys([money(decision.worst), money(decision.best)])
        row["its range"] = " to ".join(ends)
        row["chance of a loss"] = text.percent(decision.losing_share)
    if scenarios.count > 1 and not scenarios.fixes_order:
        first = decision.first_to_learn
        row["find out first"] = label(scenarios.words, first) if first else "–"
        row["worth"] = money(decision.evppi[first]) if first else "–"
    return row


def _as_table(rows: list[dict[str, str]], title: str) -> str:
    content = table(list(rows[0]), [list(row.values()) for row in rows])
    region = f'tabindex="0" role="region" aria-label="{title}"'
    return f'<div class="scroll amounts" {region}>{content}</div>'
