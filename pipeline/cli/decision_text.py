"""What `sellby decide` prints."""

import math

import numpy as np

from pipeline import text
from pipeline.analysis.decision.choosing import AIMS
from pipeline.analysis.decision.one_order import opening_price
from pipeline.analysis.decision.outcome import Decision
from pipeline.analysis.decision.uncertainty import Scenarios

_ADAPTING = "Only the order is fixed: prices are taken to adapt to the true scenario."


def as_text(scenarios: Scenarios, found: list[Decision], criterion: str) -> str:
    if len(found) > 1:
        return _table(scenarios, found, criterion)
    (decision,) = found
    paragraphs = [_advice(scenarios, decision, criterion)]
    if decision.scenarios > 1 and not scenarios.fixes_order:
        paragraphs += [_by_criterion(decision), _worth_knowing(scenarios, decision)]
    return "\n\n".join(paragraphs)


def _advice(scenarios: Scenarios, decision: Decision, criterion: str) -> str:
    inputs = scenarios.spec.inputs
    amount = text.counted(decision.order, "unit")
    order = f"Order {amount}" if decision.order else "Order nothing"
    if scenarios.fixes_order:
        order = f"The order is fixed at {amount}"
    if decision.product is not None:
        order = f"{text.printable(decision.product)}: {order[0].lower()}{order[1:]}"

    if decision.scenarios == 1:
        lines = [f"{order}, for an expected profit of {text.money(decision.mean)}."]
        lines.append("There is only one scenario. Give an input several values to allow for doubt.")
        return "\n".join(lines)

    aim = "" if scenarios.fixes_order else f", for {AIMS[criterion]}"
    lines = [f"{order}{aim} over {decision.scenarios:,} equally likely scenarios."]
    if decision.order or "on_hand" in inputs:
        lines += [_earnings(decision), *_opening(scenarios, decision), _ADAPTING]
    if "on_hand" in inputs:
        lines.append("Profit includes what the stock in hand earns.")
    return "\n".join(lines)


def _earnings(decision: Decision) -> str:
    losing = round(decision.losing_share * decision.scenarios)
    losses = f"{losing:,} of them ({text.percent(decision.losing_share)})" if losing else "none"
    return (
        f"Its expected profit is {text.money(decision.mean)} on average, and from "
        f"{text.money(decision.worst)} to {text.money(decision.best)}. It is a loss in {losses}."
    )


def _opening(scenarios: Scenarios, decision: Decision) -> list[str]:
    price = opening_price(scenarios, decision)
    if not math.isfinite(price):
        return []
    return [f"With each input at its middle value, it opens at a price of {text.money(price)}."]


def _by_criterion(decision: Decision) -> str:
    curve = decision.curve
    assert curve is not None
    rows: list[tuple[str, ...]] = [("for", "order", "mean", "worst", "most regret")]
    for criterion, order in decision.orders.items():
        at = np.searchsorted(curve.orders, order)
        amounts = (text.money(figures[at]) for figures in (curve.mean, curve.worst, curve.regret))
        rows.append((AIMS[criterion], f"{order:,}", *amounts))
    note = "Regret is how much more a scenario's own best order would have earned."
    return f"{text.aligned(rows)}\n{note}"


def _worth_knowing(scenarios: Scenarios, decision: Decision) -> str:
    if not decision.evpi:
        return "Knowing more would not change the order."
    label = scenarios.words.label
    rows = [("knowing this before ordering", "would add")]
    for name in sorted(decision.evppi, key=lambda name: -decision.evppi[name]):
        rows.append((label(name), text.money(decision.evppi[name])))
    if len(rows) > 2:
        rows.append(("all of them", text.money(decision.evpi)))

    first = decision.first_to_learn
    lead = "No one input would change the order by itself."
    if first:
        worth = text.money(decision.evppi[first])
        lead = f"Find out the {label(first)} first. It is worth up to {worth} to know."
    return f"{lead}\n{text.aligned(rows)}"


def _used(found: list[Decision]) -> str:
    """Products may have different numbers of scenarios inside the model."""
    counts = [decision.scenarios for decision in found if decision.scenarios]
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))


def _table(scenarios: Scenarios, found: list[Decision], criterion: str) -> str:
    words = scenarios.words
    labels = {name: words.label(name) for name in scenarios.uncertain}
    has_horizon = found[0].t is not None
    header = ["product"] if scenarios.products else []
    header += [f"{words.period or 'period'}s"] if has_horizon else []
    rows = [[*header, "order", "mean", "worst", "best", "a loss in", "find out first", "worth"]]
    for decision in found:
        row = [] if decision.product is None else [text.printable(decision.product)]
        row += [f"{decision.t:,}"] if has_horizon else []
        if not decision.scenarios:
            rows.append([*row, *[""] * 5, "outside the model", ""])
            continue
        first = decision.first_to_learn
        row += [
            f"{decision.order:,}",
            *map(text.money, (decision.mean, decision.worst, decision.best)),
        ]
        row.append(text.percent(decision.losing_share))
        row += [labels[first], text.money(decision.evppi[first])] if first else ["", ""]
        rows.append(row)

    if scenarios.count == 1:
        lead = "Each order is the best for its one scenario."
    else:
        lead = f"Each order gives {AIMS[criterion]} over {_used(found)} equally likely scenarios."
    if scenarios.fixes_order:
        lead = f"Each order is fixed, and is priced in {text.counted(scenarios.count, 'scenario')}."
    notes = [
        "Mean, worst and best are of the expected profit. Worth is what knowing that input before "
        "ordering would add.",
        f"{_ADAPTING} Select one row for more.",
    ]
    return "\n".join(
        [lead, "", text.aligned(rows, left=1 if scenarios.products else 0), "", *notes]
    )
