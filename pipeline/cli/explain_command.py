"""`sellby explain`: how one scenario's profit moves with each input."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pipeline import names, text
from pipeline.cli import flags
from pipeline.cli.scenario_flags import read_scenario, scenario_options

if TYPE_CHECKING:
    import pandas as pd

    from solver.one_scenario.scenario import Scenario

_JSON_KEYS = {"value": "inputs", "derivative": "derivatives", "elasticity": "elasticities"}
_HEADINGS = {
    "value": "value",
    "derivative": "d v*/d x",
    "elasticity": "elasticity",
    "break_even": "break-even",
}


@click.command()
@scenario_options
def explain(
    words: tuple[str, ...], backend: str, as_json: bool, plot: Path | None, **inputs: str | None
) -> None:
    """Show how one scenario's profit moves with each input, and where it breaks even.

    It takes what solve takes.
    """
    from pipeline.analysis.explain import margin_table
    from pipeline.analysis.verdict import verdict

    scenario = read_scenario(words, inputs, backend)
    margins = margin_table(scenario)
    if plot:
        from pipeline.plots.scenario_figures import plot_tornado

        flags.draw(plot_tornado(scenario), plot)
    if as_json:
        columns = margins.rename(columns=_JSON_KEYS).to_dict()
        click.echo(text.to_json({**margins.attrs, **columns}, indent=2))
        return

    click.echo(verdict(scenario))
    click.echo(_what_would_change_the_verdict(scenario, margins))
    click.echo(_costs_with_the_same_order(scenario, margins))
    click.echo()
    click.echo(_as_table(margins))


def _what_would_change_the_verdict(scenario: "Scenario", margins: "pd.DataFrame") -> str:
    changes = []
    for name, row in margins.dropna(subset="break_even").iterrows():
        side = "above" if row.break_even > row.value else "below"
        changes.append(f"{names.term(str(name)).symbol} {side} {text.rounded(row.break_even)}")
    if not changes:
        return f"At t = {scenario.t}, no change to one input alters that."
    would = "would stop being" if scenario.i_star else "would be"
    return f"At t = {scenario.t} it {would} worth ordering with {', or '.join(changes)}."


def _costs_with_the_same_order(scenario: "Scenario", margins: "pd.DataFrame") -> str:
    low, high = margins.attrs["c_range"]
    if not scenario.i_star:
        return f"The order stays at 0 for c from {text.rounded(low)} up."
    costs = f"from {text.rounded(low)} up to {text.rounded(high)}"
    return f"The order stays at {scenario.i_star} for c {costs}."


def _as_table(margins: "pd.DataFrame") -> str:
    rows = [["", *_HEADINGS.values()]]
    for name, row in margins.iterrows():
        rows.append([str(name), *(_number_or_none(row[column]) for column in _HEADINGS)])
    return text.aligned(rows)


def _number_or_none(value: float) -> str:
    return "none" if math.isnan(value) else text.rounded(value)
