"""Run a command, and write its time and peak memory to a file.

    python stopwatch.py REPORT KILL_AFTER COMMAND...

Linux counts a parent's memory towards its child's peak, so the parent must be a process as small
as this one. It imports only the standard library.
"""

import contextlib
import json
import os
import signal
import sys
import time


def main(report: str, kill_after: str, *command: str) -> None:
    started, killed = time.perf_counter(), False
    # A group of its own lets one signal reach the solvers that the command starts.
    child = os.posix_spawnp(command[0], command, os.environ, setpgroup=0)

    def kill(*_: object) -> None:
        nonlocal killed
        killed = True
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)

    for number in (signal.SIGALRM, signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, kill)
    signal.setitimer(signal.ITIMER_REAL, float(kill_after))
    _, status, usage = os.wait4(child, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    figures = {
        "seconds": time.perf_counter() - started,
        "peak_mb": megabytes(usage.ru_maxrss),
        "exit_status": os.waitstatus_to_exitcode(status),
        "killed": killed,
    }
    with open(report, "w", encoding="utf-8") as file:
        json.dump(figures, file)


def megabytes(max_rss: int) -> float:
    """macOS counts resident memory in bytes, and Linux in units of 1,024."""
    return max_rss * (1 if sys.platform == "darwin" else 1024) / 1e6


if __name__ == "__main__":
    main(*sys.argv[1:])
