"""A worker process, from both ends of its pipes.

The standard pools will not do. One crash breaks a whole pool and does not say whose task it was,
and `multiprocessing` runs an unguarded script again and cannot start under a Dask worker.
"""

from __future__ import annotations

import contextlib
import faulthandler
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from typing import IO, Any

from .job import carry_out
from .row import Row, Task

# The pipes are set aside before any import, so that nothing printed or read can disturb them.
_START = f"""
import os, sys
pipes = os.dup(0), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:], sys.argv[1:] = sys.argv[1:], []
from {__name__} import serve
serve(*pipes)
"""

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""The workers fill the cores already."""


class Worker:
    """Starts a process when it needs one. One thread calls `run`; any other may call `stop`."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._stopped = threading.Lock(), False

    def run(self, job: bytes, task: Task) -> Row | None:
        """The scenario's row, which says so if the process died. None once stopped."""
        with self._lock:
            if self._stopped:
                return None
            try:
                process = self._process = self._process or _start()
            except OSError as error:
                return Row.failed(f"no process could be started: {error}.")
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            _send((job, task), process.stdin)
            row: Row = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            # A process closes its pipes a moment before it has an exit status of its own.
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(timeout=5)
            self.close()
            return None if self._stopped else Row.failed(_death(process.returncode))
        return row

    def stop(self) -> None:
        """End the work at once and for good."""
        with self._lock:
            self._stopped = True
            if self._process is not None:
                self._process.kill()

    def close(self) -> None:
        """End the process and release its pipes. Not while `run` is under way in another thread."""
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            with contextlib.suppress(OSError), process:
                process.kill()
            process.wait()


def _start() -> subprocess.Popen[bytes]:
    # Out of reach of the terminal's Ctrl-C, or a solve cut short could pass for a finished row.
    return subprocess.Popen(
        [sys.executable, "-u", "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_ONE_THREAD, **os.environ},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _death(status: int) -> str:
    if status >= 0:
        return f"the scenario's process died with exit status {status}."
    name = {each.value: each.name for each in signal.Signals}.get(-status, f"signal {-status}")
    hint = " The system does that when memory runs out." if name == "SIGKILL" else ""
    return f"the scenario's process died of {name}.{hint}"


def _send(message: Any, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve(requests: int, replies: int) -> None:
    """The worker's main function."""
    faulthandler.enable()
    inbox = queue.SimpleQueue[tuple[bytes, Task]]()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    with contextlib.suppress(BrokenPipeError), open(replies, "wb") as pipe:
        while True:
            _send(carry_out(*inbox.get()), pipe)


def _listen(requests: int, inbox: queue.SimpleQueue[tuple[bytes, Task]]) -> None:
    """However the parent ends, its end of the pipe closes, and that ends this process mid-solve."""
    try:
        with open(requests, "rb") as pipe:
            while True:
                inbox.put(pickle.load(pipe))
    finally:
        os._exit(1)
