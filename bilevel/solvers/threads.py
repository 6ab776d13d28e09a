"""Background threads, reused from one solve to the next.

SCIP's automatic differentiation numbers every thread that it ever sees, and crashes after a few
dozen, so a new thread for each solve will not do. `concurrent.futures` reuses threads, but waits
for them at exit, which would let a long LP hold up Ctrl-C.
"""

import os
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from reformulations.concurrency import after_fork

T = TypeVar("T")

CORES = min(
    4, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
)
MOST_SEARCHES = 16
GRACE = 0.5
"""A solver notices an interrupt only between LPs. After this many seconds we stop waiting."""

_Inbox = queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]]
_idle: list[_Inbox] = []
after_fork(_idle.clear)


def in_background(task: Callable[[], T]) -> Future[T]:
    """Start the task on an idle daemon thread."""
    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = queue.SimpleQueue()
        threading.Thread(target=_serve, args=(inbox,), daemon=True, name="bilevel").start()
    future = Future[T]()
    inbox.put((task, future))
    return future


def at_once(task: Callable[[], T]) -> Future[T]:
    """Carry the task out on this thread."""
    future = Future[T]()
    future.set_result(task())
    return future


def _serve(inbox: _Inbox) -> None:
    while True:
        _carry_out(inbox, *inbox.get())


def _carry_out(inbox: _Inbox, task: Callable[[], T], future: Future[T]) -> None:
    try:
        result = task()
    except Exception as error:
        _idle.append(inbox)
        future.set_exception(error)
    else:
        _idle.append(inbox)
        future.set_result(result)
