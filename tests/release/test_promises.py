"""What release 0.1.0 (commit bdca027) wrote and offered still works.

That release made the stores in `format_1/` from the specs beside them, and read `cubes.json` from
them. `unfinished.zip` then lost three of its six blocks.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pipeline
from tests.helpers import snapshot

HERE = Path(__file__).parent
CUBES = json.loads((HERE / "format_1/cubes.json").read_text())
FINISHED = ["grid", "catalogue", "design"]


@pytest.fixture(autouse=True)
def _released_files(tmp_path):
    shutil.copytree(HERE / "format_1", tmp_path, dirs_exist_ok=True)
    for name in CUBES:
        shutil.unpack_archive(tmp_path / f"{name}.zip", tmp_path)


def assert_holds(cube, name, rtol):
    assert set(cube.variables) == set(CUBES[name])
    for key, released in CUBES[name].items():
        assert list(cube[key].dims) == released["dims"]
        if key == "case":
            assert cube.case.values.tolist() == released["data"]
        else:
            np.testing.assert_allclose(cube[key], released["data"], rtol=rtol, err_msg=key)


def assert_promise_kept(found, released, path):
    """A later release may add keys, and must keep the rest."""
    if isinstance(released, dict):
        assert released.keys() <= found.keys(), path
        for key in released:
            assert_promise_kept(found[key], released[key], f"{path} > {key}")
    elif isinstance(released, list):
        assert len(found) == len(released), path
        for k, item in enumerate(released):
            assert_promise_kept(found[k], item, f"{path} > {k}")
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=1e-7, abs=1e-9, nan_ok=True), path
    else:
        assert found == released, path


@pytest.mark.parametrize("name", FINISHED)
def test_a_released_store_opens_whole_and_verifies(name):
    assert_holds(pipeline.open_cube(f"{name}.zarr"), name, rtol=0)
    found = pipeline.verify(f"{name}.zarr")
    assert found.damage == []
    assert found.ok
    assert found.cells_resolved > 0


@pytest.mark.parametrize("name", FINISHED)
def test_its_spec_finds_a_released_store_complete(name, sellby, tmp_path):
    before = snapshot(tmp_path / f"{name}.zarr")
    assert "Already complete" in sellby("run", f"{name}.toml", "--out", f"{name}.zarr").out
    assert snapshot(tmp_path / f"{name}.zarr") == before


@pytest.mark.parametrize("name", CUBES)
def test_a_released_spec_still_makes_the_same_store(name):
    new, old = pipeline.run(f"{name}.toml", "new.zarr"), pipeline.open_cube(f"{name}.zarr")
    assert_holds(new, name, rtol=1e-9)
    for key in ("sellby_format", "fingerprint", "spec"):
        assert new.attrs[key] == old.attrs[key]
    for key in old.variables:
        assert new[key].attrs == old[key].attrs


def test_a_released_store_resumes(sellby, backend, tmp_path):
    before = snapshot(tmp_path / "unfinished.zarr", "v_star")
    ran = sellby("run", "unfinished.toml", "--out", "unfinished.zarr", "--backend", backend)
    assert "solving 3 of 6 blocks" in ran.out
    assert before.items() <= snapshot(tmp_path / "unfinished.zarr", "v_star").items()
    assert_holds(pipeline.open_cube("unfinished.zarr"), "unfinished", rtol=1e-9)
    assert pipeline.verify("unfinished.zarr").ok


def test_a_released_store_is_repaired():
    Path("grid.zarr/v_star/c/0/0/0/0/0").write_bytes(b"cut short")
    Path("grid.zarr/c/c/0").unlink()
    assert pipeline.verify("grid.zarr", repair=True).repaired
    assert_holds(pipeline.open_cube("grid.zarr"), "grid", rtol=1e-9)


@pytest.mark.slow
def test_a_program_written_for_the_release_sees_the_same():
    ran = subprocess.run([sys.executable, HERE / "program.py", "seen.json"], capture_output=True)
    assert ran.returncode == 0, ran.stderr.decode()
    found, released = (json.loads(Path(folder, "seen.json").read_text()) for folder in (".", HERE))
    assert_promise_kept(found, released, "seen")
