"""Long work off the event loop: shared fairly among visitors, and the newest request wins.

A visitor has a few named channels. Each holds at most one running and one waiting job, so queues
are bounded and a channel's results arrive in order.
"""

import contextlib
import functools
import logging
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar
from weakref import WeakSet

from cgmoe import warmup
from cgmoe.errors import InputError
from cgmoe.parallel.cores import cores
from cgmoe.progress import watching

TURN_SECONDS = 0.25
READING_SECONDS = 0.4  # A stage stays up this long. Quicker ones would only flicker, at a cost.
GIVE_WAY = 10  # While clicks keep coming, a long job waits so many times as long as it runs.
SENDING_SECONDS = 0.006  # And a little longer, while the event loop sends the maps.
JOBS_PER_CORE = 4  # Started at once and taking turns; any more wait, which bounds the memory.
MOST_PROCESSES = 8
CLASS_SIZE = 4  # From so many visitors on, side processes are worth their memory.
log = logging.getLogger("cgmoe")


class Cancelled(BaseException):
    """Raised at a checkpoint. Not an Exception, so that no reader takes it for a damaged file."""


class Turns:
    """A first come, first served semaphore, so that a long job cannot keep short ones waiting."""

    def __init__(self, count: int) -> None:
        self._free, self._lock = count, threading.Lock()
        self._waiting: deque[threading.Event] = deque()

    def take(self) -> None:
        with self._lock:
            if self._free:
                self._free -= 1
                return
            self._waiting.append(turn := threading.Event())
        turn.wait()

    def give(self) -> None:
        with self._lock:
            if self._waiting:
                self._waiting.popleft().set()
            else:
                self._free += 1


class Pool:
    """Threads that serve the visitors with waiting jobs in rotation."""

    def __init__(self, threads: int, at_once: int, background: bool) -> None:
        self.turns, self.background = Turns(at_once), background
        self._queues: dict[object, deque[Callable[[], None]]] = {}
        self._changed = threading.Condition()
        self.unfinished = 0
        self.idle = threading.Event()
        self.idle.set()
        for _ in range(threads):
            threading.Thread(target=self._serve, args=(background,), daemon=True).start()

    def put(self, visitor: object, task: Callable[[], None]) -> None:
        with self._changed:
            self._queues.setdefault(visitor, deque()).append(task)
            self.unfinished += 1
            self.idle.clear()
            self._changed.notify()

    def _next(self) -> Callable[[], None]:
        with self._changed:
            self._changed.wait_for(lambda: self._queues)
            visitor = next(iter(self._queues))
            queue = self._queues.pop(visitor)
            task = queue.popleft()
            if queue:
                self._queues[visitor] = queue
            return task

    def _serve(self, background: bool) -> None:
        if background and sys.platform == "linux":  # Only there is priority a thread's own.
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)
        while True:
            try:
                self._next()()
            except Exception:  # The thread has to outlive whatever went wrong.
                log.exception("A task failed")
            with self._changed:
                self.unfinished -= 1
                if not self.unfinished:
                    self.idle.set()


@functools.cache
def shared_pools() -> dict[str, Pool]:
    """By lane. Made on first use, because threads do not survive a fork.

    "drag" is for what follows a slider. It has one thread, so that no number of visitors who drag
    can take more than a core, and gives way to clicks.
    "spare" is for what only polishes a picture, and runs while the others leave a core free.
    "process" is for jobs that only wait for another process, so they need not give way.
    """
    quick, processes = max(1, cores() // 2), min(cores(), MOST_PROCESSES)
    return {
        "fit": Pool(JOBS_PER_CORE * cores(), cores(), True),
        "click": Pool(quick, quick, False),
        "drag": Pool(1, 1, True),
        "process": Pool(processes, processes, False),
        "spare": Pool(1, 1, True),
    }


def spare_cores() -> int:
    return cores() - sum(shared_pools()[lane].unfinished for lane in ("fit", "process"))


@dataclass(eq=False)
class Job:
    work: Callable[[], Any]
    done: Callable[[Any], None]
    failed: Callable[[str], None]
    pool: Pool
    label: str | None
    cancelled: bool = False


@dataclass(eq=False)
class Channel:
    name: str
    waiting: Job | None = None
    active: bool = False  # Whether a pool has it, queued or running.
    started: list[Job] = field(default_factory=list)  # Not yet delivered.


class Worker:
    """One visitor's jobs. Every callback runs through `post`, on the visitor's event loop."""

    active: ClassVar[WeakSet["Worker"]] = WeakSet()

    def __init__(
        self,
        post: Callable[[Callable[[], None]], None],
        progress: Callable[[str, str | None], None],
        gone: Callable[[], bool] = lambda: False,
    ) -> None:
        self._post, self._progress, self._gone = post, progress, gone
        self.active.add(self)
        self._channels: dict[str, Channel] = {}
        self._lock = threading.Lock()

    @classmethod
    def visitors(cls) -> int:
        return sum(not worker._gone() for worker in cls.active)

    @property
    def pending(self) -> set[str]:
        """The channels whose result is still to come."""
        with self._lock:
            return {name for name, c in self._channels.items() if c.waiting or c.started}

    def submit(
        self,
        name: str,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        failed: Callable[[str], None],
        label: str | None = None,
        lane: str = "fit",
        interrupt: bool = True,
    ) -> None:
        """Replace the channel's waiting job, and with `interrupt` also stop its running one.

        A drag does not interrupt: it would never let a picture finish. Only jobs with a `label`
        report progress.
        """
        if interrupt:
            self.drop(name)
        if label:
            self._progress(name, label)
        with self._lock:
            channel = self._channels.setdefault(name, Channel(name))
            if channel.waiting:  # Whoever takes a job's place has to report its end.
                label = label or channel.waiting.label
            job = Job(work, done, failed, shared_pools()[lane], label)
            channel.waiting = job
            self._queue(channel)

    def cancel(self, *names: str) -> None:
        for name in names:
            self.drop(name)
            self._progress(name, None)

    def close(self) -> None:
        self.active.discard(self)
        for name in list(self._channels):
            self.drop(name)

    def drop(self, name: str) -> None:
        """Cancel a job that reports no progress."""
        with self._lock:
            if channel := self._channels.get(name):
                channel.waiting = None
                for job in channel.started:
                    job.cancelled = True
                channel.started.clear()

    def _queue(self, channel: Channel) -> None:
        if channel.waiting and not channel.active:
            channel.active = True
            channel.waiting.pool.put(
                self, functools.partial(self._run, channel, channel.waiting.pool)
            )

    def _run(self, channel: Channel, pool: Pool) -> None:
        pool.turns.take()
        try:
            with self._lock:
                job = channel.waiting
                if job is None or job.pool is not pool:
                    return
                channel.waiting = None
                channel.started.append(job)
            self._execute(channel, job)
        finally:
            pool.turns.give()
            with self._lock:
                channel.active = False
                self._queue(channel)

    def _execute(self, channel: Channel, job: Job) -> None:
        since = resumed = reported = time.monotonic()
        unreported: str | None = None
        fits, clicks, spare = (shared_pools()[lane] for lane in ("fit", "click", "spare"))

        def listen(stage: str | None) -> None:
            nonlocal since, resumed, reported, unreported
            # Stand aside for clicks, which would have to share the GIL, but never for good.
            if job.pool.background and not clicks.idle.is_set():
                clicks.idle.wait(min(GIVE_WAY * (time.monotonic() - resumed), TURN_SECONDS))
                time.sleep(SENDING_SECONDS)
                resumed = time.monotonic()
            while job.pool is spare and spare_cores() < 1 and not job.cancelled:
                time.sleep(TURN_SECONDS)
            if job.cancelled or self._gone():
                raise Cancelled
            stage = unreported = stage or unreported
            if stage and job.label and time.monotonic() - reported > READING_SECONDS:
                reported, unreported = time.monotonic(), None
                self._post(lambda: None if job.cancelled else self._progress(channel.name, stage))
            if job.pool is fits and time.monotonic() - since > TURN_SECONDS:
                job.pool.turns.give()
                job.pool.turns.take()
                since = time.monotonic()

        try:
            with watching(listen):
                listen(None)
                warmup.wait()
                callback, value = job.done, job.work()
        except Cancelled:
            return
        except InputError as error:
            callback, value = job.failed, str(error)
        except Exception as error:
            log.exception("The job %r failed", channel.name)
            callback, value = (
                job.failed,
                f"That failed with {type(error).__name__}. The server's log has the details.",
            )

        def deliver() -> None:
            if not job.cancelled:
                channel.started.remove(job)
                if job.label:
                    self._progress(channel.name, None)
                callback(value)

        self._post(deliver)


def in_a_class() -> bool:
    return Worker.visitors() >= CLASS_SIZE
