"""Background threads for SCIP, reused from one solve to the next.

SCIP's automatic differentiation numbers every thread that it ever sees, and crashes after a few
dozen, so a new thread for each solve will not do. `concurrent.futures` reuses threads, but waits
for them at exit, which would let a long LP hold up Ctrl-C.
"""

import os
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future

_Job = tuple[Callable[[], None], Future[None]]
_idle: list[queue.SimpleQueue[_Job]] = []

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def in_background(task: Callable[[], None]) -> Future[None]:
    """Start the task on an idle daemon thread."""
    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = queue.SimpleQueue()
        threading.Thread(target=_serve, args=(inbox,), daemon=True, name="scip").start()
    future = Future[None]()
    inbox.put((task, future))
    return future


def _serve(inbox: queue.SimpleQueue[_Job]) -> None:
    while True:
        _carry_out(inbox, *inbox.get())


def _carry_out(
    inbox: queue.SimpleQueue[_Job], task: Callable[[], None], future: Future[None]
) -> None:
    try:
        task()
    except Exception as error:  # PySCIPOpt raises plain exceptions.
        _idle.append(inbox)
        future.set_exception(error)
    else:
        _idle.append(inbox)
        future.set_result(None)
