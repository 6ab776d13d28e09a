"""The hardware and the versions that a measurement depends on."""

import contextlib
import datetime
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bilevel.solvers.choice import resolved

from .process import HERE

_PACKAGES = ("bilevel", "pyscipopt", "highspy", "clarabel", "numpy", "scipy")


def environment(other_versions: dict[str, str], solver: str = "auto") -> dict[str, Any]:
    from pyscipopt import Model

    scip = Model()
    release = f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"
    return {
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "arguments": " ".join(sys.argv[1:]),
        "commit": _commit(),
        "system": platform.platform(),
        "processor": _processor(),
        "cores": len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count(),
        "memory_gb": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9, 1),
        "python": platform.python_version(),
        **{package: version(package) for package in _PACKAGES},
        "scip": release,
        "solver": resolved(solver),
        **({"gurobipy": version("gurobipy")} if solver == "gurobi" else {}),
        **other_versions,
    }


def _commit() -> str:
    with contextlib.suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "describe", "--always", "--dirty"]
        return subprocess.check_output(command, cwd=HERE, text=True, stderr=subprocess.PIPE).strip()
    return "unknown"


def _processor() -> str:
    with contextlib.suppress(OSError):
        if name := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return name[1]
    return platform.machine()
