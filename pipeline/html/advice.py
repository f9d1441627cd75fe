"""The decision that leads the report, as HTML."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from pipeline import text
from pipeline.analysis.decision.deciding import decisions
from pipeline.analysis.decision.one_order import opening_price
from pipeline.analysis.decision.outcome import Decision
from pipeline.analysis.decision.uncertainty import Scenarios
from pipeline.cube.view import View
from pipeline.errors import InputError
from pipeline.html import advice_tables
from pipeline.html.losses import where_it_loses
from pipeline.html.markup import notice, quiet, table, tagged
from pipeline.html.plain_words import label, spelled_out
from pipeline.html.spans import money
from pipeline.spec.model import SAMPLE

_MAX_HORIZONS = 8
_BEYOND = 4
"""The chart has at least so many orders above the one chosen, if there are any."""
_CHART = '<div id="order-chart" role="img" aria-label="Profit against the units ordered"></div>'


@dataclass(frozen=True, kw_only=True)
class Advice:
    html: str
    is_decided: bool = True
    curve: dict[str, Any] | None = None
    """What the chart of profit against the order draws."""


def advise(view: View) -> Advice:
    """It is for the longest horizon, and from every scenario."""
    shown = view.thinned({"t": _MAX_HORIZONS}) if "t" in view.rows else view
    try:
        scenarios = Scenarios.of(shown)
        found = decisions(scenarios)
    except InputError as error:
        reason = f"This page cannot recommend an order. {spelled_out(str(error), view.words)}"
        return Advice(html=notice(reason), is_decided=False)

    horizons = scenarios.dims["t"]
    by_horizon = [found[position::horizons] for position in range(horizons)]
    longest = by_horizon[-1]
    curve = None
    if len(longest) > 1:
        parts = advice_tables.catalogue(scenarios, longest)
    else:
        curve = _curve(longest[0])
        parts = _one_product(scenarios, longest[0], has_chart=curve is not None)
    if horizons > 1:
        parts += advice_tables.horizons(scenarios, by_horizon)
    if shown.cells < view.cells:
        parts.append(quiet(f"These are {horizons} of the {view.sizes['t']:,}. Select any other."))
    parts.append(quiet(" ".join(_assumptions(view, scenarios))))
    return Advice(html="".join(parts), curve=curve)


def _curve(decision: Decision) -> dict[str, Any] | None:
    if decision.curve is None or len(decision.curve.orders) < 2:
        return None
    # Far larger orders lose so much that they would flatten the part that matters.
    orders = decision.curve.orders
    count = max(
        int((orders <= 2 * decision.order).sum()), int((orders <= decision.order).sum()) + _BEYOND
    )
    shown = {name: values[:count] for name, values in asdict(decision.curve).items()}
    return shown | {"order": decision.order, "profit": decision.mean}


def _one_product(scenarios: Scenarios, decision: Decision, has_chart: bool) -> list[str]:
    has_stock = decision.order > 0 or decision.best != 0 or decision.worst != 0
    parts = [tagged("p", _headline(scenarios, decision), "headline")]
    if has_stock:
        parts.append(_figures(scenarios, decision))
    elif not scenarios.fixes_order:
        on_average = " on average" if decision.scenarios > 1 else ""
        parts.append(tagged("p", f"No order that is allowed would make a profit{on_average}."))
    if has_chart:
        parts.append(_CHART)
    if decision.scenarios == 1:
        return parts
    if not scenarios.fixes_order:
        parts += [tagged("h3", "What to find out first"), *_worth_knowing(scenarios, decision)]
    if has_stock:
        parts.append(tagged("h3", "Where it goes wrong"))
        parts += [tagged("p", words) for words in where_it_loses(scenarios, decision)]
    return parts


def _headline(scenarios: Scenarios, decision: Decision) -> str:
    inputs = scenarios.spec.inputs
    amount = text.counted(decision.order, "unit") if decision.order else "nothing"
    words = f"Order {amount}{' more' if 'on_hand' in inputs else ''}"
    if scenarios.fixes_order:
        words = f"The order is fixed at {text.counted(decision.order, 'unit')}"
    if decision.t is not None:
        words += f" for a season of {advice_tables.length(scenarios, decision.t)}"
    return f"{words}." if decision.product is None else f"{text.brief(decision.product)}: {words}."


def _figures(scenarios: Scenarios, decision: Decision) -> str:
    is_uncertain = decision.scenarios > 1
    figures = []
    price = opening_price(scenarios, decision)
    if math.isfinite(price):
        where = "with each input at its middle value" if is_uncertain else ""
        figures.append(_figure("Opening price", money(price), where))
    spread = f"on average; from {money(decision.worst)} to {money(decision.best)}"
    figures.append(_figure("Expected profit", money(decision.mean), spread if is_uncertain else ""))
    if is_uncertain:
        share = text.percent(decision.losing_share)
        figures.append(_figure("Chance of a loss", share, "the share of scenarios that expect one"))
    return f'<dl class="figures">{"".join(figures)}</dl>'


def _figure(title: str, number: str, remark: str) -> str:
    below = tagged("dd", remark, "quiet") if remark else ""
    return f"<div>{tagged('dt', title)}{tagged('dd', number, 'number')}{below}</div>"


def _worth_knowing(scenarios: Scenarios, decision: Decision) -> list[str]:
    if not decision.evpi:
        return [tagged("p", "Nothing: knowing more would not change the order.")]
    first = decision.first_to_learn
    if first is None:
        words = (
            "No one input would change the order by itself. Knowing them all would add "
            f"{money(decision.evpi)} to the average profit."
        )
        return [tagged("p", words)]
    words = (
        f"Find out the {label(scenarios.words, first)}. Knowing it before you order would add "
        f"{money(decision.evppi[first])} to the average profit, so it is worth up to that."
    )
    parts = [tagged("p", words)]
    if len(decision.evppi) > 1:
        ranked = sorted(decision.evppi, key=lambda name: -decision.evppi[name])
        rows = [(label(scenarios.words, name), money(decision.evppi[name])) for name in ranked]
        rows.append(("all of them", money(decision.evpi)))
        parts.append(f'<div class="amounts">{table(("knowing this", "would add"), rows)}</div>')
    if SAMPLE in scenarios.dims:
        samples = text.counted(scenarios.dims[SAMPLE], "sampled point")
        parts.append(quiet(f"What each input is worth is an estimate, from {samples}."))
    return parts


def _assumptions(view: View, scenarios: Scenarios) -> list[str]:
    each = " for each product" if len(scenarios.products) > 1 else ""
    if scenarios.count == 1:
        said = [
            f"There is one scenario{each}, so every input is taken as known. Give an input "
            "several values to allow for doubt."
        ]
    else:
        said = [
            f"A scenario is one set of values of the inputs. The {scenarios.count:,} scenarios"
            f"{each} are taken as equally likely, leaving out any that are outside the model.",
            "One order has to serve them all, but prices still adapt to the true scenario.",
        ]
        if not scenarios.fixes_order:
            said.append("The order is the one with the highest average profit.")
    said.append("Profits are expected values: luck makes any one season better or worse.")
    if "on_hand" in scenarios.spec.inputs:
        said.append("They include what the stock in hand earns, and not what was paid for it.")
    limits = [label(view.words, name) for name in scenarios.limits_to_suit]
    if limits:
        said.append(f"The order suits every value of the {text.listed(limits)}.")
    if view.unfinished:
        said.append("The store is unfinished, but every scenario was solved afresh for this.")
    return said
