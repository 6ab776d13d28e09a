"""One row of the results."""

import attrs

SETTLED = ("optimal", "infeasible", "unbounded")
FAILED = ("error", "killed")


@attrs.frozen
class Answer:
    """What a contender claims, in the leader's sense. None stands for no value, or no bound.

    `status` is a result's, or one of `FAILED`. `verified` is the value that the contender's
    decision was verified to reach. `proves` says that its bound and status assume nothing.
    """

    status: str
    objective: float | None = None
    bound: float | None = None
    verified: float | None = None
    proves: bool = False
    message: str = ""

    @property
    def gap(self) -> float | None:
        """Relative to the objective, and absolute where that is below one."""
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / max(abs(self.objective), 1.0)


@attrs.frozen
class Run:
    """`wrong` says what refutes the answer, and is empty if nothing does."""

    family: str
    instance: str
    contender: str
    maximise: bool
    time_limit: float
    seconds: float
    peak_mb: float
    answer: Answer
    wrong: str = ""

    @property
    def solved(self) -> bool:
        return self.answer.status in SETTLED and not self.wrong

    @property
    def charged(self) -> float:
        """The seconds that count: a run that did not solve its instance is charged the limit."""
        return self.seconds if self.solved else self.time_limit
