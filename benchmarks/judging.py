"""Find wrong answers by holding the runs on an instance against each other."""

import math
from collections.abc import Mapping, Sequence

import attrs

from .run import Run

TOLERANCE = 1e-4
"""Relative, and absolute below one. A solver's feasibility tolerance moves values by less."""


def judged(
    runs: Sequence[Run], optima: Mapping[tuple[str, str], float | None] | None = None
) -> list[Run]:
    """The runs, each with what refutes it. A verified value outranks every claim of proof.

    `optima` holds those that are known, by family and instance.
    """
    instances: dict[tuple[str, str], list[Run]] = {}
    for run in runs:
        instances.setdefault((run.family, run.instance), []).append(run)
    verdicts = (
        _against(run, (optima or {}).get((run.family, run.instance)))
        or _objection(run, instances[run.family, run.instance])
        for run in runs
    )
    return [attrs.evolve(run, wrong=wrong) for run, wrong in zip(runs, verdicts, strict=True)]


def _against(run: Run, optimum: float | None) -> str:
    if optimum is None:
        return ""
    best = math.inf if math.isinf(optimum) else _minimised(run, optimum, math.inf)
    if not (_below(_value(run), best) or _below(best, _floor(run))):
        return ""
    if math.isinf(optimum):
        return "the game is known to be infeasible"
    return f"the optimum is known to be {optimum:.8g}"


def _objection(run: Run, rivals: Sequence[Run]) -> str:
    best = min(rivals, key=_verified)
    if _below(_verified(best), _floor(run)):
        claim = run.answer.status if run.answer.status in ("optimal", "infeasible") else "bound"
        return f"'{claim}' is refuted by {best.contender}'s verified {best.answer.verified:.8g}"
    for rival in rivals:
        sound = rival.answer.proves and not _below(_verified(best), _floor(rival))
        if sound and _below(_value(run), _floor(rival)):
            return f"the value is beyond what {rival.contender} proved possible"
    return ""


def _minimised(run: Run, value: float | None, default: float) -> float:
    return default if value is None else -value if run.maximise else value


def _verified(run: Run) -> float:
    return _minimised(run, run.answer.verified, math.inf)


def _value(run: Run) -> float:
    """What the run claims can be reached."""
    if run.answer.status == "unbounded":
        return -math.inf
    return _minimised(run, run.answer.objective, math.inf)


def _floor(run: Run) -> float:
    """What the run claims cannot be beaten."""
    if run.answer.status in ("optimal", "infeasible"):
        return _value(run)
    return _minimised(run, run.answer.bound, -math.inf)


def _below(low: float, high: float) -> bool:
    return low < high and not math.isclose(low, high, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
