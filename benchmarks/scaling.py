"""How the cost of building a model grows with its size."""

from collections.abc import Iterator

import attrs

import bilevel as bl

from .process import measure, own_module
from .settings import Setting
from .workloads import JOBS, ON_FLEETS

_PATIENCE = 300.0


@attrs.frozen
class Build:
    """`seconds` and `added_mb` are the job's own; the other two are its whole process's."""

    job: str
    size: int
    seconds: float
    added_mb: float
    process_seconds: float
    peak_mb: float


def builds(setting: Setting) -> Iterator[Build]:
    """Each job at each size: the fastest of the setting's repeats, since noise only adds time."""
    for job in JOBS:
        for size in setting.fleet_sizes if job in ON_FLEETS else setting.scalar_sizes:
            repeats = [_build(job, size) for _ in range(setting.build_repeats)]
            yield min(repeats, key=lambda build: build.seconds)


def _build(job: str, size: int) -> Build:
    done = measure([*own_module("benchmarks.workloads"), job, size], _PATIENCE)
    if done.document is None:
        raise bl.SolverError(f"the job {job!r} failed at size {size}, with {done.complaint}")
    return Build(job, size, **done.document, process_seconds=done.seconds, peak_mb=done.peak_mb)
