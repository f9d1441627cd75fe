"""The kernels' machine code is kept, and is used only where it is sound and current."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import solver
from solver.backends import code_cache, machine_code
from tests.helpers import PAPER, ROOT, UNIFORM

SOLVE = f"""
import sys, solver
found = solver.solve(**{PAPER | UNIFORM}, backend="numba")
print(int(found.i_star), found.v_star.round(4), "numba" in sys.modules)
"""


@pytest.fixture
def folders(tmp_path, monkeypatch):
    places = [tmp_path / "install", tmp_path / "home"]
    monkeypatch.setattr(code_cache, "_folders", lambda: places)
    return places


@pytest.mark.slow
def test_a_second_process_solves_without_loading_numba():
    for _ in range(2):
        printed = subprocess.check_output([sys.executable, "-c", SOLVE], text=True)
    assert printed.split() == ["9", "84.6269", "False"]


@pytest.mark.slow
@pytest.mark.parametrize("file", ["backends/simd.py", "backends/kernel.py", "numerics.py"])
def test_code_is_not_used_once_its_source_has_changed(file, tmp_path):
    shutil.copytree(ROOT / "solver", "solver", ignore=shutil.ignore_patterns("__pycache__"))

    def ask(expression):
        script = f"from solver.backends import code_cache; print(code_cache.{expression})"
        environment = os.environ | {"NUMBA_CACHE_DIR": "kept", "XDG_CACHE_HOME": "kept"}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)

    assert ask("write('k', b'code') or code_cache.read('k')") == "b'code'\n"
    with (tmp_path / "solver" / file).open("a") as source:
        source.write("# Edited.\n")
    assert ask("read('k')") == "None\n"


@pytest.mark.parametrize("damage", [lambda data: data[:-1], lambda data: b"", bytes.swapcase])
def test_damaged_code_is_never_loaded(damage, folders):
    code_cache.write("kernel.step", b"code")
    assert code_cache.read("kernel.step") == b"code"
    (file,) = folders[0].iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert code_cache.read("kernel.step") is None


def test_code_for_another_processor_is_never_loaded(folders, monkeypatch):
    code_cache.write("kernel.step", b"code")
    older = code_cache.Processor(name="older", features="+sse2")
    monkeypatch.setattr(code_cache, "processor", lambda: older)
    assert code_cache.read("kernel.step") is None


def test_a_folder_that_cannot_be_written_is_passed_over(folders):
    install, home = folders
    install.touch()
    code_cache.write("kernel.step", b"code")
    assert code_cache.read("kernel.step") == b"code"
    assert code_cache.holds("kernel") and not code_cache.holds("stock_kernel")

    shutil.rmtree(home)
    home.touch()
    code_cache.write("kernel.step", b"code")
    assert not code_cache.holds()


@pytest.mark.slow
def test_code_that_calls_on_numba_is_used_but_not_kept(folders, monkeypatch):
    import numba

    from solver.backends import kernel

    def checked(values, x):
        if x < 0:
            raise ValueError
        values[-1, -1] = x

    monkeypatch.setattr(kernel, "checked", numba.njit(checked, _nrt=False), raising=False)
    monkeypatch.setattr(machine_code, "_loaded", {})
    values = np.zeros((4, 6))
    machine_code.call("kernel.checked", values[:2, ::2], 2.5)
    assert np.argwhere(values).tolist() == [[1, 4]]
    assert values.sum() == 2.5
    assert not code_cache.holds()


def test_the_compiled_backend_takes_arrays_of_any_layout():
    lam = np.linspace(0.2, 0.9, 12).reshape(3, 4)
    expected = solver.solve(**PAPER | UNIFORM | {"lam": lam}, backend="numpy").v_star
    found = solver.solve(**PAPER | UNIFORM | {"lam": lam.T[::-1]}, backend="numba").v_star
    np.testing.assert_allclose(found, expected.T[::-1], rtol=1e-12)
