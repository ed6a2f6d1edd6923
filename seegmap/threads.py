"""Using a second core for work that NumPy, SciPy and zlib do without holding Python's lock.

What runs on another thread must not warn, log or write a file. Then nothing depends on which thread is first.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, partial, wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_may_use_threads = ContextVar("may_use_threads", default=True)


@contextmanager
def one_thread() -> Iterator[None]:
    """Do all work on the calling thread, as where the other cores have their own patients."""
    token = _may_use_threads.set(False)
    try:
        yield
    finally:
        _may_use_threads.reset(token)


def has_spare_core() -> bool:
    """Return whether a second thread is allowed, and has a core to run on."""
    # Any other thread is already one of several.
    if threading.current_thread() is not threading.main_thread() or not _may_use_threads.get():
        return False
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return cores > 1


class Background:
    """A second thread that runs calls in the order given. It ends once this object is closed or dropped."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "seegmap")

    def start(self, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        """Start a call. Without a spare core it is made here and now, and may raise."""
        if not has_spare_core():
            done: Future[T] = Future()
            done.set_result(function(*args, **kwargs))
            return done
        # The context holds NumPy's `errstate`.
        return self._thread.submit(copy_context().run, partial(function, *args, **kwargs))

    def close(self) -> None:
        """Drop the calls that have not begun, and wait for the one that has."""
        self._thread.shutdown(cancel_futures=True)


def for_each(function: Callable[[T], None], items: Sequence[T]) -> None:
    """Call a function on each item, on two threads. The calls must not depend on one another."""
    waiting = list(reversed(items))

    def work() -> None:
        try:
            while True:
                try:
                    item = waiting.pop()
                except IndexError:
                    return
                function(item)
        finally:
            waiting.clear()  # after an error or Ctrl-C, the other thread stops too

    if len(items) < 2 or not has_spare_core():
        work()
        return
    background = Background()
    try:
        other = background.start(work)
        work()
        other.result()
    finally:
        background.close()


def shared_cache(function: Callable[P, T]) -> Callable[P, T]:
    """Like `functools.cache`, but a caller waits for a value that another thread is already working on."""
    cached: Callable[..., T] = cache(function)
    lock = threading.RLock()

    @wraps(function)
    def locked(*args: P.args, **kwargs: P.kwargs) -> T:
        with lock:
            return cached(*args, **kwargs)

    return locked


def load_ahead(*loaders: Callable[[], object]) -> None:
    """Fill shared caches on a spare core. A failure is not cached, so whoever needs the value meets it."""
    if has_spare_core():
        background = Background()
        for loader in loaders:
            background.start(loader)
