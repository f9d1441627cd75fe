"""The arguments with which `solve` and `explain` name one scenario."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pipeline.cli import flags
from solver.parameters import PARAMETERS, Parameter, is_price_number

if TYPE_CHECKING:
    from solver.one_scenario.scenario import Scenario

_UNIFORM_PRICES = ("a", "b")
"""Without a spec, reservation prices are uniform, so only these of their numbers are flags."""
_INPUTS = [
    row for name, row in PARAMETERS.items() if not is_price_number(name) or name in _UNIFORM_PRICES
]


def _input_flag(row: Parameter) -> flags.Decorator:
    spellings = [f"--{name.replace('_', '-')}" for name in (row.name, *row.aliases)]
    return click.option(*spellings, row.name, metavar="X", help=f"The {row.meaning}.")


scenario_options = flags.together(
    click.argument("words", nargs=-1, metavar="[SPEC] [NAME=VALUE]..."),
    *(_input_flag(row) for row in _INPUTS),
    flags.backend,
    flags.as_json,
    flags.plot,
)


def read_scenario(
    words: Sequence[str], inputs: Mapping[str, str | None], backend: str
) -> "Scenario":
    """`inputs` has each input's flag, which is None if it was not given."""
    from pipeline.spec.settings import load_scenario

    spec = None
    settings = list(words)
    if settings and _names_a_spec(settings[0]):
        spec = settings.pop(0)
    for row in _INPUTS:
        if inputs[row.name] is not None:
            settings.append(f"{row.name}={inputs[row.name]}")
    return load_scenario(spec, flags.settings(settings), backend)


def _names_a_spec(word: str) -> bool:
    """A file's name may hold `=` too."""
    return "=" not in word or Path(word).is_file()
