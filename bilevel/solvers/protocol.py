"""What a branch-and-cut solver is asked, and what it answers, in terms that suit any of them."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import attrs
import numpy as np

from reformulations import Program
from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.optimality.value_function import IntegerFollower
from reformulations.problem.cones import NO_CONES, Cones
from reformulations.problem.curves import Curves
from reformulations.products.epigraph import Squares

from ..display.text import listed
from .lp import Verdict

KEPT_SOLUTIONS = 5
OVERRULED = "correctness needs other values of"


class Ability(enum.Flag):
    """What an engine may be able to take beyond a mixed-integer linear program."""

    NONE = 0
    SOS1 = enum.auto()
    INDICATORS = enum.auto()
    PRODUCTS = enum.auto()
    SQUARES = enum.auto()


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
    one as it goes. A `strict` job has a tighter feasibility tolerance.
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
    threads: int | None = None
    seed: int = 0
    verbose: bool = False
    later_cutoff: Callable[[], float] | None = None
    curves: Curves = Curves()
    cones: Cones = NO_CONES
    """Only SCIP takes curves, whose arguments must be linear, and these second-order cones."""
    tolerance: float | None = None
    has_heuristics: bool = True
    tightening: int = 0
    """With curves, LPs tighten bounds every so many levels: for 0 at the root, and for -1 never."""


@attrs.frozen(eq=False)
class Run:
    """What a solver claims, unverified. `points` are its best solutions, best first.

    A run that `STOPPED` names its `limit`, such as "time", or else its `error`. It `is_refused`
    if the solver cannot take jobs of this kind. `remark` is for the user.
    """

    verdict: Verdict = Verdict.STOPPED
    points: list[Floats] = attrs.Factory(list)
    bound: float = -math.inf
    limit: str = "time"
    error: str = ""
    remark: str = ""
    interrupted: bool = False
    is_users_limit: bool = False
    is_refused: bool = False


Watch = Callable[[Run], bool | None]
"""Sees a running search as it goes."""


class Search(Protocol):
    """One job in a solver. One thread calls `finish`, and another may call the rest meanwhile."""

    def finish(self) -> Run: ...

    def so_far(self) -> Run: ...

    def stop(self) -> None: ...


@attrs.frozen
class Refusal:
    """The search of a job that the solver cannot take."""

    reason: str
    is_of_its_kind: bool = False

    def finish(self) -> Run:
        return Run(error=self.reason, is_refused=self.is_of_its_kind)

    so_far = finish

    def stop(self) -> None:
        pass


class Solver(Protocol):
    """A solver with the user's own parameters for it."""

    @property
    def name(self) -> str: ...

    @property
    def threads(self) -> int | None: ...

    @property
    def seed(self) -> int: ...

    @property
    def steering(self) -> str:
        """A pattern for the parameters that only steer or end a search, or show it.

        Any other may change what the solver takes for a proof.
        """

    def check(self) -> None:
        """Raise unless it can run here, and takes those parameters."""

    def prepare(self, job: Job, deadline: Deadline) -> Search: ...


class Engine(Protocol):
    """A solver's own search, for jobs within its `abilities`. See `branching` for the rest."""

    @property
    def abilities(self) -> Ability: ...

    def solve(self, job: Job, deadline: Deadline, watch: Watch | None = None) -> Run: ...

    def close(self) -> None: ...


def differs_only_in_bounds(last: Program | None, program: Program) -> bool:
    return (
        last is not None
        and last.rows is program.rows
        and last.objective is program.objective
        and np.array_equal(last.columns.integer, program.columns.integer)
        and np.array_equal(last.sos1, program.sos1)
        and np.array_equal(last.indicators, program.indicators)
    )


def overruled(given: Mapping[str, Any], needed: Mapping[str, Any]) -> str:
    """A remark on those of the user's parameters that had to give way, if any did."""
    names = [name for name, value in needed.items() if given.get(name, value) != value]
    remark = f"{OVERRULED} {listed(names, most=20)} than those given"
    return remark if names else ""
