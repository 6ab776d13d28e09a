"""The search's view of a game with integer followers: what to add to SCIP, and how to polish."""

from __future__ import annotations

import functools

import attrs
import numpy as np

from reformulations import KKTSystem, Names, Program, Quadratic
from reformulations.arrays import NO_FLOATS, NO_INTS, Floats, mask
from reformulations.bounds.lp import RangeFinder
from reformulations.deadline import Deadline
from reformulations.optimality.value_function import IntegerFollower
from reformulations.products.envelopes import linear_relaxation, linearise_binary_products
from reformulations.tolerances import LP_FEASIBILITY

from ...display.text import polynomials
from ...errors import NonConvexFollowerError
from ...solvers.scip.optimality import SETTINGS, Optimality
from ...solvers.scip.responder import Responder, Undecided
from ...solvers.scip.search import Job
from ..checking.polish import leaf, polished, rounded
from ..incumbent import Incumbent
from ..ledger import Outcome

_POLISH_ROUNDS = 10


class IntegerIncumbent(Incumbent):
    """`system` holds the integer followers' constraints, but not their optimality."""

    def __init__(self, outcome: Outcome, system: KKTSystem) -> None:
        super().__init__(outcome, system)
        problem = outcome.problem
        self.followers = [
            IntegerFollower.of(problem, index)
            for index in np.flatnonzero(problem.is_integer_follower).tolist()
        ]
        for follower in self.followers:
            _check_exact(follower, system.program)

    def completed(self, job: Job, deadline: Deadline) -> Job:
        program, plugins = job.program, []
        for follower in self.followers:
            names = Names.numbered(f"{follower.name}.gauge", len(follower.gauges))
            program, gauges = program.with_columns(names, integer=True)
            program = program.with_rows(names, follower.gauges - gauges, 0.0, 0.0)
            names = Names.numbered(f"{follower.name}.objective", 1)
            program, value = program.with_columns(names)
            program = program.with_rows(names, follower.program.objective - value, 0.0, 0.0)
            plugins.append(
                functools.partial(
                    Optimality,
                    responder=Responder(follower),
                    value=int(value.first[0]),
                    gauges=gauges.first,
                    deadline=deadline,
                )
            )
        program, settings = linearise_binary_products(program), {**job.settings, **SETTINGS}
        return attrs.evolve(job, program=program, settings=settings, plugins=tuple(plugins))

    def answered(self, point: Floats, deadline: Deadline) -> Floats | None:
        return None

    def offer(self, point: Floats, deadline: Deadline) -> None:
        """With the integers fixed, limit each follower by its best responses until none gains."""
        system, point = self.system, rounded(self.system, point)
        exact: Floats | None = point
        try:
            for turn in range(_POLISH_ROUNDS):
                if exact is None:
                    break
                excess = self._excess(exact, deadline)
                if turn and excess.at(exact).max() <= LP_FEASIBILITY:
                    break
                limited = system.program.with_rows(
                    Names.numbered("best", len(excess)), excess, ub=0.0
                )
                system = attrs.evolve(system, program=limited)
                exact = polished(system, exact, deadline)
        except Undecided:
            exact = None
        if exact is None or not self.adopt(exact):
            self.adopt(point)

    def ground(self, point: Floats) -> Program:
        """The leaf with everything fixed that a follower depends on, so its optimum stays put."""
        program, size = leaf(self.system, point, fix_integers=False), len(point)
        held = mask(size, *(np.append(each.linking, each.prices) for each in self.followers))
        columns = program.columns
        program = program.with_bounds(
            np.where(held, point, columns.lb), np.where(held, point, columns.ub)
        )
        objectives = Quadratic.stack([each.program.objective for each in self.followers]).fixed(
            held, point
        )
        return program.with_rows(
            Names.numbered("best", len(objectives)), objectives, ub=objectives.at(point)
        )

    def _excess(self, point: Floats, deadline: Deadline) -> Quadratic:
        """For each follower, its objective less what its best response at the point would give."""
        parts = []
        for follower in self.followers:
            found = Responder(follower).disjunction(point[: len(follower.own)], deadline)
            parts.append(follower.program.objective * found.weight - found.limit)
        return Quadratic.stack(parts)


def _check_exact(follower: IntegerFollower, relaxation: Program) -> None:
    """Refuse a follower for which the method would not be exact."""
    columns, objective, own = follower.program.columns, follower.program.objective, follower.own
    who = f"follower {follower.name!r} has integer variables"
    curved = objective.only(objective.is_product & own[objective.first] & own[objective.second])
    if len(curved.row):
        raise NonConvexFollowerError(
            f"{who} and the quadratic cost {polynomials(curved, columns.names, 2)[0]}. An integer "
            "follower must be linear in its own variables: approximate that cost by linear pieces."
        )
    for at in follower.linking[~columns.integer[follower.linking]][:1]:
        raise NonConvexFollowerError(
            f"{who}, and its constraints hold the continuous variable {columns.names[at]}. Its "
            "best response can then jump, and the game may have no optimum. Make that variable a "
            "bounded integer, in steps as fine as you need, or make the follower continuous."
        )
    open_ended = follower.linking[~columns.is_bounded[follower.linking]].tolist()
    finder = RangeFinder(linear_relaxation(relaxation)) if open_ended else None
    for at in open_ended:
        if finder and max(finder.reach(at, sign, NO_INTS, NO_FLOATS) for sign in (1, -1)) == np.inf:
            raise NonConvexFollowerError(
                f"{who}, and its constraints hold {columns.names[at]}, which nothing bounds. The "
                "search over its values might never end. Give it an lb and a ub."
            )
