"""Folders that must be kept as they are, and file systems with no locks."""

import errno
import fcntl
import os
import stat
from math import prod
from pathlib import Path

import pytest
import xarray as xr
from numcodecs import blosc

import pipeline
from pipeline import plan as planning
from pipeline.execute.task import Permit, Task
from pipeline.store import lifecycle
from pipeline.store.address import locate
from pipeline.store.folder import Folder
from tests.helpers import snapshot, spec

pytestmark = pytest.mark.slow

OLD = spec(rho=[-1, 17.4])
NEW = spec(c=[20, 30])


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "team").mkdir()
    return tmp_path / "team"


def failing_with(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


def mount(folder, monkeypatch):
    """As for a mount point, the folder cannot be renamed, nor anything renamed to it."""
    for name in ("rename", "replace"):

        def move(source, target, real=getattr(Path, name)):  # noqa: B008
            if folder in (source, target):
                raise OSError(errno.EBUSY, "Device or resource busy")
            return real(source, target)

        monkeypatch.setattr(Path, name, move)


def test_a_team_folder_keeps_its_mode_and_group(folder, tmp_path):
    group = 4321 if os.geteuid() == 0 else os.getgroups()[-1]
    os.chown(folder, -1, group)
    folder.chmod(0o2770)
    (tmp_path / "link").symlink_to(folder)
    for content in (OLD, NEW):
        pipeline.run(content, "link", overwrite=True)
        assert stat.S_IMODE(folder.stat().st_mode) == 0o2770
        assert {path.stat().st_gid for path in [folder, *folder.rglob("*")]} == {group}
    assert sorted(os.listdir()) == ["link", "team"]


def test_a_mount_point_is_used_and_overwritten(folder, monkeypatch):
    (folder / "lost+found").mkdir()
    mount(folder, monkeypatch)
    assert pipeline.run(OLD, folder).i_star.values.tolist() == [9, 10]
    assert pipeline.run(spec(), folder, overwrite=True).i_star == 9
    assert (folder / "lost+found").is_dir()
    assert pipeline.verify(folder).ok
    assert os.listdir() == ["team"]


@pytest.mark.parametrize("steps", [1, 20, 32, 50])
def test_an_overwrite_in_place_can_be_cut_short_anywhere(folder, monkeypatch, steps):
    old = pipeline.run(OLD, folder).load()
    new = pipeline.run(NEW, f"{folder}{lifecycle.STAGING}").load()
    mount(folder, monkeypatch)
    taken = []

    def dying(real):
        def step(path, *arguments, **options):
            if path.is_relative_to(folder):
                taken.append(path)
                if len(taken) > steps:
                    raise KeyboardInterrupt
            return real(path, *arguments, **options)

        return step

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", dying(Path.replace))
        patch.setattr(Path, "unlink", dying(Path.unlink))
        pipeline.run(NEW, folder, overwrite=True)
    left = xr.open_zarr(folder).v_star
    right = (new if left.dims == ("c",) else old).v_star.values
    assert ((left.values == right) | left.isnull().values).all()
    assert pipeline.run(NEW, folder, overwrite=True).equals(new)
    assert pipeline.verify(folder).ok


def test_a_parent_that_is_not_writable_allows_a_run_and_refuses_an_overwrite(folder, monkeypatch):
    real_open, real_access = os.open, os.access

    def open_elsewhere(path, flags, *arguments, **options):
        if Path(path).parent == folder.parent and flags & os.O_CREAT:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, flags, *arguments, **options)

    monkeypatch.setattr(os, "open", open_elsewhere)
    monkeypatch.setattr(os, "access", lambda at, how: at != folder.parent and real_access(at, how))
    with lifecycle.exclusive(locate(folder)), pytest.raises(pipeline.RunError, match="Another run"):
        pipeline.run(OLD, folder)
    assert pipeline.run(OLD, folder).i_star.values.tolist() == [9, 10]
    before = snapshot(folder.parent)
    with pytest.raises(pipeline.RunError, match="permission to write"):
        pipeline.run(NEW, folder, overwrite=True)
    assert snapshot(folder.parent) == before


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS, 524])
def test_with_no_locks_a_run_warns_once_and_leaves_no_marker(monkeypatch, caplog, number):
    monkeypatch.setattr(fcntl, "flock", failing_with(number))
    Path(".cube.zarr.sellby-lock").write_text("1\nanother-node\n")
    assert pipeline.run(spec(), "cube.zarr").i_star == 9
    assert caplog.text.count("has no locks") == 1
    with lifecycle.exclusive(locate("cube.zarr")):
        assert os.listdir() == ["cube.zarr"]


def meanwhile(monkeypatch, owner, method, action):
    """Do `action` just after the next call of a method."""
    real = getattr(owner, method)

    def once(*arguments):
        monkeypatch.setattr(owner, method, real)
        result = real(*arguments)
        action()
        return result

    monkeypatch.setattr(owner, method, once)


def test_with_no_lock_two_runs_of_one_sweep_both_finish(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing_with(errno.ENOLCK))
    meanwhile(monkeypatch, Task, "solve", lambda: pipeline.run(OLD, "cube.zarr"))
    assert pipeline.run(OLD, "cube.zarr").i_star.values.tolist() == [9, 10]


@pytest.mark.parametrize("is_mounted", [False, True])
@pytest.mark.parametrize(("owner", "method"), [(Permit, "check"), (Folder, "_require_token")])
def test_with_no_lock_a_run_writes_nothing_into_the_store_that_replaced_its_own(
    folder, monkeypatch, owner, method, is_mounted
):
    pipeline.run(OLD, folder)
    (folder / "sellby/done/0").unlink()
    monkeypatch.setattr(fcntl, "flock", failing_with(errno.ENOLCK))
    if is_mounted:
        mount(folder, monkeypatch)

    def overwrite_at_the_next_write():
        meanwhile(monkeypatch, owner, method, lambda: pipeline.run(NEW, folder, overwrite=True))

    meanwhile(monkeypatch, Task, "solve", overwrite_at_the_next_write)
    with pytest.raises(pipeline.RunError, match="Another run"):
        pipeline.run(OLD, folder)
    assert pipeline.verify(folder).ok
    assert pipeline.open_cube(folder).i_star.values.tolist() == [9, 4]


HUGE = spec(c={"start": 15, "stop": 45, "num": 300_000}, t={"start": 1, "stop": 1000, "num": 1000})


def test_no_chunk_is_too_large_to_compress():
    blocks = planning.plan(pipeline.load_spec(HUGE), block_cells=10**12)
    assert 8 * prod(blocks.chunks.values()) <= blosc.MAX_BUFFERSIZE


@pytest.mark.parametrize("suffix", ["", lifecycle.STAGING])
def test_a_store_whose_blocks_are_too_large_is_made_anew(monkeypatch, suffix):
    loaded = pipeline.load_spec(OLD)
    place = locate(f"cube.zarr{suffix}")
    lifecycle.create(place, loaded, planning.plan(loaded), like=place)
    monkeypatch.setattr(planning, "MOST_BLOCK_CELLS", 1)
    if not suffix:
        with pytest.raises(pipeline.InputError, match="--overwrite"):
            pipeline.run(OLD, "cube.zarr")
    assert pipeline.run(OLD, "cube.zarr", overwrite=True).blocks_done == 2
