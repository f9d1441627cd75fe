"""Against moto's S3 server, on loopback, with dummy keys."""

import os
import sys

import pytest
import s3fs

import pipeline
from pipeline.store.bucket import Bucket
from pipeline.store.handle import record_key
from tests.execute.reusing import copying_is_free  # noqa: F401
from tests.helpers import (
    ODD,
    Processes,
    assert_same_cube,
    free_port,
    listening,
    shop,
    spec,
    wait_until,
)

pytestmark = pytest.mark.slow

SECRET = "dummy-secret-for-tests"


@pytest.fixture(scope="module")
def s3():
    port = free_port()
    with Processes() as processes, pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        settings = {
            "ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "ACCESS_KEY_ID": "dummy",
            "SECRET_ACCESS_KEY": SECRET,
            "DEFAULT_REGION": "us-east-1",
            "EC2_METADATA_DISABLED": "true",
            "CONFIG_FILE": os.devnull,
            "SHARED_CREDENTIALS_FILE": os.devnull,
        }
        for name, value in settings.items():
            patch.setenv(f"AWS_{name}", value)
        processes.start(sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port)
        wait_until(lambda: listening(port))
        # s3fs keeps its clients, and with them the endpoint of any server before this one.
        s3fs.S3FileSystem.clear_instance_cache()
        files = s3fs.S3FileSystem(endpoint_url=settings["ENDPOINT_URL"], use_listings_cache=False)
        files.mkdir("cubes")
        yield files


def test_every_command_works_on_a_bucket(s3, sellby, saved, odd_cube):
    url = "s3://cubes/all.zarr"
    commands = [
        ("run", saved(spec(**ODD)), "--out", url, "--block-cells", 1000),
        ("info", url),
        ("verify", url),
        ("query", url, "c=15", "--top", 2),
        ("sensitivity", url, "t=50"),
        ("map", url, "--x", "c", "--y", "rho", "--out", "map.png"),
        ("report", url, "--out", "report.html"),
    ]
    for command in commands:
        ran = sellby(*command)
        assert ran.code == 0, ran.err
        assert SECRET not in ran.out + ran.err
    assert_same_cube(pipeline.open_cube(url), odd_cube)
    assert not any(SECRET.encode() in data for data in s3.cat(s3.find(url)).values())


def test_resume_and_repair(s3, sellby, saved, odd_cube):
    url = "s3://cubes/mend.zarr"
    pipeline.run(spec(**ODD), url, block_cells=1000)
    s3.rm(f"{url}/{record_key(1)}")
    assert "solving 1 of 3 blocks" in sellby("run", saved(spec(**ODD)), "--out", url).out
    s3.pipe(f"{url}/v_star/c/0/0/0/0/0/0", b"short")
    assert sellby("verify", url).code == 1
    assert sellby("verify", url, "--repair").code == 0
    assert_same_cube(pipeline.open_cube(url), odd_cube)


def test_a_season_is_resumed_and_replaced(s3, sellby, saved):
    url = "s3://cubes/season.zarr"
    content = shop(lam=[8, 12], order={"pack": [1, 6]})
    pipeline.run(content, url, block_cells=2)
    s3.rm(f"{url}/{record_key(1)}")
    assert "solving 1 of 2 blocks" in sellby("run", saved(content), "--out", url).out
    assert pipeline.verify(url).ok
    assert_same_cube(pipeline.open_cube(url), pipeline.run(content, "local.zarr"))
    assert pipeline.run(spec(), url, overwrite=True).sellby_format == 1


@pytest.mark.parametrize(
    ("step", "after"), [("delete", 2), ("delete", 3), ("copy_to", 1), ("copy_to", 2), ("remove", 0)]
)
def test_an_overwrite_cut_short_at_any_step_is_finished_by_the_next(s3, monkeypatch, step, after):
    url = f"s3://cubes/{step}{after}.zarr"
    real = getattr(Bucket, step)
    calls = []
    pipeline.run(spec(c=[20, 21]), url)

    def dying(*arguments):
        calls.append(step)
        if len(calls) > after:
            raise KeyboardInterrupt
        real(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Bucket, step, dying)
        pipeline.run(spec(rho=[-1, 17.4]), url, overwrite=True)
    assert pipeline.run(spec(rho=[-1, 17.4]), url, overwrite=True).i_star.values.tolist() == [9, 10]
    assert pipeline.verify(url).ok
    assert not s3.exists(f"{url}.sellby-new")


def test_two_runs_at_once_leave_a_right_cube(s3, processes, saved, odd_cube):
    url = "s3://cubes/twice.zarr"
    file = saved(spec(**ODD))
    runs = [
        processes.sellby("run", file, "--out", url, "--block-cells", 200, "--backend", b)
        for b in ("numpy", "numba")
    ]
    said = [run.communicate(timeout=120)[1] for run in runs]
    assert [run.returncode for run in runs] == [0, 0], said
    assert pipeline.verify(url).ok
    assert_same_cube(pipeline.open_cube(url), odd_cube)


def test_what_is_not_a_store_is_left_alone(s3, sellby, saved):
    s3.pipe("cubes/photos/cat.jpg", b"cat")
    assert sellby("run", saved(spec()), "--out", "s3://cubes/photos", "--overwrite").code == 2
    assert s3.find("cubes/photos") == ["cubes/photos/cat.jpg"]


def test_bad_addresses_get_a_message(s3, sellby, saved):
    ran = sellby("run", saved(spec()), "--out", "s3://no-such-bucket/x.zarr")
    assert ran.code == 1
    assert "bucket" in ran.err
    ran = sellby("info", f"s3://dummy:{SECRET}@cubes/x.zarr")
    assert ran.code == 2
    assert SECRET not in ran.err


@pytest.mark.usefixtures("copying_is_free")
def test_a_store_in_a_bucket_is_reused_for_its_own_successor(s3, sellby, saved):
    url = "s3://cubes/grown.zarr"
    pipeline.run(shop(lam=9), url)
    content = shop(lam=[8, 9])
    ran = sellby("run", saved(content), "--out", url, "--overwrite", "--reuse", url)
    assert f"1 copied from {url}, 1 solved" in ran.out
    assert_same_cube(pipeline.open_cube(url), pipeline.run(content, "local.zarr"))
