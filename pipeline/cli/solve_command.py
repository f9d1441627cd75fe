"""`sellby solve`: what to order and charge in one scenario."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipeline import text
from pipeline.cli import flags
from pipeline.cli.scenario_flags import read_scenario, scenario_options
from solver.results import RESULTS

if TYPE_CHECKING:
    from solver.one_scenario.scenario import Scenario


@click.command()
@scenario_options
@flags.file_option(
    "--policy", (".csv", ".xlsx", ".json"), "Write the price for every time and stock"
)
@click.option("--simulate", type=click.IntRange(1, 10**7), metavar="N", help="Play N seasons.")
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="For --simulate."
)
def solve(
    words: tuple[str, ...],
    backend: str,
    as_json: bool,
    plot: Path | None,
    policy: Path | None,
    simulate: int | None,
    seed: int,
    **inputs: str | None,
) -> None:
    """Say what to order and charge in one scenario.

    Give every parameter as a flag, or a spec with NAME=VALUE for whatever it varies.
    """
    from pipeline.analysis.verdict import figures, simulation, verdict

    scenario = read_scenario(words, inputs, backend)
    found = figures(scenario)
    if simulate:
        found["simulation"] = simulation(scenario, seasons=simulate, seed=seed)
    if policy or plot:
        _write_policy(scenario, table=policy, figure=plot)
    if as_json:
        click.echo(text.to_json(found, indent=2))
        return

    paragraphs = [verdict(scenario), _results_table(found)]
    if found["i_star"]:
        paragraphs.append(_fixed_price_comparison(found))
    if simulate:
        paragraphs.append(_simulation_summary(found["simulation"]))
    click.echo("\n\n".join(paragraphs))


def _write_policy(scenario: "Scenario", *, table: Path | None, figure: Path | None) -> None:
    from pipeline.analysis.export import export
    from pipeline.analysis.policy import price_table

    prices = price_table(scenario)
    if table:
        export([prices.to_dataframe().reset_index()], table)
        flags.wrote(table)
    if figure:
        from pipeline.plots.scenario_figures import plot_policy

        flags.draw(plot_policy(prices), figure)


def _results_table(found: dict[str, Any]) -> str:
    rows = []
    for name, value in found.items():
        result = RESULTS.get(name)
        if result is None:
            continue
        # The results that come on request follow the sales, and with no order there are none.
        if result.on_request and not found["i_star"]:
            continue
        meaning = result.categories[int(value)] if result.categories else result.meaning
        rows.append((f"  {name}", text.rounded(value), meaning))
    return text.aligned(rows, left=3)


def _fixed_price_comparison(found: dict[str, Any]) -> str:
    if not found["fixed_units"]:
        return "No fixed price pays: all of the profit comes from dynamic pricing."
    price = text.rounded(found["fixed_price"])
    units = text.counted(found["fixed_units"], "unit")
    profit = text.rounded(found["fixed_profit"])
    gain = text.rounded(found["dynamic_gain"], 4)
    percent = 100 * found["dynamic_gain"] / found["fixed_profit"]
    return (
        f"The best fixed price is {price}, with {units} and a profit of {profit}.\n"
        f"Dynamic pricing adds {gain} ({percent:.1f} %)."
    )


def _simulation_summary(played: dict[str, Any]) -> str:
    seasons = text.counted(played["seasons"], "simulated season")
    mean = text.rounded(played["mean"])
    quantiles = ", ".join(
        f"{float(share):.0%} {text.rounded(profit, 4)}"
        for share, profit in played["quantiles"].items()
    )
    return (
        f"Over {seasons} (seed {played['seed']}):\n"
        f"  mean profit       {mean}, standard error {played['standard_error']:.2g}\n"
        f"  quantiles         {quantiles}\n"
        f"  chance of a loss  {100 * played['loss_probability']:.3g} %"
    )
