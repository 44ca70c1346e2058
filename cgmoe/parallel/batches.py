"""Running many calls of one function on local cores or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import CancelledError, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from ..errors import InputError, quoted
from .cores import processes

Key = TypeVar("Key")
Value = TypeVar("Value")
Calls = Mapping[Key, tuple[Any, ...]]  # The arguments of each call, by a key of the caller's.
Finished = Generator[tuple[Key, Value], None, None]
_ONE_AT_A_TIME = threading.Lock()


def in_parallel(
    function: Callable[..., Value], calls: Calls[Key], scheduler: str | None = None
) -> Finished[Key, Value]:
    """Each call's key and value, as they finish. `scheduler` is the address of a Dask cluster."""
    return _on_cluster(function, calls, scheduler) if scheduler else _on_cores(function, calls)


def _on_one_thread(function: Callable[..., Value], *args: Any) -> Value:
    # One BLAS thread gives the same sums everywhere. The limit is the whole process's and is not
    # restored, since a Dask worker's other threads may be in the middle of a fit.
    with _ONE_AT_A_TIME:
        threadpool_limits(1)
    return function(*args)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cores(function: Callable[..., Value], calls: Calls[Key]) -> Finished[Key, Value]:
    context = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes(len(calls)), context, _start_worker)
    try:
        futures = {pool.submit(_on_one_thread, function, *args): key for key, args in calls.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BrokenProcessPool:
        raise InputError(
            "a worker process died, perhaps out of memory: run again to resume"
        ) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown(cancel_futures=True)


def _on_cluster(
    function: Callable[..., Value], calls: Calls[Key], address: str
) -> Finished[Key, Value]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install cgmoe with its 'dask' extra") from None
    with _quiet("distributed"), _quiet("distributed.client"):
        try:
            client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"no Dask scheduler answers at {quoted(address, 100)}") from None
        try:
            futures = {
                client.submit(_on_one_thread, function, *args, pure=False): key
                for key, args in calls.items()
            }
            for future in distributed.as_completed(futures, loop=client.loop):
                yield futures.pop(future), future.result()
                future.release()
        except InputError:
            raise
        except Exception as error:  # Anything can go wrong on another machine.
            cause = _cluster_fault(error, address, client.status == "running")
            raise InputError(f"{cause}; run again to resume") from None
        finally:
            with suppress(OSError, CancelledError):  # Closing waits on a scheduler that is gone.
                client.close(timeout=2)


def _cluster_fault(error: Exception, address: str, connected: bool) -> str:
    if not connected or isinstance(error, CancelledError):
        return f"lost the Dask scheduler at {quoted(address, 100)}"
    if "deserialization of the task graph" in str(error):
        return "the Dask scheduler cannot load cgmoe: it needs this version, as its workers do"
    return (
        f"the cluster failed ({quoted(repr(error), 120)}): its scheduler and workers need this "
        "version of cgmoe"
    )


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs tracebacks for faults that it also raises."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)
