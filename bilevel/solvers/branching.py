"""Our own branch and bound around an engine, for whatever part of a job the engine cannot take.

A node is the job's program without those conditions, and the engine solves it. That is a relaxation
with nothing assumed, so its bound holds. Where the node's solution breaks

- an SOS1 or an indicator, the node is split on it, which needs no M;
- a square, tangents are added to every node, and this one is solved again;
- an integer follower's optimality, the node is split on the better response (see `splits`).

If the engine takes the whole job, the tree is its root.
"""

from __future__ import annotations

import math
import threading

import attrs
import numpy as np

from reformulations import Names, Program, Quadratic
from reformulations.arrays import Floats, Ints, mask
from reformulations.deadline import Deadline
from reformulations.optimality.interdiction import Interdiction
from reformulations.optimality.value_function import Disjunction, IntegerFollower, with_gauges
from reformulations.products.envelopes import linearise_binary_products
from reformulations.products.epigraph import Squares
from reformulations.tolerances import FEASIBILITY, FOLLOWER_EXCESS, LARGEST_DATUM, ZERO
from reformulations.tree import Order, Tree

from .convex import Solution, solve_convex
from .integral import solve_integral
from .lp import Verdict
from .protocol import KEPT_SOLUTIONS, Ability, Engine, Job, Refusal, Run, Search
from .scip.responder import Responder, Undecided
from .splits import Node, by_response, by_switch, worst_switch
from .switching import linearise_integer_products

_SWITCHES = Ability.SOS1 | Ability.INDICATORS


def branched(job: Job, engine: Engine, helper: Engine, deadline: Deadline) -> Search:
    """The search of a job by an engine. `helper` is another, which solves the integer followers."""
    program, followers = job.program, []
    for follower in job.followers:
        program, value, gauges = with_gauges(program, follower)
        followers.append(_Follower.of(follower, value, gauges, _Resolver(helper)))
    lacks_products = Ability.PRODUCTS not in engine.abilities
    if (followers or lacks_products) and not _is_linear(program):
        program = linearise_binary_products(program)
    if lacks_products and not _is_linear(program):
        program = linearise_integer_products(program, deadline)
    if lacks_products and not _is_linear(program):
        return Refusal("cannot take products of continuous variables", is_of_its_kind=True)
    numbers = program.objective.coefficient, program.rows.body.coefficient, job.squares.weight
    if not np.abs(np.concatenate(numbers)).max(initial=0.0) < LARGEST_DATUM:
        return Refusal("a coefficient is too large for it")
    return _Branching(attrs.evolve(job, program=program), engine, helper, followers, deadline)


def _is_linear(program: Program) -> bool:
    return program.objective.is_linear and program.rows.body.is_linear


def _without_switches(program: Program) -> Program:
    """A binary that only switches indicators is then left at a bound, so the node may be an LP."""
    columns = program.columns
    used = mask(len(columns), program.rows.body.columns(), program.objective.columns())
    idle = mask(len(columns), program.indicators[:, 0]) & ~used
    columns = attrs.evolve(columns, integer=columns.integer & ~idle)
    return attrs.evolve(
        program, columns=columns, sos1=program.sos1[:0], indicators=program.indicators[:0]
    )


@attrs.frozen
class _Resolver:
    engine: Engine

    def solve(self, program: Program, deadline: Deadline) -> Solution:
        def claim(part: Program, until: Deadline) -> Run:
            return self.engine.solve(Job(part, strict=True), until)

        indicators = Ability.INDICATORS in self.engine.abilities
        found = solve_integral(program, claim, deadline, indicators=indicators)
        if found.verdict is Verdict.STOPPED:
            raise Undecided
        return found


@attrs.frozen(eq=False)
class _Follower:
    """`value` is the column that holds the follower's objective, and `gauges` hold its gauges."""

    responder: Responder
    value: int
    gauges: Ints
    interdiction: Interdiction | None

    @staticmethod
    def of(follower: IntegerFollower, value: int, gauges: Ints, resolver: _Resolver) -> _Follower:
        return _Follower(Responder(follower, resolver), value, gauges, Interdiction.of(follower))

    def broken(self, point: Floats, deadline: Deadline) -> Disjunction | None:
        """The disjunction of its best response, if the point gives it less than that."""
        values = point[: len(self.responder.follower.own)]
        found = self.responder.disjunction(values, deadline)
        size = np.abs(found.limit.term_values(values)).sum() + abs(found.limit.constant[0])
        excess = found.weight * point[self.value] - found.limit.at(values)[0]
        return found if excess > FOLLOWER_EXCESS * max(1.0, size) else None

    def answered(self, point: Floats, found: Disjunction) -> Floats:
        """The point with that response in it, if there is one."""
        point = point.copy()
        if found.response is not None:
            point[np.flatnonzero(self.responder.follower.own)] = found.response
            point[self.value] = found.limit.at(point)[0]
        return point


class _Branching:
    def __init__(
        self, job: Job, engine: Engine, helper: Engine, followers: list[_Follower], until: Deadline
    ) -> None:
        self.job, self.engine, self.helper, self.followers = job, engine, helper, followers
        self.stopped = threading.Event()
        self.deadline = Deadline(until.end, self.stopped)
        # `relaxed` and `squares` are for the engine, and `lacking` and `tangential` for us.
        program = self.lacking = job.program
        self.relaxed = _without_switches(program)
        if _SWITCHES in engine.abilities:
            self.relaxed, self.lacking = self.lacking, self.relaxed
        self.squares, self.tangential = Squares(), job.squares
        if Ability.SQUARES in engine.abilities:
            self.squares, self.tangential = self.tangential, self.squares
        self.tree = Tree(Node(), lambda: self._cutoff, Order.DIVING)
        self.best, self.points = math.inf, list[Floats]()
        self.seen, self.remark, self.runs = Run(), "", 0
        self._tried = set[bytes]()

    def so_far(self) -> Run:
        return attrs.evolve(self.seen, remark=self.remark)

    def stop(self) -> None:
        self.stopped.set()

    def finish(self) -> Run:
        try:
            return attrs.evolve(self._search(), remark=self.remark)
        finally:
            self.engine.close()
            self.helper.close()

    def _search(self) -> Run:
        for node in self.tree:
            self.seen = Run(points=self.points, bound=self._bound)
            run = self._solve(node)
            self.tree.raise_bound(run.bound)
            if run.verdict is Verdict.UNBOUNDED:
                return Run(Verdict.UNBOUNDED, self.points)
            try:
                parts = self._parts(node, run)
            except Undecided:
                run = Run(error="" if self.deadline.passed else "a follower could not be solved")
            if run.verdict is Verdict.STOPPED:
                return attrs.evolve(run, points=self.points, bound=self._bound)
            for part in parts[1:] + parts[:1]:  # The search dives into the first.
                self.tree.add(part)
        return Run(Verdict.SOLVED if self.points else Verdict.INFEASIBLE, self.points, self._bound)

    @property
    def _cutoff(self) -> float:
        """A node whose bound reaches this is of no interest."""
        job = self.job
        cutoff = min(job.cutoff, job.later_cutoff() if job.later_cutoff else math.inf)
        if not self.points:
            return cutoff
        return min(cutoff, self.best - max(job.absolute_gap, job.gap * abs(self.best), ZERO))

    @property
    def _bound(self) -> float:
        return min(self.tree.bound, self.best)

    def _solve(self, node: Node) -> Run:
        job, (lb, ub) = self.job, node.bounds(self.lacking)
        if (lb > ub).any():
            return Run(Verdict.INFEASIBLE, bound=math.inf)
        if self.deadline.passed or (job.nodes is not None and self.runs >= job.nodes):
            return Run(limit="time" if self.deadline.passed else "node")
        program = self.relaxed.with_bounds(lb, ub)
        if node.rows:
            names = Names.numbered("response", len(node.rows))
            program = program.with_rows(names, Quadratic.stack(node.rows), ub=0.0)
        # A node's solution must be within the gap even after its squares are made exact.
        share = 0.5 if len(self.tangential.base) else 1.0
        part = attrs.evolve(
            job,
            program=program,
            cutoff=self._cutoff,
            gap=share * job.gap,
            absolute_gap=share * job.absolute_gap,
            squares=self.squares,
            followers=(),
            verbose=job.verbose and not self.runs,
        )
        shown: list[Floats] = []

        def watch(run: Run) -> None:
            if run.points and not self.followers and not (shown and run.points[0] is shown[0]):
                shown[:] = run.points[:1]
                self._offer(run.points[0])
            self.tree.raise_bound(run.bound)
            self.seen = Run(points=self.points, bound=self._bound)

        self.runs += 1
        run = self.engine.solve(part, self.deadline, watch)
        self.remark = run.remark or self.remark
        points = [np.clip(point, lb, ub) for point in run.points]
        for point in () if self.followers else points:
            self._offer(point)
        return attrs.evolve(run, points=points)

    def _parts(self, node: Node, run: Run) -> list[Node]:
        """What is left of a node after its run: nothing if it is closed, or itself after a cut."""
        if run.verdict is not Verdict.SOLVED or not run.points or self.tree.is_pruned:
            return []
        point = self.job.program.columns.rounded(run.points[0])
        if parts := by_switch(node, self.lacking, point):
            return parts
        # What comes back unchanged is within the engine's tolerance, so the node is closed.
        key = np.concatenate([point, *node.bounds(self.lacking)]).tobytes()
        is_new = key not in self._tried
        if is_new and (self.followers or len(self.tangential.base)):
            self._tried.add(key)
        if is_new and self._cut_squares(point):
            return [node]
        for follower in self.followers:
            if (broken := follower.broken(point, self.deadline)) is not None:
                self._offer_answered(follower.answered(point, broken))
                if self._cut_interdiction(follower, point):
                    return [node]
                return list(by_response(node, broken, follower.gauges, follower.value)) * is_new
        self._keep(run.points[0])
        return []

    def _cut_squares(self, point: Floats) -> bool:
        squares = self.tangential
        touch, shortfall = squares.shortfalls(point[squares.base], point[squares.top])
        if not shortfall.any():
            return False
        self._cut(-squares.tangents(touch).take(shortfall > 0))
        # With tangents at its exact optimum, this choice of integers and sides is done with.
        if not self.followers and (exact := self._on_leaf(point)) is not None:
            self._offer(exact)
            touch, shortfall = squares.shortfalls(exact[squares.base], np.zeros(len(touch)))
            self._cut(-squares.tangents(touch).take(shortfall > 0))
        return True

    def _on_leaf(self, point: Floats) -> Floats | None:
        """The optimum with exact squares, and with the integers and sides as in the point."""
        program, squares = self.job.program, self.tangential
        tops = mask(len(point), squares.top)
        if not program.objective.touches(tops).any():
            return None
        sides = program.sos1[np.arange(len(program.sos1)), np.abs(point[program.sos1]).argmin(1)]
        zero = tops | mask(len(point), sides)
        leaf = program.holding(program.columns.integer | zero, np.where(zero, 0.0, point))
        leaf = leaf.with_bounds(*Node().bounds(leaf))
        bases, rows = Quadratic.of(squares.base), program.rows
        curved = (bases * bases * (squares.weight * squares.cost)).summed()
        rows = rows.take(~rows.body.rows_with(rows.body.touches(tops)))
        leaf = attrs.evolve(leaf, rows=rows, objective=(program.objective + curved).merged())
        found = solve_convex(leaf, self.deadline, exact=False)
        return squares.lifted(found.point) if found.solved else None

    def _cut_interdiction(self, follower: _Follower, point: Floats) -> bool:
        if (interdiction := follower.interdiction) is None:
            return False
        costs = interdiction.costs(point)
        objective = (Quadratic.of(np.arange(len(costs))) * costs).summed()
        unblocked = attrs.evolve(interdiction.unblocked, objective=objective)
        found = _Resolver(self.helper).solve(unblocked, self.deadline)
        if not found.solved:
            return False
        limit = interdiction.limit(found.point)
        excess, key = Quadratic.of([follower.value]) - limit, b"cut" + found.point.tobytes()
        is_deep = excess.at(point)[0] > FOLLOWER_EXCESS * max(1.0, abs(limit.constant[0]))
        if not is_deep or key in self._tried:
            return False
        self._tried.add(key)
        self._cut(excess)
        return True

    def _cut(self, excess: Quadratic) -> None:
        self.relaxed = self.relaxed.with_rows(Names.numbered("cut", len(excess)), excess, ub=0.0)

    def _offer_answered(self, point: Floats) -> None:
        """A follower's response is a solution too, if the rest of the program can live with it."""
        program = self.job.program
        holds = max(program.violation(point), worst_switch(program, point)[1]) <= FEASIBILITY
        if holds and not any(each.broken(point, self.deadline) for each in self.followers):
            self._offer(point, self.job.squares)

    def _offer(self, point: Floats, squares: Squares | None = None) -> None:
        """Keep a point of the relaxation if it meets the rest too, once its squares are exact."""
        program, squares = self.job.program, squares or self.tangential
        if worst_switch(self.lacking, point)[1] > ZERO:
            return
        if squares.shortfalls(point[squares.base], point[squares.top])[1].any():
            allowed, point = program.violation(point) + FEASIBILITY, squares.lifted(point)
            if program.violation(point) > allowed:
                return
        self._keep(point)

    def _keep(self, point: Floats) -> None:
        if (value := self.job.program.value(point)) < min(self.best, self.job.cutoff):
            self.best, self.points = value, [point, *self.points][:KEPT_SOLUTIONS]
