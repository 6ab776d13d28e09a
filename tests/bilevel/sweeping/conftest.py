"""A sweep that runs in a script of its own and stalls midway, to be stopped from outside."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.bilevel.sweeping.games import notes, wait_until

# It has no `__main__` guard, and its measure uses what differs most between two processes.
SCRIPT = """
import dataclasses, functools, os, sys, time
import attrs, pandas as pd
import bilevel as bl
from tests.bilevel.sweeping.games import note, shop

@dataclasses.dataclass(frozen=True)
class Day:
    cap: float

@attrs.frozen
class Tax:
    rate: float

TAX, NAMES = Tax(0.5), {"north", "south", "east", "west"}
WEIGHTS = pd.DataFrame({"weight": [2.0], "name": ["only"]})

@functools.cache
def weight():
    return WEIGHTS.weight[0] * len(NAMES)

def build(day):
    if day.cap > 1 and os.path.exists("stall"):
        note("stalled", os.getpid())
        time.sleep(600)
    return shop(day.cap)

def measure(result, built):
    note("solved", round(result[built.price], 2))
    return {"tax": TAX.rate * weight() * result.objective}

place = {"jobs": 2}
if sys.argv[1:]:
    from distributed import Client
    place = {"client": Client(sys.argv[1])}
days = [Day(cap) for cap in (0.5, 1.0, 1.5, 1.75, 2.0)]
try:
    table = bl.sweep(build, days, measure=measure, store="store", **place)
except bl.SweepInterrupted as stop:
    table = stop.table
print(*table.status)
"""


@pytest.fixture
def script(tmp_path):
    """Starts the script. With `stall`, returns once two rows are stored and two workers hang."""
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[3])}
    with contextlib.ExitStack() as started:

        def start(*arguments, stall):
            flag = tmp_path / "stall"
            flag.touch() if stall else flag.unlink(missing_ok=True)
            process = subprocess.Popen(
                [sys.executable, "script.py", *arguments],
                cwd=tmp_path,
                env=environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                start_new_session=True,
            )
            started.enter_context(process)
            started.callback(process.kill)
            if stall:
                wait_until(lambda: len(notes(tmp_path / "stalled")) == 2)
            return process

        yield start
