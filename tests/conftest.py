import json
import shutil
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import pipeline
from pipeline.cli import invoke
from pipeline.store.handle import Store, record_key
from tests.helpers import ODD, ROOT, Processes, spec

# The one function-scoped fixture that properties meet is the working folder, which stays empty.
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(params=["numpy", "numba"])
def backend(request):
    return request.param


@pytest.fixture
def sellby(capsys):
    """Run a command in this process."""

    def run(*arguments):
        capsys.readouterr()
        code = invoke([str(word) for word in arguments])
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture
def saved(tmp_path):
    """Write text, bytes or a spec to a file."""

    def save(content, name="spec.json"):
        content = json.dumps(content) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def processes():
    with Processes() as started:
        yield started


@pytest.fixture(scope="session")
def odd_store(tmp_path_factory):
    """A complete store in many blocks. Tests that change it work on a copy."""
    path = tmp_path_factory.mktemp("odd") / "odd.zarr"
    pipeline.run(spec(**ODD), path, block_cells=400)
    return path


@pytest.fixture(scope="session")
def odd_cube(odd_store):
    return pipeline.open_cube(odd_store).load()


@pytest.fixture
def store(odd_store, tmp_path):
    return shutil.copytree(odd_store, tmp_path / "copy.zarr")


@pytest.fixture
def unfinished(store):
    """Blocks 1 and 2 were never solved."""
    opened = Store.open(store)
    for block in (1, 2):
        opened.location.delete([record_key(block), *opened.chunk_keys(block).values()])
    return store


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The store of a spec in grids/, by name."""
    folder = tmp_path_factory.mktemp("examples")

    def solved(name):
        pipeline.run(ROOT / "grids" / f"{name}.toml", folder / f"{name}.zarr")
        return folder / f"{name}.zarr"

    return solved
