"""What `--reuse` saves, and what a block costs in S3 requests: `python -m benchmarks.reuse`."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

import pipeline
from benchmarks import specs
from benchmarks.measure import (
    CHECKOUT,
    SELLBY,
    Target,
    at_most,
    cleared,
    machine,
    medians,
    precompile,
    print_table,
    print_targets,
    process,
    saved,
    scratch,
)
from benchmarks.specs import Document
from pipeline.cli import invoke
from pipeline.store.address import locate
from pipeline.store.handle import record_key

ROUNDS = 3
FEW_BLOCKS = 4
MANY_BLOCKS = 24


def main() -> None:
    print(machine("numpy", "numba", "s3fs", "moto"), end="\n\n", flush=True)
    precompile(CHECKOUT)
    with scratch() as folder:
        # Start-up is paid either way, so 0.6 needs a sweep that takes five times as long as that.
        targets = [
            _doubling("weekly markdowns", specs.fashion(), folder, points=80),
            _doubling("any price", specs.fashion_at_any_price(), folder, points=80),
            *_s3_requests(folder),
        ]
    print_targets(targets)


def _doubling(name: str, document: Document, folder: Path, *, points: int) -> Target:
    """To so many `points` of `lam`, with the new ones in between the old."""
    lam = np.linspace(600, 1000, points).tolist()
    file = saved(document | {"grid": document["grid"] | {"lam": lam}}, folder / "doubled.json")
    old, fresh, reused = (folder / f"{store}.zarr" for store in ("old", "fresh", "reused"))
    pipeline.run(document | {"grid": document["grid"] | {"lam": lam[::2]}}, cleared(old))

    def run(store: Path, *flags: object) -> float:
        return process(SELLBY, "run", file, "--out", cleared(store), *flags).seconds

    seconds = medians(ROUNDS, fresh=lambda: run(fresh), reused=lambda: run(reused, "--reuse", old))
    found, expected = (pipeline.open_cube(store).load() for store in (reused, fresh))
    assert found.equals(expected), "the cubes differ"
    print_table(
        [f"fashion, {name}: {found.v_star.size:,} scenarios", "seconds"],
        [["fresh", f"{seconds['fresh']:.2f}"], ["half reused", f"{seconds['reused']:.2f}"]],
    )
    ratio = seconds["reused"] / seconds["fresh"]
    return at_most(f"doubling an axis with --reuse, {name}", ratio, 0.6)


@dataclass(frozen=True, kw_only=True)
class Requests:
    to_make: int
    to_resume: int
    """With one block missing."""


def _s3_requests(folder: Path) -> list[Target]:
    """The cost of a block is the slope between a small store and a larger one."""
    rows = []
    targets = []
    with _counting_s3() as requests:
        for caller, run in {"sellby run": _command, "sellby.run": _function}.items():
            few = _count(run, FEW_BLOCKS, folder, requests)
            many = _count(run, MANY_BLOCKS, folder, requests)
            new = (many.to_make - few.to_make) / (MANY_BLOCKS - FEW_BLOCKS)
            finished = (many.to_resume - few.to_resume) / (MANY_BLOCKS - FEW_BLOCKS)
            fixed = few.to_resume - finished * (FEW_BLOCKS - 1) - new
            rows.append([f"`{caller}`", f"{new:.2f}", f"{finished:.2f}", f"{fixed:.0f}"])
            targets.append(at_most(f"requests for each finished block, `{caller}`", finished, 1))
    print_table(["S3 requests", "a new block", "a finished block", "a resume besides"], rows)
    return targets


def _count(
    run: Callable[[Path, str], None], blocks: int, folder: Path, requests: list[str]
) -> Requests:
    """The paper's model has the most results, and `h` gives every block all of them."""
    file = saved(specs.blouse(h={"start": 0, "stop": 1, "num": blocks}), folder / "blocks.json")
    url = f"s3://cubes/{run.__name__}{blocks}.zarr"

    def requests_of_a_run() -> int:
        requests.clear()
        run(file, url)
        return len(requests)

    to_make = requests_of_a_run()
    locate(url).delete([record_key(0)])
    return Requests(to_make=to_make, to_resume=requests_of_a_run())


def _command(file: Path, url: str) -> None:
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as said:
        code = invoke(["run", str(file), "--out", url, "--block-cells=1"])
    assert code == 0, said.getvalue()


def _function(file: Path, url: str) -> None:
    pipeline.run(file, url, block_cells=1)


@contextmanager
def _counting_s3() -> Iterator[list[str]]:
    """moto on loopback, with dummy keys. The list gains the path of each request."""
    import s3fs
    from moto.server import create_backend_app
    from werkzeug.serving import make_server

    moto = create_backend_app("s3")
    requests: list[str] = []

    def counting(environ: Any, start_response: Any) -> Any:
        requests.append(environ["PATH_INFO"])
        return moto(environ, start_response)

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, counting, threaded=True)
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]
    os.environ.update(
        AWS_ENDPOINT_URL=f"http://127.0.0.1:{server.port}",
        AWS_ACCESS_KEY_ID="dummy",
        AWS_SECRET_ACCESS_KEY="dummy",
        AWS_DEFAULT_REGION="us-east-1",
        AWS_EC2_METADATA_DISABLED="true",
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        s3fs.S3FileSystem().call_s3("create_bucket", Bucket="cubes")
        yield requests
    finally:
        server.shutdown()


if __name__ == "__main__":
    main()
