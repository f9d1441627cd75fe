"""Several blocks in one Dask task: how they are cut, and what a failure among them costs."""

import threading
from types import SimpleNamespace

import pytest
from distributed import Client, KilledWorker, LocalCluster

import pipeline
from pipeline.errors import RunError
from pipeline.execute import batching, cluster
from pipeline.execute.batch import BatchReport, run_batch
from pipeline.execute.batching import Attempt, Batcher
from pipeline.execute.parcel import pack
from pipeline.execute.progress import Progress
from pipeline.execute.task import Task
from pipeline.store.handle import Store
from tests.execute.test_clusters import IN_BLOCKS, IN_PROCESS
from tests.helpers import ODD, assert_same_cube, blocks_done, spec, wait_until

NO_LIMITS = {"most_blocks": 10**9, "most_bytes": 10**9}
BLOCKS = 36
"""In ODD, when it is cut by IN_BLOCKS."""
STORE = "outputs/spec.zarr"


def attempts(count):
    return (Attempt(block=block, parcel=bytes(10)) for block in range(count))


def timed_batcher(source, block_seconds):
    batcher = Batcher(source)
    batcher.learn(BatchReport(finished=3, seconds=3 * block_seconds))
    return batcher


def all_batches(batcher, threads):
    batches = []
    while batch := batcher.take(threads=threads, **NO_LIMITS):
        batches.append([attempt.block for attempt in batch])
    return batches


def test_short_blocks_share_tasks_and_each_is_sent_once():
    batches = all_batches(timed_batcher(attempts(40_000), 0.1), threads=200)
    assert max(map(len, batches)) * 0.1 == batching.BATCH_SECONDS
    assert len(batches) < 4_000
    assert [block for batch in batches for block in batch] == list(range(40_000))


def test_blocks_that_are_long_or_not_yet_timed_go_singly():
    for batcher in (Batcher(attempts(50)), timed_batcher(attempts(50), 5)):
        assert len(all_batches(batcher, threads=2)) == 50


@pytest.mark.parametrize(("blocks", "threads"), [(7, 8), (33, 2), (450, 200), (9_000, 200)])
def test_threads_that_take_batches_in_turn_finish_within_a_block(blocks, threads):
    loads = [0] * threads
    for batch in all_batches(timed_batcher(attempts(blocks), 0.1), threads):
        loads[loads.index(min(loads))] += len(batch)
    assert max(loads) - min(loads) <= 1


def test_batches_shrink_when_blocks_grow_longer():
    batcher = timed_batcher(attempts(1_000), 0.01)
    batcher.learn(BatchReport(finished=1, seconds=60))
    assert len(batcher.take(threads=1, **NO_LIMITS)) == 1


@pytest.mark.parametrize("limit", [{"most_blocks": 12}, {"most_bytes": 120}])
def test_reading_ahead_is_bounded(limit):
    source = attempts(1_000)
    batcher = timed_batcher(source, 1e-6)
    batcher.give_back(batcher.take(threads=2, **NO_LIMITS | limit))
    sizes = [len(batcher.take(threads=2, **NO_LIMITS | limit)) for _ in range(2)]
    assert sizes == [6, 6]
    assert next(source).block == 18


@pytest.fixture(scope="module")
def client():
    """Its one thread is in this process, where a test can change what a block does."""
    with (
        LocalCluster(n_workers=1, **IN_PROCESS) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def sent(monkeypatch):
    """The blocks of each task. Batches are as large as can be, however slow the machine."""
    monkeypatch.setattr(batching, "BATCH_SECONDS", 1e6)
    monkeypatch.setattr(cluster, "_TIMING_SECONDS", 1e6)
    monkeypatch.setattr(cluster, "_MOST_BATCH_SECONDS", 1e6)
    batches = []
    submit = cluster.Cluster._submit

    def noting(self, batch, in_flight):
        batches.append([attempt.block for attempt in batch])
        submit(self, batch, in_flight)

    monkeypatch.setattr(cluster.Cluster, "_submit", noting)
    return batches


def before_each_solve(monkeypatch, action):
    solve = Task.solve

    def acting(task):
        action(task.block)
        return solve(task)

    monkeypatch.setattr(Task, "solve", acting)


@pytest.mark.slow
@pytest.mark.parametrize("most_seconds", [1e6, 0])
def test_each_block_is_solved_and_counted_once_even_if_given_back(
    client, sent, monkeypatch, odd_cube, most_seconds
):
    monkeypatch.setattr(cluster, "_MOST_BATCH_SECONDS", most_seconds)
    solved, counted = [], []
    before_each_solve(monkeypatch, solved.append)
    monkeypatch.setattr(Progress, "block_finished", lambda _: counted.append(blocks_done(STORE)))
    assert_same_cube(pipeline.run(spec(**ODD), client=client, **IN_BLOCKS), odd_cube)
    assert sorted(solved) == list(range(BLOCKS))
    assert len(counted) == BLOCKS
    assert all(done >= count for count, done in enumerate(counted, start=1))
    assert max(map(len, sent)) > 10
    if most_seconds:
        assert len(sent) < BLOCKS / 2
    else:
        assert len(sent) == BLOCKS


@pytest.mark.slow
def test_an_error_names_its_block_and_those_before_it_are_kept(client, sent, monkeypatch):
    before_each_solve(monkeypatch, lambda block: 1 / (block - 10))
    with pytest.raises(RunError, match="Block 10 failed on the cluster: ZeroDivisionError"):
        pipeline.run(spec(**ODD), client=client, **IN_BLOCKS)
    (failed,) = (batch for batch in sent if 10 in batch)
    assert failed[0] < 10
    assert Store.open(STORE).done()[failed].tolist() == [block < 10 for block in failed]


def lose_tasks(monkeypatch, client, sent, *, holding, times):
    """Have them end as they do once Dask has seen several workers die of them."""
    submit = client.submit
    lost = []

    def die():
        raise KilledWorker("sellby", SimpleNamespace(address="nowhere"), 3)

    def losing(*arguments, **options):
        if sent and holding in sent[-1] and len(lost) < times:
            lost.append(sent[-1])
            return submit(die, **options)
        return submit(*arguments, **options)

    monkeypatch.setattr(client, "submit", losing)
    return lost


@pytest.mark.slow
def test_the_blocks_of_a_lost_batch_are_tried_again(client, sent, monkeypatch, odd_cube):
    lost = lose_tasks(monkeypatch, client, sent, holding=10, times=2)
    assert_same_cube(pipeline.run(spec(**ODD), client=client, **IN_BLOCKS), odd_cube)
    assert len(lost[0]) > 1
    assert lost[1] == [10]


@pytest.mark.slow
def test_a_block_that_keeps_being_lost_is_named(client, sent, monkeypatch):
    lost = lose_tasks(monkeypatch, client, sent, holding=10, times=99)
    with pytest.raises(RunError, match="Block 10 keeps being lost"):
        pipeline.run(spec(**ODD), client=client, **IN_BLOCKS)
    assert lost[0][0] < 10
    assert lost[1:] == [[10], [10]]


begun = []
go_on = threading.Event()


def held_block(number):
    begun.append(number)
    go_on.wait(90)


@pytest.mark.slow
def test_a_batch_whose_driver_has_gone_begins_no_more_blocks(client):
    (worker,) = client.cluster.workers.values()
    parcels = {number: pack(held_block, number) for number in range(5)}
    with Client(client.scheduler.address, set_as_default=False) as driver:
        future = driver.submit(run_batch, parcels, 1e6)
        wait_until(lambda: begun)
    wait_until(lambda: worker.state.tasks[future.key].state == "cancelled")
    go_on.set()
    wait_until(lambda: future.key not in worker.state.tasks)
    assert begun == [0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "value", "most"), [("_MAX_BACKLOG", 8, 8 + 4), ("_MAX_BACKLOG_BYTES", 1, 3)]
)
def test_blocks_in_flight_are_bounded(client, sent, monkeypatch, limit, value, most):
    """The last batch to be sent may pass the limit, but here by half of it at most."""
    monkeypatch.setattr(cluster, limit, value)
    in_flight = []
    monkeypatch.setattr(
        Progress, "block_finished", lambda _: in_flight.append(sum(map(len, sent)) - len(in_flight))
    )
    pipeline.run(spec(**ODD), client=client, **IN_BLOCKS)
    assert len(in_flight) == BLOCKS
    assert max(in_flight) <= most
