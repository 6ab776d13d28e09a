"""Let SCIP search the followers' optimality conditions, and take only what can be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator

import attrs
import numpy as np

from reformulations import SOS1, KKTSystem, Names, Program, Quadratic, tuning
from reformulations.arrays import Floats, components, mask
from reformulations.complementarity.strong_duality import with_duality_cuts
from reformulations.conic.composition import Shape
from reformulations.conic.conditions import (
    Case,
    Conditions,
    conditions,
    fritz_john,
    may_be_degenerate,
)
from reformulations.deadline import Deadline
from reformulations.lp import Verdict
from reformulations.problem.curves import Function
from reformulations.problem.system import NO_BLOCK
from reformulations.products.elimination import eliminate_products
from reformulations.tolerances import LARGEST_BOUND, SCIP_STRICT_FEASIBILITY, TIE, ZERO

from ...solvers.protocol import Effort, Job, Run
from ...solvers.running import run_job
from ...solvers.scip.search import Scip
from ...solvers.scip.settings import for_curves
from ..formulation import Formulation, formulate
from ..strategy import Bound, Decision, Finding, Note, Setback, Standing, SuspectedRay, Trust
from ..summary import summarise
from .game import CurvedGame, Witness

_FIRST_FLOOR, _LOWEST_FLOOR = -1e7, -1e13

Searching = Generator[Finding | Witness, None, float]
"""It returns a bound for what it has searched."""


@attrs.frozen
class ConicSearch:
    """The game's bound is the lower of those of the plain and the degenerate conditions."""

    tolerance: float = SCIP_STRICT_FEASIBILITY
    effort: Effort = Effort.USUAL
    nodes: int | None = None
    is_thorough: bool = True
    """Whether to spend time on bounds. On a small game that mostly takes longer than the search."""

    @property
    def name(self) -> str:
        traits = ["sos1"] * (self.effort is Effort.PLAIN)
        traits += ["strict"] * (self.tolerance < SCIP_STRICT_FEASIBILITY)
        return "KKT search" + (f" ({', '.join(traits)})" if traits else "")

    def run(
        self, game: CurvedGame, standing: Standing, deadline: Deadline
    ) -> Iterator[Finding | Witness]:
        form, elsewhere = game.plain.form, math.inf
        if is_risky := may_be_degenerate(form):
            # First, since the plain search can only creep up on a solution without multipliers.
            degenerate = conditions(form, Case.DEGENERATE)
            glance = attrs.evolve(self, nodes=tuning.DEGENERATE_NODES)
            share = deadline.share(tuning.DEGENERATE_SHARE)
            elsewhere = yield from glance.search(game, standing, degenerate, share)
            if elsewhere < standing.cutoff:
                yield from glance.search(game, standing, conditions(form, Case.CERTIFIED), share)
        bound = yield from self.search(game, standing, game.plain, deadline.share(1 - is_risky / 5))
        if is_risky and elsewhere < min(bound, standing.cutoff) and self.is_thorough:
            again = yield from self.search(game, standing, degenerate, deadline)
            elsewhere = max(elsewhere, again)
        yield Bound(min(bound, elsewhere), Trust.SEARCHED)
        if elsewhere < standing.cutoff <= bound:
            yield Setback("a better decision, at which a follower has no multipliers, may exist")

    def search(
        self,
        game: CurvedGame,
        standing: Standing,
        met: Conditions,
        deadline: Deadline,
        system: KKTSystem | None = None,
    ) -> Searching:
        """Search these conditions, or the part of them that `system` describes."""
        formulation = self.formulation(game, met, system or met.system, deadline)
        if met is game.plain:
            yield formulation.summary
        size = len(met.system.program.columns)
        job = Job(formulation.program, curves=met.curves, cones=met.cones)
        return (
            yield from self.bound(game, standing, job, lambda p: Witness(met, p[:size]), deadline)
        )

    def bound(
        self,
        game: CurvedGame,
        standing: Standing,
        job: Job,
        proposal: Callable[[Floats], Decision | Witness],
        deadline: Deadline,
    ) -> Searching:
        """Claims on an unbounded program are unreliable, so the objective gets a floor."""
        floor = _FIRST_FLOOR
        while not deadline.passed:
            floor = min(floor, 100 * standing.value)
            if floor < _LOWEST_FLOOR:
                yield Setback("the objective may be unbounded, but no ray confirms it", True)
                break
            program = _floored(job.program, floor)
            limited = attrs.evolve(job, program=program, cutoff=standing.cutoff)
            run = self.solve(game, standing, limited, deadline)
            for point in run.points[: tuning.POLISHED_POINTS]:
                if program.value(point) < standing.cutoff:
                    yield proposal(point)
            if run.interrupted:
                raise KeyboardInterrupt
            yield from [Note(run.remark)] * bool(run.remark)
            yield _ending(run)
            is_limited = is_at_a_limit(game, job, run)
            if run.bound > floor / 2 and not is_limited:
                return -math.inf if run.error else run.bound
            if standing.solution is not None:
                yield SuspectedRay(standing.solution)
            if run.verdict is Verdict.STOPPED:
                break
            floor = -math.inf if is_limited else 1e3 * floor
        return -math.inf

    def formulation(
        self, game: CurvedGame, met: Conditions, system: KKTSystem, deadline: Deadline
    ) -> Formulation:
        columns, options = system.program.columns, game.options
        system = _within(system, *met.implied)
        identities = met.identities.fixed(columns.is_fixed, columns.lb)
        searched = eliminate_products(system, identities) if options.eliminate_products else system
        if self.effort is Effort.PLAIN or (options.is_auto and not self.is_thorough):
            program = SOS1().apply(with_duality_cuts(searched))
            name = "auto" if options.is_auto else SOS1.name
            found = Formulation(searched, program, summarise(name, system, searched, program))
        else:
            found = formulate(system, options, deadline.share(tuning.BOUNDING_SHARE), searched)
        gaps = _conic_gaps(met)
        program = found.program.with_rows(Names.numbered("conic_gap", len(gaps)), gaps, ub=TIE)
        return attrs.evolve(found, program=program)

    def solve(
        self,
        game: CurvedGame,
        standing: Standing,
        job: Job,
        deadline: Deadline,
        *,
        is_quiet: bool = False,
    ) -> Run:
        options = game.options
        job = attrs.evolve(
            job,
            effort=self.effort,
            gap=options.gap / 4,
            absolute_gap=standing.allowance(0.0) / 4,
            nodes=self.nodes,
            verbose=options.verbose and not is_quiet,
        )
        is_at_a_loss = standing.solution is None and self.is_thorough
        tightening = -1 if self.effort is Effort.PLAIN else tuning.TIGHTENING * self.is_thorough
        ours = for_curves(self.tolerance, heuristics=is_at_a_loss, tightening=tightening)

        def watch(run: Run) -> None:
            standing.report("searching")

        return run_job(Scip(ours | dict(options.parameters)), job, deadline, watch)


@attrs.frozen
class FritzJohn:
    """One search for all responses, with bounded multipliers. It may admit other points too."""

    search: ConicSearch

    @property
    def name(self) -> str:
        return self.search.name.replace("KKT", "Fritz John")

    def run(
        self, game: CurvedGame, standing: Standing, deadline: Deadline
    ) -> Iterator[Finding | Witness]:
        plain = game.plain
        if (system := fritz_john(plain)) is None:
            return
        lb, ub = np.append(plain.implied[0], 0.0), np.append(plain.implied[1], 1.0)
        job = Job(SOS1().apply(_within(system, lb, ub)), curves=plain.curves, cones=plain.cones)
        bound = yield from self.search.bound(
            game, standing, job, lambda point: Decision(point[game.decisions]), deadline
        )
        yield Bound(bound, Trust.SEARCHED)


def _within(system: KKTSystem, lb: Floats, ub: Floats) -> KKTSystem:
    columns = system.program.columns
    lb, ub = np.maximum(columns.lb, lb), np.minimum(columns.ub, ub)
    lb, ub = (np.where(columns.is_fixed, columns.lb, side) for side in (lb, ub))
    return attrs.evolve(system, program=system.program.with_bounds(lb, ub))


def is_at_a_limit(game: CurvedGame, job: Job, run: Run) -> bool:
    """Whether only SCIP's own limits on numbers stopped its best point from being better.

    It takes 1e20 for infinity, and keeps 1e-9 from a pole. So it finds both ends of a logarithm.
    """
    curves, size = job.curves, len(game.original.columns)
    has_pole = ((curves.function == Function.LOG) | (curves.exponent < 0)) & (curves.column < size)
    poles = curves.take(has_pole).arguments
    return any(
        np.abs(point[:size]).max(initial=0.0) > 1e3 * LARGEST_BOUND
        or np.abs(poles.at(point)).min(initial=1.0) < 10 * ZERO
        for point in run.points[:1]
    )


def _ending(run: Run) -> Setback:
    if run.verdict is not Verdict.STOPPED:
        return Setback()
    if run.error:
        return Setback(f"SCIP failed: {run.error}")
    is_final = run.is_users_limit or run.limit not in ("time", "node")
    return Setback(
        f"SCIP's {run.limit} limit was reached" if is_final else "its search stalled", is_final
    )


def _floored(program: Program, floor: float) -> Program:
    """Minimise the larger of the objective and the floor, which loses no point."""
    objective = program.objective
    program, level = program.with_columns(Names.numbered("level", 1), floor)
    program = program.with_rows(Names.numbered("level", 1), objective - level, ub=0.0)
    return attrs.evolve(program, objective=level)


def _conic_gaps(met: Conditions) -> Quadratic:
    """The duality gap of each part of a follower that norms hold together.

    A norm's entries are orthogonal to its multipliers, so those products drop out. What is left is
    often linear, and tells the solver's relaxation what branching would find only slowly.
    """
    system, form = met.system, met.form
    gaps, origins = system.gaps * system.gap_units, system.origins
    norms = [cone.columns for cone in form.cones if cone.shape is Shape.NORM]
    is_entry = mask(len(origins.column_block), *norms)
    is_dropped = gaps.is_product & gaps.touches(is_entry) & gaps.touches(origins.is_multiplier)
    identities = met.identities.only(met.identities.touches(is_entry))
    is_first = origins.column_block[identities.first] != NO_BLOCK
    block = origins.column_block[np.where(is_first, identities.first, identities.second)]
    group = components(len(gaps) + len(identities), block, len(gaps) + identities.row)[: len(gaps)]
    size = int(group.max(initial=-1)) + 1
    unit: Floats = np.zeros(size)
    np.maximum.at(unit, group, system.gap_units)
    summed = gaps.only(~is_dropped, constant=True).summed(group, size) * (1 / np.maximum(unit, TIE))
    return summed.take(np.unique(group[block])).merged()
