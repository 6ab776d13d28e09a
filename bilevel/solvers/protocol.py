"""What a branch-and-cut solver is asked, and what it answers, in terms that suit any of them."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import attrs

from reformulations import Program
from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.lp import Verdict
from reformulations.optimality.value_function import IntegerFollower
from reformulations.products.epigraph import Squares


class Ability(enum.Flag):
    """What a solver may be able to take beyond a mixed-integer linear program."""

    NONE = 0
    SOS1 = enum.auto()
    INDICATORS = enum.auto()
    PRODUCTS = enum.auto()
    CALLBACKS = enum.auto()


class Effort(enum.Enum):
    USUAL = enum.auto()
    PROVING = enum.auto()
    """A good solution is in hand, and the work is to prove it."""
    CUTTING = enum.auto()
    """The same for a long search, in which cuts and the best bound come first."""
    PLAIN = enum.auto()
    """Branching alone, which shares as little as possible with a search that it checks."""


@attrs.frozen(eq=False)
class Job:
    """A program, with its `squares` and the optimality of its integer `followers` to enforce too.

    Only solutions below `cutoff` are of interest, and a solver may ask `later_cutoff` for a lower
    one as it goes. `parameters` are the user's, by the solver's own names. A `strict` job has a
    tighter feasibility tolerance.
    """

    program: Program
    effort: Effort = Effort.USUAL
    cutoff: float = math.inf
    gap: float = 0.0
    absolute_gap: float = 0.0
    nodes: int | None = None
    strict: bool = False
    squares: Squares = Squares()
    followers: tuple[IntegerFollower, ...] = ()
    parameters: Mapping[str, Any] = attrs.Factory(dict)
    verbose: bool = False
    later_cutoff: Callable[[], float] | None = None

    @property
    def needs(self) -> Ability:
        program = self.program
        wanted = {
            Ability.SOS1: len(program.sos1),
            Ability.INDICATORS: len(program.indicators),
            Ability.PRODUCTS: not (program.rows.body.is_linear and program.objective.is_linear),
            Ability.CALLBACKS: len(self.squares.base) or self.followers,
        }
        return Ability(sum(ability.value for ability, used in wanted.items() if used))


@attrs.frozen(eq=False)
class Run:
    """What a solver claims, unverified. `points` are its best solutions, best first.

    A run that `STOPPED` names its `limit`, such as "time", or else its `error`. `remark` is for
    the user.
    """

    verdict: Verdict = Verdict.STOPPED
    points: list[Floats] = attrs.Factory(list)
    bound: float = -math.inf
    limit: str = "time"
    error: str = ""
    remark: str = ""
    interrupted: bool = False


class Search(Protocol):
    """One job in a solver. One thread calls `finish`, and another may call the rest meanwhile."""

    def finish(self) -> Run: ...

    def so_far(self) -> Run: ...

    def stop(self) -> None: ...


@attrs.frozen
class Refusal:
    """The search of a job that the solver cannot take."""

    reason: str

    def finish(self) -> Run:
        return Run(error=self.reason)

    so_far = finish

    def stop(self) -> None:
        pass


class Solver(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def abilities(self) -> Ability: ...

    def prepare(self, job: Job, deadline: Deadline) -> Search:
        """Load a job whose needs are among the abilities."""
