"""Commands that need no store: solve, explain and fit."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipeline import names, text
from pipeline.cli import flags
from pipeline.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from solver.one_scenario.scenario import Scenario

_FLAGS = {
    "lam": ("--lambda", "--λ"),
    "beta": ("--β",),
    "c": (),
    "h": (),
    "rho": ("--ρ",),
    "t": (),
    "a": (),
    "b": (),
}
_scenario = flags.together(
    click.argument("words", nargs=-1, metavar="[SPEC] [NAME=VALUE]..."),
    *(
        click.option(
            f"--{name}", *others, name, metavar="X", help=f"The {names.term(name).long_name}."
        )
        for name, others in _FLAGS.items()
    ),
    flags.backend,
    flags.as_json,
    flags.plot,
)


def _load(words: tuple[str, ...], given: dict[str, Any]) -> "Scenario":
    from pipeline.spec.settings import load_scenario

    spec = words[0] if words and ("=" not in words[0] or Path(words[0]).is_file()) else None
    flagged = [f"{name}={given[name]}" for name in _FLAGS if given[name] is not None]
    return load_scenario(
        spec, flags.settings([*words[spec is not None :], *flagged]), given["backend"]
    )


@click.command()
@_scenario
@flags.file_option(
    "--policy", (".csv", ".xlsx", ".json"), "Write the price for every time and stock"
)
@click.option("--simulate", type=click.IntRange(1, 10**7), metavar="N", help="Play N seasons.")
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="For --simulate."
)
def solve(
    words: tuple[str, ...],
    as_json: bool,
    plot: Path | None,
    policy: Path | None,
    simulate: int | None,
    seed: int,
    **given: Any,
) -> None:
    """Say what to order and charge in one scenario.

    Give every parameter as a flag, or a spec with NAME=VALUE for whatever it varies.
    """
    from pipeline.analysis.verdict import figures, simulation, verdict

    s = _load(words, given)
    found = figures(s)
    if simulate:
        found["simulation"] = simulation(s, simulate, seed)
    if policy or plot:
        _write_policy(s, policy, plot)
    click.echo(text.to_json(found, indent=2) if as_json else f"{verdict(s)}\n\n{_figures(found)}")


def _write_policy(s: "Scenario", table: Path | None, figure: Path | None) -> None:
    from pipeline.analysis.explain import price_table
    from pipeline.analysis.export import export

    prices = price_table(s)
    if table:
        export([prices.to_dataframe().reset_index()], table)
        flags.wrote(table)
    if figure:
        from pipeline.plots.scenario_figures import plot_policy

        flags.draw(plot_policy(prices), figure)


def _figures(found: dict[str, Any]) -> str:
    shown = [
        key
        for key in found
        if key in names.TERMS
        and (found["i_star"] or key not in ("first_price", "sold", "leftover"))
    ]
    meaning = {key: names.term(key).long_name for key in shown} | {
        "regime": names.REGIMES[int(found["regime"])]
    }
    lines = [
        text.aligned([(f"  {key}", text.rounded(found[key]), meaning[key]) for key in shown], 3)
    ]
    if found["fixed_units"]:
        lines.append(
            f"The best fixed price is {text.rounded(found['fixed_price'])}, with "
            f"{text.counted(found['fixed_units'], 'unit')} "
            f"and a profit of {text.rounded(found['fixed_profit'])}.\n"
            f"Dynamic pricing adds {text.rounded(found['dynamic_gain'], 4)} "
            f"({100 * found['dynamic_gain'] / found['fixed_profit']:.1f} %)."
        )
    elif found["i_star"]:
        lines.append("No fixed price pays: all of the profit comes from dynamic pricing.")
    if played := found.get("simulation"):
        quantiles = ", ".join(
            f"{float(k):.0%} {text.rounded(x, 4)}" for k, x in played["quantiles"].items()
        )
        lines.append(
            f"Over {text.counted(played['seasons'], 'simulated season')} (seed {played['seed']}):\n"
            f"  mean profit       {text.rounded(played['mean'])}, "
            f"standard error {played['standard_error']:.2g}\n"
            f"  quantiles         {quantiles}\n"
            f"  chance of a loss  {100 * played['loss_probability']:.3g} %"
        )
    return "\n\n".join(lines)


@click.command()
@_scenario
def explain(words: tuple[str, ...], as_json: bool, plot: Path | None, **given: Any) -> None:
    """Show how one scenario's profit moves with each input, and where it breaks even.

    It takes what solve takes.
    """
    from pipeline.analysis.explain import margin_table
    from pipeline.analysis.verdict import verdict

    s = _load(words, given)
    table = margin_table(s)
    if plot:
        from pipeline.plots.scenario_figures import plot_tornado

        flags.draw(plot_tornado(s), plot)
    if as_json:
        keys = {"value": "inputs", "derivative": "derivatives", "elasticity": "elasticities"}
        click.echo(text.to_json({**table.attrs, **table.rename(columns=keys).to_dict()}, indent=2))
        return
    rows = [
        (name, *("none" if math.isnan(x) else text.rounded(x) for x in row))
        for name, row in table.iterrows()
    ]
    low, high = map(text.rounded, table.attrs["c_range"])
    costs = f"from {low} up to {high}" if s.i_star else f"from {low} up"
    click.echo(
        f"{verdict(s)}\n{_flips(s, table)}\nThe order stays at {s.i_star} for c {costs}.\n\n"
        + text.aligned([("", "value", "d v*/d x", "elasticity", "break-even"), *rows])
    )


def _flips(s: "Scenario", table: "pd.DataFrame") -> str:
    changes = [
        f"{names.term(str(name)).symbol} {'above' if row.break_even > row.value else 'below'} "
        f"{text.rounded(row.break_even)}"
        for name, row in table.dropna(subset="break_even").iterrows()
    ]
    if not changes:
        return f"At t = {s.t}, no change to one input alters that."
    would = "would stop being" if s.i_star else "would be"
    return f"At t = {s.t} it {would} worth ordering with {', or '.join(changes)}."


@click.command()
@click.argument("file", type=Path)
@click.option("--column", metavar="NAME", help="The column of prices.")
@click.option(
    "--answer-column", metavar="NAME", help="The column of yes/no answers, or counts of yes."
)
@click.option("--asked-column", metavar="NAME", help="The column of how many were asked.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option("--encoding", metavar="NAME", help="For a file that is not Unicode.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@flags.as_json
@flags.plot
def fit(file: Path, as_json: bool, plot: Path | None, **options: Any) -> None:
    """Fit distributions to a survey of prices, and rank them."""
    from pipeline.analysis.fit import fit_survey
    from pipeline.readers.survey import read_survey

    survey = read_survey(file, **options)
    fits = fit_survey(survey)
    if fits.empty:
        raise InputError(f"{file}: no family fits these data.")
    if plot:
        from pipeline.plots.fit_figure import plot_fits

        flags.draw(plot_fits(survey, fits), plot)
    if as_json:
        data = {"answers": survey.counts.sum(), "missing": survey.missing, "prices": survey.prices}
        ranking = fits.reset_index().to_dict("records")
        click.echo(text.to_json({**data, "shares": survey.shares(), "fits": ranking}, indent=2))
        return
    if survey.accepted is not None:
        columns = (survey.prices, survey.accepted, survey.counts, survey.shares().round(4))
        rows = [tuple(map(text.exact, row)) for row in zip(*columns)]
        click.echo(
            text.aligned([("price", "yes", "asked", "isotonic share"), *rows[:50]], 0) + "\n"
        )
    keys = {
        kind: [f"{key} = {text.rounded(x)}" for key, x in row.parameters.items()]
        for kind, row in fits.iterrows()
    }
    rows = [
        (kind, ", ".join(keys[kind]), f"{row.log_likelihood:.2f}", f"{row.aic:.2f}")
        for kind, row in fits.iterrows()
    ]
    click.echo(text.aligned([("distribution", "parameters", "log-likelihood", "AIC"), *rows], 2))
    click.echo("\n# The best by AIC, to paste into a spec:\n[reservation_price]")
    click.echo("\n".join([f'distribution = "{fits.index[0]}"', *keys[fits.index[0]]]))
