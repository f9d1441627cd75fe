"""The commands that need no store."""

from pipeline.cli.explain_command import explain
from pipeline.cli.fit_command import fit
from pipeline.cli.solve_command import solve

__all__ = ["explain", "fit", "solve"]
