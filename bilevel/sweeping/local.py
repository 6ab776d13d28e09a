"""Run a sweep's tasks in processes on this machine."""

import os
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from .process import Worker
from .row import Deliver, Task


def run_locally(job: bytes, tasks: Sequence[Task], deliver: Deliver, jobs: int | None) -> None:
    """Each worker has a thread that feeds it and delivers its rows, where Ctrl-C cannot strike."""
    waiting = deque(tasks)
    workers = [Worker() for _ in range(min(jobs or _cores(), len(tasks)))]

    def feed(worker: Worker) -> None:
        try:
            while (task := _next(waiting)) and (row := worker.run(job, task)):
                deliver(task.position, row)
        finally:
            worker.close()

    with ThreadPoolExecutor(max(1, len(workers))) as threads:
        try:
            running = {threads.submit(feed, worker) for worker in workers}
            while running:
                # On Windows, Ctrl-C does not end a wait that has no timeout.
                done, running = wait(running, timeout=0.2, return_when=FIRST_EXCEPTION)
                for each in done:
                    each.result()
        finally:
            for worker in workers:
                worker.stop()


def _next(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
