"""Run a sweep's tasks on a Dask cluster.

Each task solves in a process of its own. A crash inside a Dask worker would be retried until it
had taken down several, and be blamed on their other tasks too. Nor can Dask stop a running thread.
"""

import contextlib
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from typing import Any

from .process import Worker
from .row import Deliver, Row, Task


def run_on_cluster(job: bytes, tasks: Sequence[Task], deliver: Deliver, client: Any) -> None:
    from distributed import as_completed

    # The job is sent once. Unlike scattered data, a task's result survives the loss of a worker.
    shared = client.submit(bytes, job, pure=False)
    waiting: dict[Any, int] = {}
    try:
        for task in tasks:
            waiting[client.submit(solve_scenario, shared, task, pure=False)] = task.position
        for future in as_completed(list(waiting), loop=client.loop):
            deliver(waiting[future], _row(future))
            del waiting[future]
    except KeyboardInterrupt:
        for future, position in waiting.items():
            if future.status == "finished":
                deliver(position, _row(future))
        raise
    finally:
        if client.status == "running":
            with contextlib.suppress(OSError):
                client.cancel([*waiting, shared])


def _row(future: Any) -> Row:
    try:
        row: Row = future.result()
    except (Exception, CancelledError) as error:
        return Row.failed(f"the cluster lost the scenario. {type(error).__name__}: {error}")
    return row


def solve_scenario(job: bytes, task: Task) -> Row:
    """The Dask task. It stops if it is cancelled, as it also is when the client is gone."""
    from distributed import get_worker

    host, worker = get_worker(), Worker()
    state = host.state.tasks[host.get_current_task()]
    with contextlib.closing(worker), ThreadPoolExecutor(1) as thread:
        running = thread.submit(worker.run, job, task)
        while wait([running], timeout=0.2).not_done:
            if state.state == "cancelled" or host.status.name in ("closing", "closed"):
                worker.stop()
        return running.result() or Row.failed("the cluster cancelled the scenario.")
