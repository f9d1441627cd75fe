"""Old Pythons, Intel Macs, and machines on which Numba cannot run."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.helpers import FLAGS, ROOT, spec


@pytest.mark.parametrize(
    ("system", "machine", "takes_later"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_intel_macs_are_held_to_the_last_numba_with_a_wheel(system, machine, takes_later):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    platform = {"sys_platform": system, "platform_machine": machine}
    in_force = [
        needed
        for needed in map(Requirement, listed)
        if not needed.marker or needed.marker.evaluate(platform)
    ]

    def allows(name, version):
        return all(version in needed.specifier for needed in in_force if needed.name == name)

    assert allows("numba", "0.62.1") and allows("llvmlite", "0.45.1") and allows("numpy", "2.3.5")
    assert allows("numba", "0.63.0") == allows("llvmlite", "0.46.0") == takes_later


EVERY_COMMAND = """
import sys
from pipeline.cli import invoke
from solver.backends import choice

choice._KERNEL_LOAD = choice._KERNEL_COMPILE = 0  # So that auto would choose Numba.
for command in sys.argv[1:]:
    print("exit", invoke(command.split()), flush=True)
"""


@pytest.mark.slow
@pytest.mark.parametrize("flaw", ["NUMBA_DISABLE_JIT", "libllvmlite is missing"])
def test_without_numba_auto_works_and_numba_by_name_says_why_not(flaw, saved, tmp_path):
    if flaw == "NUMBA_DISABLE_JIT":
        changed = {flaw: "1"}
    else:
        saved(f"raise OSError({flaw!r})", "numba.py")
        changed = {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
    saved(spec(c=[20, 25]))
    blouse = " ".join(FLAGS)
    posted = "--arrivals=poisson --pricing=markdown --prices=25,30 --t=3"
    automatic = [f"solve {blouse}", f"solve {blouse} {posted}", f"explain {blouse} {posted}"]
    automatic += ["run spec.json", "verify outputs/spec.zarr"]
    by_name = [f"solve {blouse}", f"explain {blouse} --pack=2", "run spec.json --out named.zarr"]
    commands = automatic + [f"{command} --backend=numba" for command in by_name]
    ran = subprocess.run(
        [sys.executable, "-c", EVERY_COMMAND, *commands],
        env=os.environ | changed,
        capture_output=True,
        text=True,
    )
    codes = [line for line in ran.stdout.splitlines() if line.startswith("exit")]
    assert codes == ["exit 0"] * len(automatic) + ["exit 2"] * len(by_name), ran.stderr
    assert "Order 9 units, for an expected profit of 84.6269" in ran.stdout
    assert ran.stderr.count(flaw) == len(by_name)
    assert not (tmp_path / "named.zarr").exists()


def pretend_python(path, *, is_supported):
    """It answers the Makefile's questions, and copies itself to make an environment."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"""#!/bin/sh
case "$1 $2" in
  "--version ") echo "Python {"3.12.1" if is_supported else "3.9.18"}";;
  *version_info*) exit {0 if is_supported else 1};;
  "-m venv") mkdir -p "$3/bin" && cp "$0" "$3/bin/python" && touch "$3/pyvenv.cfg";;
  "-m pip") echo installing;;
esac
"""
    )
    path.chmod(0o755)
    return path


def make(*arguments):
    if not shutil.which("make"):
        pytest.skip("There is no make.")
    shutil.copy2(ROOT / "pyproject.toml", ".")
    command = ["make", "-f", ROOT / "Makefile", *arguments]
    # The tests may themselves be run by make, which passes its variables down.
    return subprocess.run(command, capture_output=True, text=True, env={"PATH": os.environ["PATH"]})


@pytest.mark.slow
def test_make_refuses_an_old_python_at_once(tmp_path):
    ran = make("demo", f"PYTHON={pretend_python(tmp_path / 'old', is_supported=False)}")
    assert ran.returncode
    assert "needs Python 3.11 or later" in ran.stderr
    assert "3.9.18" in ran.stderr
    assert not (tmp_path / ".venv").exists()


@pytest.mark.slow
def test_make_moves_a_stale_environment_aside_and_keeps_a_sound_one(tmp_path):
    new = f"PYTHON={pretend_python(tmp_path / 'new', is_supported=True)}"
    for name in (".venv", "mine"):
        pretend_python(tmp_path / name / "bin/python", is_supported=False)
        (tmp_path / name / "pyvenv.cfg").touch()
        (tmp_path / name / "notes.txt").touch()

    ran = make(".venv/.installed", new)
    (kept,) = tmp_path.glob(".venv.old.*/.venv/notes.txt")
    assert kept.parent.parent.name in ran.stderr
    assert "installing" in ran.stdout
    again = make(".venv/.installed", "PYTHON=false")
    assert again.returncode == 0
    assert "installing" not in again.stdout

    assert "left alone" in make("demo", new, "VENV=mine").stderr
    assert (tmp_path / "mine/notes.txt").exists()
