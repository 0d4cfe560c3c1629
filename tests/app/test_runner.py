import gc
import time
import weakref
from queue import Queue
from threading import Event

from explorer.runner import Job, Pool, Update
from explorer.views.races import is_kept


def endless():
    while True:
        time.sleep(0.005)
        yield Update(lambda: "busy", 0.5)


def once():
    yield Update(lambda: "done")


def submit(pool, work, **options):
    reports = Queue()
    job = Job(work, reports.put, **options)
    pool.submit(job)
    return job, reports


def test_long_runs_share_the_pool_and_leave_room_for_a_short_one():
    pool = Pool(2)
    long_runs = [submit(pool, endless, served=5) for _ in range(4)]
    assert submit(pool, once)[1].get(timeout=30).frame == "done"
    for job, reports in long_runs:
        assert reports.get(timeout=30).frame == "busy"
        pool.cancel(job)


def test_a_long_run_is_not_starved_by_younger_ones():
    pool = Pool(2)
    young, reports = submit(pool, endless, served=1)
    reports.get(timeout=30)
    old, reports = submit(pool, endless, served=1000)
    assert reports.get(timeout=30).frame == "busy"
    for job in (young, old):
        pool.cancel(job)


def test_large_runs_wait_for_memory():
    pool, started = Pool(3), Event()
    first, reports = submit(pool, endless, memory=4 * 10**9)
    reports.get(timeout=30)
    _, second = submit(pool, lambda: started.set() or once(), memory=4 * 10**9)
    for _ in range(3):
        reports.get(timeout=30)
    assert not started.is_set()
    pool.cancel(first)
    assert second.get(timeout=30).finished


def test_cancelled_work_is_released():
    pool = Pool(2)
    job, reports = submit(pool, endless)
    reports.get(timeout=30)
    work = weakref.ref(job.updates)
    pool.cancel(job)
    deadline = time.monotonic() + 30
    while len(pool) and time.monotonic() < deadline:
        time.sleep(0.01)
    gc.collect()
    assert (len(pool), work()) == (0, None)


def test_a_failure_is_a_sentence_and_the_pool_goes_on():
    pool = Pool(2)
    assert "invalid literal" in submit(pool, lambda: int("x"))[1].get(timeout=30).error
    assert "fault of ours" in submit(pool, lambda: 1 / 0)[1].get(timeout=30).error
    assert submit(pool, once)[1].get(timeout=30).frame == "done"


def test_history_grows_as_the_logarithm_of_the_passes():
    kept = [passes for passes in range(2001) if is_kept(passes, 6)]
    assert kept[:12] == list(range(12))
    assert len(kept) < 60
