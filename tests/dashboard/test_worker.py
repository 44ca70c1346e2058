import queue
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
from cgmoe_dashboard import worker
from cgmoe_dashboard.worker import Pool, Worker

from cgmoe import InputError
from cgmoe.cache import Cache
from cgmoe.progress import checkpoint


class Visitor:
    """Stands in for the event loop: callbacks run when `wait` is called."""

    def __init__(self):
        self.posted, self.results, self.gone = queue.Queue(), [], False
        self.worker = Worker(self.posted.put, lambda *_: None, lambda: self.gone)

    def submit(self, work, channel="fit", **how):
        self.worker.submit(channel, work, self.results.append, self.results.append, **how)

    def wait(self, count):
        while len(self.results) < count:
            self.posted.get(timeout=20)()
        return self.results


class Endless:
    def __init__(self):
        self.started, self.stopped = threading.Event(), threading.Event()

    def __call__(self):
        self.started.set()
        try:
            while True:
                checkpoint()
                time.sleep(0.001)
        finally:
            self.stopped.set()


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    pools = {lane: Pool(1, 1, False) for lane in ("click", "process", "spare")}
    pools["fit"] = Pool(3, 1, False)
    monkeypatch.setattr(worker, "shared_pools", lambda: pools)


def test_the_newest_request_wins_even_over_a_finished_one():
    visitor, endless = Visitor(), Endless()
    visitor.submit(endless)
    assert endless.started.wait(20)
    visitor.submit(lambda: "finished, but not yet shown")
    stale = visitor.posted.get(timeout=20)
    visitor.submit(lambda: "newest")
    stale()
    assert visitor.wait(1) == ["newest"] and endless.stopped.is_set()


def test_a_drag_keeps_only_its_latest_position():
    visitor, started, release = Visitor(), threading.Event(), threading.Event()
    visitor.submit(lambda: (started.set(), release.wait(), 0)[2], lane="click", interrupt=False)
    assert started.wait(20)
    for position in range(1, 100):
        visitor.submit(lambda p=position: p, lane="click", interrupt=False)
    release.set()
    assert visitor.wait(2) == [0, 99]


def test_a_long_job_lets_others_through_and_ends_with_its_tab():
    hog, other, endless = Visitor(), Visitor(), Endless()
    hog.submit(endless)
    assert endless.started.wait(20)
    other.submit(lambda: "served")
    assert other.wait(1) == ["served"] and not endless.stopped.is_set()
    hog.gone = True
    assert endless.stopped.wait(20)


def test_visitors_are_served_in_rotation():
    pool, order, release = Pool(1, 1, False), [], threading.Event()
    pool.put("first", release.wait)
    for name in "aaab":
        pool.put(name, lambda n=name: order.append(n))
    release.set()
    assert pool.idle.wait(20) and order == list("abaa")


def test_an_error_is_a_message_and_the_next_job_runs():
    def refuse():
        raise InputError("too few links")

    visitor = Visitor()
    for count, work in enumerate((refuse, lambda: 1 / 0, lambda: "fine"), 1):
        visitor.submit(work)
        visitor.wait(count)
    assert (
        visitor.results[0] == "too few links"
        and "ZeroDivisionError" in visitor.results[1]
        and visitor.results[2] == "fine"
    )


def test_the_cache_is_bounded_and_computes_once_for_all():
    cache, calls = Cache(3_000_000), []

    def compute():
        calls.append(1)
        time.sleep(0.05)
        return np.zeros(100_000)

    threads = [threading.Thread(target=cache.get, args=("default", compute)) for _ in range(8)]
    for action in (threading.Thread.start, threading.Thread.join):
        list(map(action, threads))
    for key in range(10):
        cache.get(key, lambda: {"nested": [np.zeros(100_000)]})
        cache.get("default", compute)
    assert len(calls) == 1 and 2_000_000 < cache.size <= 3_000_000
    with pytest.raises(ZeroDivisionError):
        cache.get("failing", lambda: 1 / 0)
    assert cache.get("failing", lambda: 5) == 5


def test_more_drawings_than_cores_do_not_block_each_other():
    """Each holds a turn while it waits to draw, and the one that draws needs a turn to go on."""
    from cgmoe.plots import backends

    def draw():
        with backends._drawing():
            time.sleep(1.2 * worker.TURN_SECONDS)
            checkpoint()

    finished, visitor = threading.Semaphore(0), Worker(lambda call: call(), lambda *_: None)
    for number in range(2):
        visitor.submit(str(number), draw, lambda _: finished.release(), print)
    assert all(finished.acquire(timeout=60) for _ in range(2))


def test_only_stages_that_last_are_reported(monkeypatch):
    clock, stages, finished = [0.0], [], threading.Event()
    monkeypatch.setattr(worker, "time", SimpleNamespace(monotonic=lambda: clock[0]))

    def work():
        checkpoint("brief")
        checkpoint("lasting")
        for _ in range(3):
            clock[0] += 1.1 * worker.READING_SECONDS
            checkpoint()

    visitor = Worker(lambda call: call(), lambda _, stage: stages.append(stage))
    visitor.submit("fit", work, lambda _: finished.set(), print, "begun")
    assert finished.wait(20) and stages == ["begun", "lasting", None]
