"""`sellby fit`: which distribution describes a survey of prices."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipeline import text
from pipeline.cli import flags
from pipeline.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.readers.survey import Survey

_MAX_BIDS_SHOWN = 50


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
        click.echo(text.to_json(_as_json(survey, fits), indent=2))
        return

    paragraphs = [_ranking_table(fits), _spec_section(fits)]
    if survey.accepted is not None:
        paragraphs.insert(0, _answers_table(survey))
    click.echo("\n\n".join(paragraphs))


def _as_json(survey: "Survey", fits: "pd.DataFrame") -> dict[str, Any]:
    return {
        "answers": survey.counts.sum(),
        "missing": survey.missing,
        "prices": survey.prices,
        "shares": survey.shares(),
        "fits": fits.reset_index().to_dict("records"),
    }


def _answers_table(survey: "Survey") -> str:
    columns: dict[str, Any] = {
        "price": survey.prices,
        "yes": survey.accepted,
        "asked": survey.counts,
        "isotonic share": survey.shares().round(4),
    }
    rows = [[text.exact(value) for value in row] for row in zip(*columns.values())]
    return text.aligned([list(columns), *rows[:_MAX_BIDS_SHOWN]], left=0)


def _ranking_table(fits: "pd.DataFrame") -> str:
    rows = [("distribution", "parameters", "log-likelihood", "AIC")]
    for kind, row in fits.iterrows():
        parameters = ", ".join(_assignments(row.parameters))
        rows.append((str(kind), parameters, f"{row.log_likelihood:.2f}", f"{row.aic:.2f}"))
    return text.aligned(rows, left=2)


def _spec_section(fits: "pd.DataFrame") -> str:
    best = fits.index[0]
    lines = [
        "# The best by AIC, to paste into a spec:",
        "[reservation_price]",
        f'distribution = "{best}"',
        *_assignments(fits.parameters[best]),
    ]
    return "\n".join(lines)


def _assignments(numbers: dict[str, float]) -> list[str]:
    return [f"{key} = {text.rounded(value)}" for key, value in numbers.items()]
