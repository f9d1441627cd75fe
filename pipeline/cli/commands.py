"""The list of commands. Each imports its libraries when it runs, so that `--help` is instant."""

import click

from pipeline.cli import cubes, scenarios, stores
from pipeline.version import __version__


@click.group(
    commands=[
        *(stores.init, stores.run, stores.info, stores.verify),
        *(scenarios.solve, scenarios.explain, scenarios.fit),
        *(cubes.query, cubes.sensitivity, cubes.map_, cubes.report),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="sellby %(version)s")
def sellby() -> None:
    """How much of a perishable product to order, what to charge, and what moves the answer.

    Start with `sellby init`, then `sellby run sweep.toml`.
    """
