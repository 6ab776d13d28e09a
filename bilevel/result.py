"""The answer to a game."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Sequence
from typing import Any

from reformulations.arrays import Floats
from reformulations.concurrency import cached_property
from reformulations.deadline import Deadline

from .display.margin import margin
from .display.notebook import DETAIL, as_html
from .errors import NoSolutionError, SolverError
from .language.declarations import Constraint
from .language.operands import as_expression
from .language.solved import result_printout
from .language.tables import as_data_array, as_table
from .language.transcription import Transcript
from .solvers.choice import resolved
from .solving.diagnosis import Cause, Diagnosis, diagnose
from .solving.entry import filled
from .solving.evaluation.worst_case import adversarial
from .solving.ledger import Ledger, Status
from .solving.options import Options
from .solving.solve import broken_by_ties
from .solving.start import UNUSED
from .solving.summary import Summary

_DIAGNOSIS_SECONDS = 20.0


class Result:
    """What `solve` and `respond` return. Index it with any expression to read its value."""

    def __init__(self, transcript: Transcript, ledger: Ledger) -> None:
        self._transcript, self._problem = transcript, ledger.game.original
        self.status: Status = ledger.status
        solved = self.status in (Status.OPTIMAL, Status.FEASIBLE)
        self._point = ledger.point if solved else None
        sign = self._problem.sign
        self._objective = sign * ledger.objective + 0.0
        self.bound: float = sign * (-math.inf if ledger.unbounded else ledger.bound) + 0.0
        """No solution is better than this; infinite where nothing is known."""
        self.gap: float = float(ledger.gap) if solved else math.inf
        self.reformulation: Summary = ledger.summary
        self.found_by: str | None = ledger.found_by
        """The strategy that found the solution, if there is one."""
        self.proved_by: str | None = ledger.proof.source if ledger.is_settled else None
        """The strategy that proved the status, if it is proved."""
        self.ties: str = ledger.evaluation.ties
        """Whether an indifferent follower was taken to be "optimistic" or "pessimistic"."""
        self.solver: str = resolved(ledger.game.options.solver)
        """The solver that did the searching: "scip", "highs" or "gurobi"."""
        self._solver_name = ledger.game.solver.name
        on_data = _on_negligible(transcript.negligible)
        self._message = _message(ledger, on_data)
        self._on_input = [note for note in ledger.notes if note.startswith(UNUSED)] + on_data
        self._broken_by_ties, self._options = (
            broken_by_ties(ledger),
            ledger.game.options.for_responses(),
        )
        self.seconds: float = ledger.game.seconds

    @cached_property
    def diagnosis(self) -> Diagnosis | None:
        """Why an infeasible game is infeasible. It is worked out when first read."""
        if self.status is not Status.INFEASIBLE:
            return None
        if (names := self._broken_by_ties) is not None:
            return Diagnosis(Cause.TIES_BREAK_LEADER if names else Cause.TIES_UNBOUNDED, (), names)
        deadline = Deadline.after(_DIAGNOSIS_SECONDS + 3 * self.seconds)
        return diagnose(self._problem, deadline)

    @property
    def message(self) -> str:
        """Why the status is what it is."""
        if self.diagnosis is None:
            return self._message
        return "; ".join([str(self.diagnosis), *self._on_input]) + "."

    @property
    def has_solution(self) -> bool:
        """Whether there are values to read, as there are for `optimal` and `feasible`."""
        return self._point is not None

    @property
    def objective(self) -> float:
        """The leader's objective at the solution."""
        self._solution("the objective")
        return self._objective

    def __getitem__(self, expression: Any) -> Any:
        """The value of an expression: a float, or an array of its shape."""
        if isinstance(expression, Constraint | str):
            raise NoSolutionError(
                f"{expression!r} has no value. Index a result with a variable, an expression or "
                "a constraint's .dual."
            )
        wanted = as_expression(expression)
        values = self._transcript.evaluate(wanted, self._solution(wanted._brief()))
        return values if wanted.shape else float(values)

    def table(self, expression: Any, *, labels: Any = None) -> Any:
        """The value of an expression as a pandas Series or DataFrame, under its labels.

        The last axis gives the columns, and two or more before it a MultiIndex. `labels`, written
        like a shape, replaces the declared ones.
        """
        values = self[expression]
        return as_table(as_expression(expression), values, labels)

    def to_xarray(self, expression: Any, *, labels: Any = None) -> Any:
        """The value of an expression as an xarray DataArray, with a dimension for each axis.

        `labels`, written like a shape, replaces the declared ones. It needs the extra `xarray`.
        """
        values = self[expression]
        return as_data_array(as_expression(expression), values, labels)

    def worst_case(self, *, time_limit: float | None = None) -> float:
        """The leader's objective at this decision if the followers break every tie against it."""
        values = self._solution("the worst case")[: len(self._problem.columns)]
        problem = adversarial(self._problem.holding(self._problem.is_decision, values))
        options = self._options.for_responses(Options.parse(time_limit=time_limit).time_limit)
        ledger, is_interrupted = filled(problem, options, time.monotonic())
        if is_interrupted:
            raise KeyboardInterrupt
        if ledger.unbounded:
            return self._problem.sign * math.inf
        if ledger.status is not Status.OPTIMAL:
            raise SolverError(f"the worst case could not be proved: {_message(ledger)}")
        sign = self._problem.sign
        return sign * max(-ledger.objective, sign * self._objective) + 0.0

    @property
    def _credits(self) -> str:
        parts = {"found by": self.found_by, "proved by": self.proved_by}
        return "; ".join(f"{deed}: {name}" for deed, name in parts.items() if name)

    def _solution(self, what: str) -> Floats:
        if self._point is None:
            raise NoSolutionError(
                f"cannot read {what}: the status is {self.status}, with no solution. "
                f"{self.message} Check result.has_solution first."
            )
        return self._point

    def _repr_html_(self) -> str:
        return as_html(result_printout(self._transcript, self._point, str(self), DETAIL))

    def __repr__(self) -> str:
        if not self.has_solution:
            return f"<Result {self.status}: {self.message}>"
        return (
            f"<Result {self.status}: objective {self.objective:.8g}, bound {self.bound:.8g}, "
            f"gap {self.gap:.2g}>"
        )

    def __str__(self) -> str:
        lines = [f"status: {self.status}. {self.message}"]
        if self.has_solution:
            lines.append(
                f"objective: {self.objective:.8g}, bound {self.bound:.8g}, gap {self.gap:.2g}"
            )
        steps = self.reformulation.described(self._solver_name)
        return "\n".join([*lines, *filter(None, [self._credits]), steps])


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best verified answer until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def result_of(transcript: Transcript, ledger: Ledger, is_interrupted: bool) -> Result:
    if is_interrupted:
        raise Interrupted(Result(transcript, ledger))
    result = Result(transcript, ledger)
    if ledger.game.options.verbose:
        print(f"{result.seconds:6.1f} s  {result.status}  {result._credits}", file=sys.stderr)
    return result


_HEADLINES = {
    Status.OPTIMAL: "Verified, and proved best",
    Status.FEASIBLE: "Verified, but not proved best",
    Status.INFEASIBLE: "No decision of the leader has an admissible response",
    Status.UNBOUNDED: "The leader's objective improves without limit along a confirmed ray",
    Status.UNKNOWN: "No verified solution was found, and none was ruled out",
}


def _on_negligible(coefficients: Floats) -> list[str]:
    count, largest = len(coefficients), abs(coefficients).max(initial=0.0)
    if count == 1:
        return [f"a negligible number, {coefficients[0]:.2g}, was taken as zero"]
    note = f"{count} negligible numbers, none above {largest:.2g}, were taken as zero"
    return [note] if count else []


def _message(ledger: Ledger, on_data: Sequence[str] = ()) -> str:
    notes = [*dict.fromkeys(ledger.notes), *on_data]
    if ledger.status is Status.UNKNOWN and ledger.objection:
        notes.append(f"the last answer was rejected because {ledger.objection}")
    headline = _HEADLINES[ledger.status]
    if ledger.status is Status.OPTIMAL and (
        within := margin(ledger.objective, ledger.bound, ledger.gap)
    ):
        headline = f"Verified, and proved within {within} of the best"
    return "; ".join([headline, *notes]) + "."
