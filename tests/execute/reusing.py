"""Watch what a run with `reuse` really solves."""

import re
from math import prod

import pytest

from pipeline.execute.reuse import times
from pipeline.execute.solves import shape_of
from pipeline.execute.task import Task


@pytest.fixture
def solved(monkeypatch):
    """The cells of each call of the solver by a task."""
    cells = []
    real = Task.solve

    def counting(task):
        cells.append(prod(shape_of(task.inputs)))
        return real(task)

    monkeypatch.setattr(Task, "solve", counting)
    return cells


@pytest.fixture
def copying_is_free(monkeypatch):
    monkeypatch.setattr(times, "copying_seconds", lambda copy, share: 0)


def said_to_be_copied(ran):
    assert ran.code == 0, ran.err
    count = re.search(r"([\d,]+) (?:scenarios? would be )?copied from", ran.out)
    return int(count[1].replace(",", "")) if count else 0
