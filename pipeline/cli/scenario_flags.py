"""The arguments with which `solve` and `explain` name one scenario."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from pipeline.cli import flags
from pipeline.errors import InputError
from solver.parameters import PARAMETERS

if TYPE_CHECKING:
    from solver.one_scenario.scenario import Scenario


class _Flag(NamedTuple):
    name: str
    metavar: str
    described: str


def _number(name: str, more: str = "") -> _Flag:
    row = PARAMETERS[name]
    return _Flag(name, "N" if row.whole else "X", f"The {row.meaning}{more}.")


_GROUPS = {
    "Time and buyers": [
        _Flag(
            "period",
            "UNIT",
            "What one period is: day, week or month. With it, lam, t, h and beta may have units.",
        ),
        _number("t", ": the periods left to sell in, or a time such as '12 weeks'"),
        _Flag(
            "arrivals",
            "KIND",
            "single (the default) for at most one buyer a period, or poisson for any number.",
        ),
        _Flag(
            "lam",
            "X",
            "The buyers per period, or a rate such as 150/day. With single arrivals it is the "
            "chance of one buyer, so at most 1.",
        ),
        _Flag("traffic", "LIST", "A factor on lam for each period up to the last: 0.8,1,1.4."),
        _Flag("appeal", "LIST", "A factor on what buyers will pay in each period: 1,0.85,0.6."),
    ],
    "Costs": [
        _number("c"),
        _number("h", " per unit per period, or a rate: 0.35/week, or 25%/year of c. Default 0"),
        _number("beta", " per period, or an interest rate such as 8%/year. Default 1"),
        _number("rho", " of a unit left at the end; negative for a disposal fee. Default 0"),
    ],
    "What buyers will pay (their reservation prices)": [
        _Flag(
            "distribution",
            "KIND",
            "uniform (the default), triangular, beta, normal, lognormal, exponential, weibull or "
            "gamma. For a mixture or a survey, give the spec's table in braces.",
        ),
        _number("a"),
        _number("b"),
        _number("w_mean", " (normal)"),
        _number("w_sd", " (normal)"),
        _number("w_mode", " (triangular)"),
        _number("w_median", " (lognormal)"),
        _number("w_sigma", " (lognormal)"),
        _number("w_scale", " (exponential, weibull, gamma)"),
        _number("w_shape", " (weibull, gamma)"),
        _number("w_alpha", " (beta)"),
        _number("w_beta", " (beta)"),
    ],
    "What you may charge": [
        _Flag(
            "pricing",
            "RULE",
            "When the price may change: for any buyer (continuous, the default), each period "
            "(periodic), each period but only down (markdown), or never (fixed). The last three "
            "need --prices and --arrivals poisson.",
        ),
        _Flag("prices", "LIST", "The only prices that may be charged: 19.99,24.99,29.99."),
        _number("min_price", ": those of --prices that are below it are left out"),
        _number("max_price", ": those of --prices that are above it are left out"),
        _Flag("current_price", "X", "The price in force, when planning again mid-season."),
    ],
    "Stock and the order": [
        _number("on_hand", ", taken as already paid for"),
        _number("pack", ": the order is a multiple of it"),
        _number("min_order", ", if anything is ordered"),
        _number("max_order"),
        _number("order_cost"),
        _Flag("discounts", "LIST", "5000:0.04 takes 4 % off every unit of an order of 5000 up."),
        _Flag("quantity", "N", "Order exactly this many. With 0, only price the stock in hand."),
    ],
}
_NAMES = [flag.name for group in _GROUPS.values() for flag in group]
_STRAY_WORD = re.compile(
    r"[-\d.,:;%\[\]]+|(per|day|week|month|year)s?|(start|stop|step|num|off)=.*"
)


def _spelled(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _option(flag: _Flag) -> flags.Decorator:
    aliases = PARAMETERS[flag.name].aliases if flag.name in PARAMETERS else ()
    spellings = map(_spelled, (flag.name, *aliases))
    return click.option(*spellings, flag.name, metavar=flag.metavar, help=flag.described)


scenario_options = flags.together(
    click.argument("words", nargs=-1, metavar="[SPEC] [NAME=VALUE]..."),
    *(_option(flag) for group in _GROUPS.values() for flag in group),
    flags.backend,
    flags.as_json,
    flags.plot,
)


class ScenarioCommand(click.Command):
    """A command whose help lists the scenario's flags under headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        records = {option.name: option.get_help_record(ctx) for option in options}
        sections = {
            title: [records.pop(flag.name) for flag in group] for title, group in _GROUPS.items()
        }
        sections["Options"] = list(records.values())
        for title, section in sections.items():
            with formatter.section(title):
                formatter.write_dl([record for record in section if record])


class Stated(NamedTuple):
    scenario: "Scenario"
    defaults: dict[str, float]
    """The inputs that were left out, and the values that were taken for them."""


def read_scenario(words: Sequence[str], flagged: Mapping[str, str | None], backend: str) -> Stated:
    """`flagged` has each setting's flag, which is None if it was not given."""
    from pipeline.cli.assumptions import warn_of_units
    from pipeline.readers.comma_lists import warn_of_decimal_commas
    from pipeline.spec.settings import defaults_for, load_scenario

    _refuse_stray_words(words)
    pairs = list(words)
    spec = pairs.pop(0) if pairs and _names_a_spec(pairs[0]) else None
    given = {name: value for name, value in flagged.items() if value is not None}
    settings = flags.settings([*pairs, *(f"{name}={value}" for name, value in given.items())])
    for name, value in settings.items():
        warn_of_decimal_commas(name, name, value.strip("[]"), is_compact=True)
    try:
        scenario = load_scenario(spec, settings, backend)
    except InputError as error:
        lines = [_in_flags(line, given, spec) for line in str(error).split("\n")]
        raise InputError("\n".join(lines)) from None
    warn_of_units(scenario)
    return Stated(scenario, {} if spec else defaults_for(settings))


def _refuse_stray_words(words: Sequence[str]) -> None:
    """The shell splits `--t 12 weeks`, and expands `{start=1,stop=2}`, unless they are quoted."""
    for word in words:
        if _STRAY_WORD.fullmatch(word) and not os.path.isfile(word):
            raise InputError(
                f"{word!r} is not a spec or a setting. If it is part of a value that has spaces "
                "or braces, put that value in quotes, as in --t '12 weeks'."
            )


def _names_a_spec(word: str) -> bool:
    """A file's name may hold `=` too, and a long list is too long for a name."""
    return "=" not in word or os.path.isfile(word)


def _in_flags(line: str, given: Collection[str], spec: str | None) -> str:
    """A line of an error, with the flags that were typed and those that would mend it."""
    line = line.replace(" (--arrivals poisson)", "")
    # A spec is checked before the flags replace its values, so only editing it can mend it.
    if spec and line.startswith(str(Path(spec).expanduser())):
        return line

    def missing(found: re.Match[str]) -> str:
        needed = [_spelled(name) for name in re.findall(r"\w+", found["names"]) if name in _NAMES]
        return f"Missing {found['names']}. Give {' '.join(needed)},"

    line = re.sub(r"Missing (?P<names>[\w, ]+)\. Give each,", missing, line)
    line = re.sub("(needs|one of) prices", r"\1 --prices", line)
    line = line.replace('period = "day", "week" or "month"', "add --period day, week or month")
    line = re.sub(r'\bset (arrivals|distribution|pricing) = "(\w+)"', r"add --\1 \2", line)
    line = line.replace('needs arrivals = "poisson"', "needs --arrivals poisson")
    for name in given:
        line = re.sub(rf"^{name}\b", _spelled(name), line)
    return line
