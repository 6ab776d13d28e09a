"""Say why a game is infeasible, in the user's names.

The game is rebuilt in stages: the leader's constraints, the followers' constraints, the followers'
optimality, and last the leader's constraints on the responses. The first stage that is infeasible
gives the cause, and is cut down to a small set of constraints that still conflict.
"""

from __future__ import annotations

import contextlib
import enum
from collections.abc import Callable

import attrs
import numpy as np

from reformulations import BigM, Program, Quadratic
from reformulations.arrays import NO_INTS, Bools, Ints, mask
from reformulations.bounds.large_numbers import tightened_coefficients
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import derive_kkt
from reformulations.problem.curves import CurvedProblem
from reformulations.problem.game import Implications, Problem
from reformulations.problem.players import FIRST_LEADER
from reformulations.problem.scaling import scaled

from ..display.text import listed
from ..errors import NonConvexFollowerError
from ..solvers.convex import solve_convex
from ..solvers.lp import Verdict
from ..solvers.protocol import Job
from ..solvers.running import run_job
from ..solvers.scip.search import Scip
from .formulation import kkt_system
from .game import Game
from .ledger import Status
from .options import Options
from .presolve.proving import prove_bounds
from .solve import solved


class Cause(enum.StrEnum):
    LEADER_CONFLICT = "leader conflict"
    FOLLOWER_INFEASIBLE = "follower infeasible"
    FOLLOWER_UNBOUNDED = "follower unbounded"
    NO_EQUILIBRIUM = "no equilibrium"
    RESPONSE_BREAKS_LEADER = "response breaks leader"
    TIES_BREAK_LEADER = "ties break leader"
    TIES_UNBOUNDED = "ties unbounded"
    UNDETERMINED = "undetermined"


_SENTENCES = {
    Cause.LEADER_CONFLICT: "The leader's own constraints conflict",
    Cause.FOLLOWER_INFEASIBLE: "{} no feasible point at any decision open to the leader",
    Cause.FOLLOWER_UNBOUNDED: "{} an unbounded objective at every decision open to the leader",
    Cause.NO_EQUILIBRIUM: "{} no equilibrium at any decision open to the leader",
    Cause.RESPONSE_BREAKS_LEADER: "The followers' best responses break the leader's constraints",
    Cause.TIES_BREAK_LEADER: "At every decision, some best response breaks a constraint",
    Cause.TIES_UNBOUNDED: "At every decision, ties can harm the leader without limit",
    Cause.UNDETERMINED: "The cause was not found in the time allowed",
}


@attrs.frozen
class Diagnosis:
    """Why a game is infeasible.

    `constraints` names rows and bounds that cannot hold together. For an unbounded follower it
    names the variables along which its objective improves without limit.
    """

    cause: Cause
    followers: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()

    def __str__(self) -> str:
        who = listed([repr(name) for name in self.followers])
        subject = f"Follower {who} has" if len(self.followers) == 1 else f"Followers {who} have"
        link = ", along " if self.cause is Cause.FOLLOWER_UNBOUNDED else ": "
        names = link + listed(list(self.constraints), most=12) if self.constraints else ""
        return _SENTENCES[self.cause].format(subject) + names


def diagnose(problem: Problem, deadline: Deadline) -> Diagnosis:
    """The cause of a proved infeasibility. Short of time, it names more constraints than needed."""
    game = Stages.of(problem, deadline)
    everyone, nobody = np.arange(len(problem.followers)), NO_INTS
    leaders = problem.leads(game.owner)
    base = leaders & ~game.on_responses

    if game.is_infeasible(leaders & ~game.on_duals, nobody):
        return Diagnosis(Cause.LEADER_CONFLICT, (), game.conflict(leaders & ~game.on_duals))
    if game.is_infeasible(base | ~leaders, nobody):
        guilty = _smallest(
            everyone, lambda k: game.is_infeasible(base | np.isin(game.owner, k), nobody)
        )
        names = game.conflict(base | np.isin(game.owner, guilty))
        return Diagnosis(Cause.FOLLOWER_INFEASIBLE, game.followers(guilty), names)

    uncoupled = base | ~leaders
    if game.is_infeasible(uncoupled, everyone, complementary=False):
        guilty = _smallest(
            everyone, lambda k: game.is_infeasible(uncoupled, k, complementary=False)
        )
        return Diagnosis(
            Cause.FOLLOWER_UNBOUNDED, game.followers(guilty), game.ray(uncoupled, guilty)
        )
    if not problem.has_independent_followers and game.is_infeasible(uncoupled, everyone):
        guilty = _smallest(everyone, lambda k: game.is_infeasible(uncoupled, k))
        return Diagnosis(Cause.NO_EQUILIBRIUM, game.followers(guilty))
    coupling = np.flatnonzero(~uncoupled)
    if deadline.passed or not len(coupling):
        return Diagnosis(Cause.UNDETERMINED)
    broken = _smallest(
        coupling, lambda k: game.is_infeasible(uncoupled | mask(len(uncoupled), k), everyone)
    )
    return Diagnosis(Cause.RESPONSE_BREAKS_LEADER, (), game.names(broken))


def _with_feasible_duals(problem: Problem) -> Program:
    """Feasible unless a follower is unbounded; an integer one is so just when its relaxation is."""
    system = scaled(derive_kkt(problem))
    return BigM().apply(attrs.evolve(system, pairs=system.pairs.take(system.pairs.block < 0)))


def _smallest(items: Ints, conflicts: Callable[[Ints], bool]) -> Ints:
    """A subset of conflicting items from which none can be dropped (Junker's QuickXplain)."""

    def needed(kept: Ints, candidates: Ints, *, grown: bool) -> Ints:
        if grown and conflicts(kept):
            return NO_INTS
        if len(candidates) <= 1:
            return candidates
        first, second = np.array_split(candidates, 2)
        second = needed(np.append(kept, first), second, grown=True)
        first = needed(np.append(kept, second), first, grown=len(second) > 0)
        return np.append(first, second)

    return needed(NO_INTS, items, grown=False)


@attrs.frozen(eq=False)
class Stages:
    """A problem whose *items* can be switched off: rows, implications, lower and upper bounds."""

    problem: Problem
    deadline: Deadline
    owner: Ints
    on_responses: Bools
    on_duals: Bools

    @classmethod
    def of(cls, problem: Problem, deadline: Deadline) -> Stages:
        size, switched = len(problem.columns), problem.implications.rows
        body = Quadratic.stack([problem.rows.body, switched.body])
        duals = np.arange(problem.point_size) >= size

        def items_using(columns: Bools) -> Bools:
            rows = body.rows_with(body.touches(problem.depending_on(columns)))
            return np.append(rows, np.zeros(2 * size, dtype=bool))

        owner = np.concatenate(
            [problem.row_owner, np.full(len(switched), FIRST_LEADER), np.tile(problem.owner, 2)]
        )
        responses = items_using(duals | (problem.follows(problem.point_owner)))
        return cls(problem, deadline, owner, responses, items_using(duals))

    def _split(self, items: Bools) -> list[Bools]:
        problem = self.problem
        return np.split(
            items,
            np.cumsum([len(problem.rows), len(problem.implications.rows), len(problem.columns)]),
        )

    def reduced(self, items: Bools, optimising: Ints) -> Problem:
        """The problem with only these items and no objective; other followers obey the leader."""
        problem = self.problem
        columns, rows, implications = problem.columns, problem.rows, problem.implications
        kept, switched, lower, upper = self._split(items)
        lb = np.where(lower | columns.is_binary, columns.lb, -np.inf)
        ub = np.where(upper | columns.is_binary, columns.ub, np.inf)
        return attrs.evolve(
            problem,
            columns=attrs.evolve(columns, lb=lb, ub=ub),
            owner=np.where(np.isin(problem.owner, optimising), problem.owner, FIRST_LEADER),
            rows=attrs.evolve(
                rows,
                body=rows.body.only(kept[rows.body.row]),
                lb=np.where(kept, rows.lb, -np.inf),
                ub=np.where(kept, rows.ub, np.inf),
            ),
            row_owner=np.where(
                np.isin(problem.row_owner, optimising), problem.row_owner, FIRST_LEADER
            ),
            objective=Quadratic(np.zeros(1)),
            implications=Implications(
                implications.binary[switched],
                implications.value[switched],
                implications.rows.take(switched),
            ),
        )

    def is_infeasible(self, items: Bools, optimising: Ints, *, complementary: bool = True) -> bool:
        """True only with proof. Without `complementary`, any feasible duals will do."""
        if self.deadline.passed:
            return False
        problem = self.reduced(items, optimising)
        is_curved = isinstance(problem, CurvedProblem)
        if not complementary and not is_curved:
            return self._is_empty(_with_feasible_duals(problem))
        # A feasible follower that is on its own can fail only by having no optimum.
        if not (complementary or problem.has_independent_followers):
            return False
        if not (is_curved or problem.is_integer_follower.any()):
            system = kkt_system(problem)
            tightened = (
                prove_bounds(system, self.deadline, thorough=False) if len(optimising) else system
            )
            return self._is_empty(BigM().apply(tightened))
        # Without some of the leader's constraints, the exact method may no longer apply.
        with contextlib.suppress(NonConvexFollowerError):
            game = Game.of(problem, Options()).until(self.deadline.share(0.3))
            return solved(game).status is Status.INFEASIBLE
        return False

    def _is_empty(self, program: Program) -> bool:
        if program.rows.body.is_linear and not (len(program.sos1) or program.columns.integer.any()):
            return solve_convex(program, self.deadline).verdict is Verdict.INFEASIBLE
        run = run_job(
            Scip(), Job(tightened_coefficients(program, np.inf)), self.deadline.share(0.3)
        )
        if run.interrupted:
            raise KeyboardInterrupt
        return run.verdict is Verdict.INFEASIBLE

    def conflict(self, items: Bools) -> tuple[str, ...]:
        columns = self.problem.columns
        real = np.concatenate(
            [
                np.ones(len(items) - 2 * len(columns), dtype=bool),
                np.isfinite(columns.lb),
                np.isfinite(columns.ub),
            ]
        )
        found = _smallest(
            np.flatnonzero(items & real), lambda k: self.is_infeasible(mask(len(items), k), NO_INTS)
        )
        return self.names(found)

    def ray(self, items: Bools, optimising: Ints) -> tuple[str, ...]:
        """By Farkas' lemma, stationarity rows that conflict belong to the variables of a ray."""
        if isinstance(self.problem, CurvedProblem):
            return ()
        program = _with_feasible_duals(self.reduced(items, optimising))
        rows = program.rows
        stationary = np.array([name.roles == ("stationarity",) for name in rows.names], dtype=bool)

        def conflicts(chosen: Ints) -> bool:
            return self._is_empty(
                attrs.evolve(program, rows=rows.take(~stationary | mask(len(rows), chosen)))
            )

        found = _smallest(np.flatnonzero(stationary), conflicts)
        return tuple(str(name._replace(roles=())) for name in rows.names.take(found))

    def names(self, items: Ints) -> tuple[str, ...]:
        problem, columns = self.problem, self.problem.columns
        rows, switched, lower, upper = self._split(mask(len(self.owner), items))
        names = [*problem.rows.names.take(rows), *problem.implications.rows.names.take(switched)]
        bounds = [f"{columns.names[at]} >= {columns.lb[at]:g}" for at in np.flatnonzero(lower)]
        bounds += [f"{columns.names[at]} <= {columns.ub[at]:g}" for at in np.flatnonzero(upper)]
        return (*map(str, names), *bounds)

    def followers(self, chosen: Ints) -> tuple[str, ...]:
        return tuple(self.problem.followers[at] for at in chosen)
