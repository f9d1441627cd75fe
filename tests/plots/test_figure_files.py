"""The commands write their figures, in the format that the suffix names."""

from pathlib import Path

import pytest

from tests.helpers import FLAGS

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "start"), [("f.png", b"\x89PNG"), ("f.svg", b"<?xml"), ("f.pdf", b"%PDF")]
)
def test_a_map_is_written_in_each_format(sellby, odd_store, name, start):
    assert sellby("map", odd_store, "--x=c", "--y=rho", "--out", name).code == 0
    assert Path(name).read_bytes().startswith(start)


def test_every_analysis_draws(sellby, saved, odd_store, example):
    commands = [
        ["sensitivity", odd_store],
        ["sensitivity", example("sobol")],
        ["explain", *FLAGS],
        ["solve", *FLAGS],
        ["fit", saved("price\n20\n24\n31\n", "made_up.csv")],
    ]
    for command in commands:
        assert sellby(*command, "--plot", "f.png").code == 0
        assert Path("f.png").read_bytes().startswith(b"\x89PNG")
        Path("f.png").unlink()
