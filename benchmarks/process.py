"""A whole fresh process, measured from outside."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

HERE = Path(__file__).parent


@attrs.frozen
class Measurement:
    """`peak_mb` is the resident memory of the largest process, the command or a child of it."""

    seconds: float
    peak_mb: float
    exit_status: int
    killed: bool
    output: str
    errors: str

    @property
    def document(self) -> Any:
        """The JSON object that ends the output, or None."""
        try:
            document = json.loads(self.output.splitlines()[-1])
        except (IndexError, ValueError):
            return None
        return document if isinstance(document, dict) else None

    @property
    def complaint(self) -> str:
        last_line = self.errors.strip().rpartition("\n")[2]
        return f"exit status {self.exit_status}: {last_line}"


def own_module(name: str) -> list[str]:
    """The command that runs a module without searching the current folder for packages."""
    return [sys.executable, "-P", "-m", name]


def measure(command: Sequence[object], kill_after: float) -> Measurement:
    search = filter(None, [str(HERE.parent), os.environ.get("PYTHONPATH")])
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "report.json")
        watched = [sys.executable, "-I", "-S", HERE / "stopwatch.py", report, kill_after, *command]
        with subprocess.Popen(
            list(map(str, watched)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            errors="replace",
            # A killed solver leaves its temporary files behind.
            env={**os.environ, "PYTHONPATH": os.pathsep.join(search), "TMPDIR": scratch},
        ) as stopwatch:
            try:
                output, errors = stopwatch.communicate()
            finally:
                stopwatch.terminate()
                stopwatch.wait()
        if not report.exists():
            return Measurement(0.0, 0.0, stopwatch.returncode, False, output, errors)
        return Measurement(**json.loads(report.read_text()), output=output, errors=errors)
