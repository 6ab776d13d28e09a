"""Let SCIP search the followers' optimality conditions, and take only what can be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator

import attrs
import numpy as np

from reformulations import SOS1, KKTSystem, Names, Quadratic, tuning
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
from reformulations.problem.system import NO_BLOCK
from reformulations.products.elimination import eliminate_products
from reformulations.tolerances import SCIP_STRICT_FEASIBILITY, TIE

from ...solvers.lp import Verdict
from ...solvers.protocol import Effort, Job, Run
from ...solvers.running import run_job
from ..formulation import Formulation, formulate
from ..game import Game
from ..search import floored, is_at_a_limit
from ..strategy import (
    Bound,
    Candidate,
    Decision,
    Finding,
    Incumbent,
    Note,
    Proposal,
    Setback,
    SuspectedRay,
    Trust,
)
from ..structure import Structure
from ..summary import summarise

TIGHTENING = 3
"""A thorough search tightens its bounds by LPs at every third level."""
POLISHED_POINTS = 2

_FIRST_FLOOR, _LOWEST_FLOOR = -1e7, -1e13

Searching = Generator[Finding, None, float]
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

    def suits(self, structure: Structure) -> bool:
        return structure.has_curves and not structure.has_integer_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        form, elsewhere = game.conic.form, math.inf
        if is_risky := may_be_degenerate(form):
            # First, since the plain search can only creep up on a solution without multipliers.
            degenerate = conditions(form, Case.DEGENERATE)
            short = attrs.evolve(self, nodes=tuning.DEGENERATE_NODES)
            share = deadline.share(tuning.DEGENERATE_SHARE)
            elsewhere = yield from short.search(game, incumbent, degenerate, share)
            if elsewhere < incumbent.cutoff:
                yield from short.search(game, incumbent, conditions(form, Case.CERTIFIED), share)
        bound = yield from self.search(
            game, incumbent, game.conic, deadline.share(1 - is_risky / 5)
        )
        if is_risky and elsewhere < min(bound, incumbent.cutoff) and self.is_thorough:
            again = yield from self.search(game, incumbent, degenerate, deadline)
            elsewhere = max(elsewhere, again)
        yield Bound(min(bound, elsewhere), Trust.SEARCHED)
        if elsewhere < incumbent.cutoff <= bound:
            yield Setback("a better decision, at which a follower has no multipliers, may exist")

    def search(
        self,
        game: Game,
        incumbent: Incumbent,
        met: Conditions,
        deadline: Deadline,
        system: KKTSystem | None = None,
    ) -> Searching:
        """Search these conditions, or the part of them that `system` describes."""
        formulation = self.formulation(game, met, system or met.system, deadline)
        if met is game.conic:
            yield formulation.summary
        size = len(met.system.program.columns)
        job = Job(formulation.program, curves=met.system.curves, cones=met.cones)
        return (
            yield from self.bound(
                game, incumbent, job, lambda p: Candidate(p[:size], met), deadline
            )
        )

    def bound(
        self,
        game: Game,
        incumbent: Incumbent,
        job: Job,
        proposal: Callable[[Floats], Proposal],
        deadline: Deadline,
    ) -> Searching:
        """Claims on an unbounded program are unreliable, so the objective gets a floor."""
        floor = _FIRST_FLOOR
        while not deadline.passed:
            floor = min(floor, 100 * incumbent.value)
            if floor < _LOWEST_FLOOR:
                yield Setback("the objective may be unbounded, but no ray confirms it", True)
                break
            program = floored(job.program, floor)
            limited = attrs.evolve(job, program=program, cutoff=incumbent.cutoff)
            run = self.solve(game, incumbent, limited, deadline)
            for point in run.points[:POLISHED_POINTS]:
                if program.value(point) < incumbent.cutoff:
                    yield proposal(point)
            if run.interrupted:
                raise KeyboardInterrupt
            yield from [Note(run.remark)] * bool(run.remark)
            yield _ending(run)
            is_limited = is_at_a_limit(game, job, run)
            if run.bound > floor / 2 and not is_limited:
                return -math.inf if run.error else run.bound
            if incumbent.solution is not None:
                yield SuspectedRay(incumbent.solution)
            if run.verdict is Verdict.STOPPED:
                break
            floor = -math.inf if is_limited else 1e3 * floor
        return -math.inf

    def formulation(
        self, game: Game, met: Conditions, system: KKTSystem, deadline: Deadline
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
        game: Game,
        incumbent: Incumbent,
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
            absolute_gap=incumbent.allowance(0.0) / 4,
            nodes=self.nodes,
            verbose=options.verbose and not is_quiet,
            tolerance=self.tolerance,
            has_heuristics=incumbent.solution is None and self.is_thorough,
            tightening=-1 if self.effort is Effort.PLAIN else TIGHTENING * self.is_thorough,
        )

        def watch(run: Run) -> None:
            incumbent.report("searching")

        return run_job(game.solver, job, deadline, watch)


@attrs.frozen
class FritzJohn:
    """One search for all responses, with bounded multipliers. It may admit other points too."""

    search: ConicSearch

    @property
    def name(self) -> str:
        return self.search.name.replace("KKT", "Fritz John")

    def suits(self, structure: Structure) -> bool:
        return self.search.suits(structure)

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        plain = game.conic
        if (system := fritz_john(plain)) is None:
            return
        lb, ub = np.append(plain.implied[0], 0.0), np.append(plain.implied[1], 1.0)
        job = Job(
            SOS1().apply(_within(system, lb, ub)), curves=plain.system.curves, cones=plain.cones
        )
        bound = yield from self.search.bound(
            game, incumbent, job, lambda point: Decision(point[game.decisions]), deadline
        )
        yield Bound(bound, Trust.SEARCHED)


def _within(system: KKTSystem, lb: Floats, ub: Floats) -> KKTSystem:
    columns = system.program.columns
    lb, ub = np.maximum(columns.lb, lb), np.minimum(columns.ub, ub)
    lb, ub = (np.where(columns.is_fixed, columns.lb, side) for side in (lb, ub))
    return attrs.evolve(system, program=system.program.with_bounds(lb, ub))


def _ending(run: Run) -> Setback:
    if run.verdict is not Verdict.STOPPED:
        return Setback()
    if run.error:
        return Setback(f"SCIP failed: {run.error}")
    is_final = run.is_users_limit or run.limit not in ("time", "node")
    return Setback(
        f"SCIP's {run.limit} limit was reached" if is_final else "its search stalled", is_final
    )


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
