"""Search a game in which continuous variables move an integer follower's constraints.

The solver gets the followers' constraints alone, on the closure of one region at a time. Its
solution is moved a margin into the region, and the followers are solved there. If one could do
better, the region is divided along that response's policy (see `bilevel.solving.exact.policies`
and `region`). If none could, the point is a solution, and the region is done with.

The regions' closures hold every solution, so the least of their bounds is a bound.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import attrs
import numpy as np

from reformulations import SOS1, Quadratic
from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.products.envelopes import linearise_binary_products
from reformulations.tolerances import (
    FEASIBILITY,
    LP_FEASIBILITY,
    NO_ROOM,
    RESOLUTION,
    SAFE_MARGIN,
    TIE,
)
from reformulations.tree import Tree

from ...solvers.scip.responder import Responder, Undecided
from ..evaluation.completion import answered
from ..formulation import Formulation
from ..game import Game
from ..search import BranchAndCut
from ..strategy import Bound, Candidate, Finding, Incumbent, Note, Setback, SuspectedRay, Trust
from ..structure import Structure
from .policies import Edges, Policy
from .region import Region

MARGIN_GAP = 1e-4
"""So much of the gap may pay for the margin from an edge."""
REGION_GAP = 0.01
"""The search of a region gets the rest, and at least this share."""
REPORT_EVERY = 0.25


@attrs.frozen
class RegionSearch(BranchAndCut):
    kind = "region search"
    is_exact = False

    def suits(self, structure: Structure) -> bool:
        return structure.has_integer_followers

    def search(
        self, game: Game, incumbent: Incumbent, formulation: Formulation, deadline: Deadline
    ) -> Generator[Finding, None, Setback]:
        return _Division(self, game, incumbent, formulation, deadline).run()


class _Division:
    """It is also the `Incumbent` that a region's search sees, with a cutoff of its own.

    `limit` is the best value that solutions are known to come arbitrarily close to.
    """

    def __init__(
        self,
        search: RegionSearch,
        game: Game,
        incumbent: Incumbent,
        root: Formulation,
        until: Deadline,
    ) -> None:
        self.search, self.incumbent, self.root, self.deadline = search, incumbent, root, until
        gap = game.options.gap
        # Most of a small gap is kept for the margin.
        self.share = max(REGION_GAP, 1 - MARGIN_GAP / gap if gap else 0.0)
        self.game = game.with_options(gap=self.share * gap)
        self.responders = [Responder(follower) for follower in game.followers]
        self.tree, self.limit = Tree(Region(root.system), lambda: self.cutoff), math.inf
        self.trust, self.setback = Trust.SEARCHED, Setback()
        self.cramped = math.inf
        """The best such value for which the gap allows no margin."""
        self.remarks: dict[float, str] = {}

    @property
    def solution(self) -> Floats | None:
        return self.incumbent.solution

    @property
    def value(self) -> float:
        return self.incumbent.value

    @property
    def cutoff(self) -> float:
        best = min(self.value, self.limit)
        return best - self.allowance(best) if best < math.inf else best

    def allowance(self, value: float) -> float:
        return self.share * self.incumbent.allowance(value)

    @property
    def is_settled(self) -> bool:
        return self.incumbent.is_settled

    @property
    def is_wary(self) -> bool:
        return self.incumbent.is_wary

    def report(self, stage: str, value: float = math.inf, bound: float = -math.inf) -> None:
        self.incumbent.report(stage, bound=self.tree.bound)

    def run(self) -> Generator[Finding, None, Setback]:
        shown = Deadline.after(REPORT_EVERY)
        try:
            for region in self.tree:
                if self.deadline.passed or self.setback.is_final:
                    break
                for part in (yield from self._parts(region)):
                    self.tree.add(part)
                if shown.passed:
                    self.report("searching")
                    shown = Deadline.after(REPORT_EVERY)
        except KeyboardInterrupt:
            yield Bound(self.tree.bound, self.trust)
            raise
        if self.value in self.remarks:
            yield Note(self.remarks[self.value])
        yield Bound(self.tree.bound, self.trust)
        if self.cramped < self.incumbent.cutoff and self.setback == Setback():
            return Setback("this gap is too small to pay for a margin from that edge", True)
        return self.setback

    def _parts(self, region: Region) -> Generator[Finding, None, list[Region]]:
        """What is left of the region after its search."""
        point = yield from self._optimum(region)
        if point is None or self.tree.is_pruned:
            return []
        room, others = region.room(point, self.deadline)
        if room == 0:
            self.tree.raise_bound(-math.inf if others else math.inf)
            return others
        margin = min(room / 2, SAFE_MARGIN) if room > 0 else SAFE_MARGIN
        inner = region.inside(point, margin, self.deadline)
        if inner is None and len(region.edges):
            # Rows with products can leave less room than there seemed to be.
            self.tree.close(self.tree.current)
            return [region.narrowed(SAFE_MARGIN)]
        inner, before = point if inner is None else inner, self.value
        try:
            if (policy := self._better(region, inner)) is None:
                inner, policy = yield from self._approach(region, inner, margin)
        except Undecided:
            self.setback = Setback("a follower could not be solved")
            return []
        if policy is not None:
            yield from self._answer(inner)
            return list(region.by_policy(policy, inner, self.deadline))
        if self.tree.current > -math.inf or self.solution is None:
            return []
        yield SuspectedRay(self.solution)
        return [region] * (self.value < before)

    def _optimum(self, region: Region) -> Generator[Finding, None, Floats | None]:
        """The solver's best point of the closure. Its bound becomes the current one."""
        program = (self.search.method or SOS1()).apply(region.system)
        formulation = Formulation(
            region.system, linearise_binary_products(program), self.root.summary
        )
        findings = BranchAndCut.search(self.search, self.game, self, formulation, self.deadline)
        point, columns = None, region.system.program.columns
        while True:
            try:
                finding = next(findings)
            except StopIteration as end:
                self.setback = self.setback if end.value == Setback() else end.value
                return point
            if isinstance(finding, Candidate) and point is None:
                point = columns.rounded(finding.point)
            elif isinstance(finding, Note):
                yield finding
            elif isinstance(finding, Bound):
                if finding.value > self.tree.current:
                    self.tree.raise_bound(finding.value)
                    self.trust = max(self.trust, finding.trust)
                # A first search leaves huge limits out. If its point breaks one, a second follows.
                if point is not None and region.system.program.violation(point) > 1.0:
                    point = None
                elif point is not None or self.tree.is_pruned:
                    return point

    def _better(self, region: Region, point: Floats) -> Policy | None:
        """The policy of a follower that could do better at the point, unless it is known."""
        for responder in self.responders:
            follower = responder.follower
            values = point[: len(follower.own)]
            found = responder.disjunction(values, self.deadline)
            if found.response is None and not found.is_ray:
                raise Undecided
            if found.response is None:
                policy = Policy.along(follower, found.limit, values)
            else:
                cost = follower.program.objective
                terms = np.abs(cost.term_values(values)).sum()
                if (cost - found.limit).at(values)[0] <= LP_FEASIBILITY * max(1.0, terms):
                    continue
                policy = Policy.of(follower, found.response, values, self.deadline)
            if policy.key not in region.policies:
                return policy
        return None

    def _approach(
        self, region: Region, inner: Floats, margin: float
    ) -> Generator[Finding, None, tuple[Floats, Policy | None]]:
        """Go from a solution towards the edges, as far as the gap needs. That may fail too."""
        program, deadline = region.system.program, self.deadline
        edge = region.inside(inner, 0.0, deadline) if len(region.edges) else None
        limit = program.value(inner if edge is None else edge)
        cost, remark = program.value(inner) - limit, ""
        budget = 0.9 * (self.incumbent.allowance(limit) - self.allowance(limit))
        if edge is not None and cost > 0 and self._is_solution(edge):
            inner = edge
        elif cost > max(budget, RESOLUTION):
            # The cost is convex in the margin, so this never overshoots.
            margin *= budget / cost
            closer = region.inside(inner, margin, deadline) if margin > 2 * NO_ROOM else None
            if closer is None:
                self.cramped = min(self.cramped, limit)
            elif (policy := self._better(region, closer)) is not None:
                yield Candidate(inner)
                return closer, policy
            else:
                inner = closer
        if inner is not edge and cost > RESOLUTION:
            remark = "the best value is approached but not attained: a response jumps at an edge"
            if region.edges.margins(inner).min() < 2 * FEASIBILITY:
                remark += (
                    ", and another solver may not tell this decision from that edge: a larger gap "
                    "buys a wider margin"
                )
        if self.game.options.ties == "pessimistic":
            inner = self._untied(region, inner, margin, limit + budget)
        yield Candidate(inner)
        if abs(self.value - program.value(inner)) <= RESOLUTION and remark:
            self.remarks[self.value] = remark
        if self.value <= program.value(inner) + TIE:
            self.limit = min(self.limit, limit)
        return inner, None

    def _is_solution(self, point: Floats) -> bool:
        try:
            return self._better(Region(self.root.system), point) is None
        except Undecided:
            return False

    def _untied(self, region: Region, point: Floats, margin: float, most: float) -> Floats:
        """A solution nearby, at which the policies that tie at this one would cost more."""
        wider, program = region, region.system.program
        for regret in region.regrets:
            size = max(1.0, np.abs(regret.term_values(point)).sum())
            if regret.at(point)[0] > -margin * size:
                gain: Quadratic = -regret.linearised(point)
                trial = attrs.evolve(wider, edges=wider.edges + Edges(gain, np.array([size])))
                wider = trial if trial.room(point, self.deadline)[0] > margin else wider
        while wider is not region and margin > 2 * NO_ROOM:
            moved = wider.inside(point, margin, self.deadline)
            if moved is not None and program.value(moved) <= most:
                return moved if self._is_solution(moved) else point
            margin /= 2
        return point

    def _answer(self, point: Floats) -> Iterator[Finding]:
        """The point's decision with the true responses, if that may be a better solution."""
        program = self.root.system.program
        response = answered(self.game, point, self.deadline, self.responders)
        if response is None or program.violation(response) > FEASIBILITY:
            return
        # Near the bound, a region's own point is due, which has the right margin.
        value = program.value(response)
        if self.tree.current + self.incumbent.allowance(value) < value < self.cutoff:
            yield Candidate(response)
