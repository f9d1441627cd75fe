"""S3 as its policies and its other makers have it, imitated in front of moto on loopback."""

import io
import logging
import os
import pickle
import threading
import uuid
from collections import Counter
from dataclasses import dataclass, field

import pytest
import s3fs
from moto.server import create_backend_app
from werkzeug import Request, Response
from werkzeug.serving import make_server

import pipeline
from pipeline.execute.task import Task
from pipeline.store import location
from pipeline.store.address import locate
from pipeline.store.handle import Store, record_key
from tests.helpers import spec

pytestmark = pytest.mark.slow


def error(status, code):
    return Response(f"<Error><Code>{code}</Code><Message>{code}</Message></Error>", status)


@dataclass
class Service:
    """moto, but for the answers that a test asks for."""

    moto: object
    name: str = ""
    is_confined: bool = False
    """Rights are to the store's own keys only."""
    lists: bool = True
    bulk_delete: str | None = None
    """What to answer, with 200, in place of deleting."""
    conditional_puts: list = field(default_factory=list)
    requests: list = field(default_factory=list)
    """The method and key of each so far. A listing's key is empty."""

    @property
    def url(self):
        return f"s3://cubes/{self.name}"

    def __call__(self, environ, start_response):
        return self.answer(Request(environ))(environ, start_response)

    def answer(self, request):
        data = request.get_data()
        key = request.path.removeprefix("/cubes").removeprefix("/")
        self.requests.append((request.method, key))
        is_listing = "list-type" in request.args
        if "delete" in request.args and self.bulk_delete is not None:
            return Response(f"<DeleteResult>{self.bulk_delete}</DeleteResult>")
        if "If-None-Match" in request.headers and self.conditional_puts:
            return error(*self.conditional_puts.pop(0))
        if is_listing and not self.lists:
            return error(403, "AccessDenied")
        asked = request.args.get("prefix", key)
        is_outside = "delete" not in request.args and not asked.startswith(f"{self.name}/")
        if self.is_confined and is_outside:
            return error(403, "AccessDenied")

        # The bucket is public: moto takes any signature, but wants one.
        environ = {"HTTP_AUTHORIZATION": "public"} | request.environ
        answer = Response.from_app(self.moto, environ | {"wsgi.input": io.BytesIO(data)})
        if answer.status_code == 404 and (self.is_confined or not self.lists):
            return error(403, "AccessDenied")
        return answer


@pytest.fixture(scope="module")
def server():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, None, threaded=True)
    thread = threading.Thread(target=server.serve_forever)
    thread.start()
    yield server
    server.shutdown()
    thread.join()


@pytest.fixture
def service(server, monkeypatch):
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    settings = {
        "ENDPOINT_URL": f"http://127.0.0.1:{server.port}",
        "ACCESS_KEY_ID": "dummy",
        "SECRET_ACCESS_KEY": "dummy",
        "DEFAULT_REGION": "us-east-1",
        "EC2_METADATA_DISABLED": "true",
        "CONFIG_FILE": os.devnull,
        "SHARED_CREDENTIALS_FILE": os.devnull,
    }
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    monkeypatch.setattr(location, "_SETTLING_SECONDS", 0)
    server.app = Service(create_backend_app("s3"), name=f"{uuid.uuid4().hex}.zarr")
    s3fs.S3FileSystem.clear_instance_cache()
    s3fs.S3FileSystem().call_s3("create_bucket", Bucket="cubes")
    yield server.app
    s3fs.S3FileSystem.clear_instance_cache()


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ("<Error><Key>k</Key><Code>AccessDenied</Code></Error>", "AccessDenied"),
        ("", "after being deleted"),
    ],
)
def test_an_overwrite_that_cannot_delete_fails_and_leaves_the_old_cube(service, answer, said):
    pipeline.run(spec(), service.url)
    service.bulk_delete = answer
    with pytest.raises(pipeline.RunError, match=said):
        pipeline.run(spec(c=30), service.url, overwrite=True)
    assert locate(f"{service.url}.sellby-new").is_empty()
    cube = pipeline.open_cube(service.url)
    assert (cube.c, cube.i_star) == (20, 9)


def test_old_numbers_never_stand_under_new_coordinates(service, monkeypatch):
    pipeline.run(spec(), service.url)
    real = Task.solve

    def solve_as_deletes_stop_working(task):
        service.bulk_delete = ""
        return real(task)

    monkeypatch.setattr(Task, "solve", solve_as_deletes_stop_working)
    with pytest.raises(pipeline.RunError, match="after being deleted"):
        pipeline.run(spec(c=30), service.url, overwrite=True)
    cube = pipeline.open_cube(service.url)
    assert (cube.c, cube.i_star) == (20, 9)


@pytest.mark.parametrize("answer", [(501, "NotImplemented"), (409, "ConditionalRequestConflict")])
def test_a_store_is_made_whatever_a_conditional_put_answers(service, answer):
    service.conditional_puts = [answer]
    assert pipeline.run(spec(), service.url).i_star == 9
    assert not service.conditional_puts


@pytest.mark.parametrize("answer", [(501, "NotImplemented"), (412, "PreconditionFailed")])
def test_the_first_to_write_a_key_keeps_it(service, answer):
    bucket = locate(service.url)
    bucket.write("key", b"first")
    service.conditional_puts = [answer]
    bucket.write_if_absent("key", b"second")
    assert bucket.read("key") == b"first"


def test_rights_to_the_store_alone_are_enough_for_all_but_an_overwrite(service, sellby):
    service.is_confined = True
    assert pipeline.run(spec(), service.url).i_star == 9
    locate(service.url).delete(["v_star/c"])
    assert sellby("info", service.url, "--json").json["blocks_done"] == 0
    assert pipeline.verify(service.url, repair=True).damaged_blocks == {0}
    with pytest.raises(pipeline.RunError, match="sellby-new"):
        pipeline.run(spec(c=30), service.url, overwrite=True)
    assert pipeline.open_cube(service.url).i_star == 9


@pytest.mark.parametrize("lists", [True, False])
def test_a_public_bucket_is_read_without_credentials(service, sellby, monkeypatch, lists):
    pipeline.run(spec(), service.url)
    service.lists = lists
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    s3fs.S3FileSystem.clear_instance_cache()
    assert sellby("info", service.url, "--json").json["complete"]
    assert pipeline.verify(service.url).ok
    assert pipeline.open_cube(service.url).i_star == 9
    with pytest.raises(pipeline.RunError, match="credentials"):
        pipeline.run(spec(), f"{service.url}-2")


@pytest.mark.parametrize("caller", ["command", "python"])
def test_a_finished_block_costs_a_resume_one_request(service, sellby, saved, caller):
    def requests_to_resume(blocks):
        url = f"{service.url}/{blocks}"
        content = spec(c=list(range(20, 20 + blocks)))
        pipeline.run(content, url, block_cells=1)
        locate(url).delete([record_key(1)])
        service.requests.clear()
        if caller == "command":
            assert f"solving 1 of {blocks}" in sellby("run", saved(content), "--out", url).out
        else:
            assert pipeline.run(content, url).blocks_done == blocks
        return len(service.requests)

    assert requests_to_resume(blocks=6) - requests_to_resume(blocks=2) <= 4


def test_a_new_block_writes_each_chunk_once_and_reads_its_record_back_once(service):
    pipeline.run(spec(c=[20, 21]), service.url, block_cells=1)
    asked = Counter(key.removeprefix(f"{service.name}/") for _, key in service.requests)
    assert asked["v_star/c/1"] == 1
    # A look before solving, the write, and one read for all that follows.
    assert asked[record_key(1)] == 3


def test_a_record_that_changes_is_read_again_and_none_travels(service):
    pipeline.run(spec(c=[20, 21]), service.url, block_cells=1)
    store = Store.open(service.url)
    assert store.finished().keys() == {0, 1}
    assert pickle.dumps(store.location) == pickle.dumps(locate(service.url))
    record = store.location.read(record_key(1))
    store.location.write(record_key(1), record[::-1])
    assert store.finished().keys() == {0}
