"""A game with curves, in the forms that its strategies work on."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Protocol

import attrs
import numpy as np

from reformulations import BigM
from reformulations.arrays import Floats
from reformulations.concurrency import cached_property
from reformulations.conic.conditions import Conditions, conditions
from reformulations.conic.form import ConicForm, conic_form
from reformulations.deadline import Deadline
from reformulations.optimality.potential import Potential, potential
from reformulations.problem.curves import TERMS, CurvedProblem
from reformulations.problem.game import LEADER

from ...errors import NonConvexFollowerError, OptionError, SolverError
from ...solvers.choice import resolved
from ..game import Game
from ..options import Options
from ..strategy import Finding, Standing


@attrs.frozen(eq=False, slots=False)
class CurvedGame(Game):
    """`kkt` and `problem` are those of the `plain` conditions, which may miss a response."""

    original: CurvedProblem = attrs.field(kw_only=True)
    plain: Conditions = attrs.field(kw_only=True)

    @staticmethod
    def lifted(
        problem: CurvedProblem, options: Options, started: float | None = None
    ) -> CurvedGame:
        started = time.monotonic() if started is None else started
        _check(problem, options)
        return CurvedGame.of_form(conic_form(problem), options, started)

    @staticmethod
    def of_form(form: ConicForm, options: Options, started: float = 0.0) -> CurvedGame:
        plain = conditions(form)
        fields = options, started, plain.problem, np.ones(plain.problem.point_size), plain.system
        return CurvedGame(*fields, (), original=form.original, plain=plain)

    @property
    def decisions(self) -> np.ndarray:
        return np.flatnonzero(self.original.is_decision)

    @cached_property
    def potential(self) -> Potential | None:
        """That of the conic form, if one convex program gives the followers' response."""
        form = self.plain.form
        return None if form.has_carried_choices else potential(form.problem)


@attrs.frozen(eq=False)
class Witness:
    """A point that may be close to a solution of these conditions."""

    conditions: Conditions
    point: Floats


@attrs.frozen(eq=False)
class Verified:
    """A point of the user's game that the ledgers of its parts have verified."""

    point: Floats
    objective: float


CurvedFinding = Finding | Witness | Verified


class CurvedStrategy(Protocol):
    @property
    def name(self) -> str: ...

    def run(
        self, game: CurvedGame, standing: Standing, deadline: Deadline
    ) -> Iterator[CurvedFinding]:
        """Yield findings until the deadline, and none if the game lacks the structure."""


def _check(problem: CurvedProblem, options: Options) -> None:
    for at in np.flatnonzero(problem.columns.integer & (problem.owner != LEADER))[:1]:
        raise NonConvexFollowerError(
            f"follower {problem.followers[problem.owner[at]]!r} has the integer variable "
            f"{problem.columns.names[at]}, and a game with an integer follower cannot hold "
            f"{TERMS}. Approximate those terms by linear pieces."
        )
    if resolved(options.solver) != "scip":
        raise SolverError(f'only the solver "scip" takes a game with {TERMS}. Leave `solver` out.')
    if isinstance(options.method, BigM) and options.method.assumed is not None:
        raise OptionError(f"big_m cannot be used in a game with {TERMS}. Leave it out.")
