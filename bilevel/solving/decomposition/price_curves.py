"""Replace each large curved part of a follower by the curve of its price against its flow.

`ports` says when that is possible: a market on a feeder, for one, if the leader trades at one bus.
Samples of each curve give lines above the leader's gain there (see `staircase`). With those in
place of the cores the game is a small relaxation, so its optimum is a bound. More samples are taken
where that optimum lies, and the range of a flow is split where the gain is not concave.

Only the convexity of the cores is used, and so it does not matter whether multipliers exist.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import Names, Program, Quadratic
from reformulations.arrays import NO_FLOATS, NO_INTS, Floats
from reformulations.conic.conditions import conditions
from reformulations.conic.form import ConicForm
from reformulations.conic.ports import Port, ports_of
from reformulations.deadline import Deadline
from reformulations.products.envelopes import linear_relaxation
from reformulations.tree import Tree

from ...solvers.lp import RangeFinder, Verdict
from ...solvers.protocol import Job, Run
from ..exact.conic_search import ConicSearch
from ..game import Game
from ..search import is_at_a_limit
from ..strategy import Decision, Finding, Incumbent, Setback, Trust
from ..structure import Structure
from ..tree import Pace, tree_search
from .staircase import Envelope, Staircase

CONES_A_CORE = 4
"""With fewer cones than this behind each port, a search of their conditions is quicker."""
SAME_FLOW = 1e-9
MOST_CUTS = 80
DIVES = 4
VERIFYING_SHARE = 0.35
RIPE, URGENT_SHARE = 0.01, 0.3
"""A decision is worth verifying once its value is within this share of the bound, or once that
share of the time has gone."""

_Ranges = Floats
"""The lowest flow at each port, above the highest."""


@attrs.frozen
class PriceCurves:
    name = "price curves"

    def suits(self, structure: Structure) -> bool:
        return structure.has_curves and structure.has_independent_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        form = game.conic.form
        if len(form.cones) < CONES_A_CORE or (split := ports_of(form)) is None:
            return
        outside, ports = split
        if not ports or len(form.cones) < CONES_A_CORE * len(ports):
            return
        relaxation = _Relaxation(game, incumbent, outside, ports, deadline)
        if (whole := relaxation.opened()) is None:
            return
        yield relaxation.formulation.summary
        tree, pace = Tree(whole, lambda: incumbent.cutoff), Pace(VERIFYING_SHARE)
        urgent = deadline.share(URGENT_SHARE)

        def expand(ranges: _Ranges) -> Iterator[Finding]:
            incumbent.report(self.name)
            if (run := relaxation.solve(ranges, incumbent.cutoff)).interrupted:
                raise KeyboardInterrupt
            tree.raise_bound(run.bound)
            if not run.points or tree.is_pruned:
                return
            parts, bound = relaxation.tightened(ranges, run.points[0], tree.current), tree.current
            ripe = bound + RIPE * (1 + abs(bound)) if parts and not urgent.passed else math.inf
            if pace.is_due or not parts:
                yield from pace.timed(relaxation.decisions(ranges, run.points[0], ripe))
            for part in parts:
                tree.add(part)

        yield from tree_search(tree, expand, lambda: Trust.FIRM, deadline)
        yield Setback()


@attrs.define(eq=False)
class _Limit:
    """`body` is at most `(constant + weight * flow) * price`. It has cuts with these `slopes`."""

    port: int
    body: Quadratic
    constant: float
    weight: float
    slopes: list[float] = attrs.Factory(list)


class _Relaxation:
    """The outside, with lines in place of the cores. Its objective is in the game's unit."""

    def __init__(
        self,
        game: Game,
        incumbent: Incumbent,
        outside: ConicForm,
        ports: list[Port],
        deadline: Deadline,
    ) -> None:
        self.game, self.incumbent, self.deadline = game, incumbent, deadline
        self.search, self.met = ConicSearch(is_thorough=False), conditions(outside)
        self.formulation = self.search.formulation(game, self.met, self.met.system, deadline)
        self.stairs, self.unit = (
            [Staircase(port) for port in ports],
            game.unit,
        )
        entries = np.array([[port.flow, port.price, port.gain] for port in ports]).T
        self.flows, prices, gains = map(self.met.system.recovery.take, self.met.position[entries])
        prices *= np.array([port.sign for port in ports])
        program, self.limits = self.formulation.program, list[_Limit]()
        used = np.append(program.rows.body.columns(), program.objective.columns())
        for at, port in enumerate(ports):
            flow, price, gain = (part.take(np.array([at])) for part in (self.flows, prices, gains))
            self.limits += [_Limit(at, gain, 0.0, port.weight)] * bool(port.weight)
            if np.isin(price.first, used).any():
                self.limits += [_Limit(at, price * side, side, 0.0) for side in (1.0, -1.0)]
                excess = (gain - flow * price * port.weight).take(np.array([bool(port.weight)]))
                program = program.with_rows(Names.numbered("gain", len(excess)), excess, ub=0.0)
        objective = program.objective * (program.objective_unit / self.unit)
        self.program: Program = attrs.evolve(program, objective=objective)

    def opened(self) -> _Ranges | None:
        """Take the first samples, and give their ranges. None if a gain has no limit."""
        feasible = attrs.evolve(self.met.system.program, objective=Quadratic(np.zeros(1)))
        finder = RangeFinder(linear_relaxation(feasible))
        for stair, column in zip(self.stairs, self.flows.first.tolist(), strict=True):
            low, high = (side * finder.reach(column, side, NO_INTS, NO_FLOATS) for side in (-1, 1))
            if not (-math.inf < low <= high < math.inf and stair.open(low, high, self.deadline)):
                return None
        whole = np.array([stair.flows[[0, -1]] for stair in self.stairs]).T
        for limit in self.limits:
            if (envelope := self._envelope(limit, whole)).is_finite:
                limit.slopes += envelope.hull()[1].tolist()
            elif limit.weight:
                return None
        return whole

    def _envelope(self, limit: _Limit, ranges: _Ranges) -> Envelope:
        samples = self.stairs[limit.port].between(*ranges[:, limit.port])
        return Envelope.of(*samples, limit.constant, limit.weight)

    def solve(self, ranges: _Ranges, cutoff: float) -> Run:
        covered = [
            stair.between(*ends)[0] for stair, ends in zip(self.stairs, ranges.T, strict=True)
        ]
        if min(map(len, covered)) < 2:  # The core is infeasible there.
            return Run(Verdict.INFEASIBLE, bound=math.inf)
        low, high = np.array([flows[[0, -1]] for flows in covered]).T
        program = self.program.with_rows(Names.numbered("flow", len(low)), self.flows, low, high)
        cuts, levels = [], [NO_FLOATS]
        for limit in self.limits:
            if (envelope := self._envelope(limit, ranges)).is_finite:
                slopes = np.array([0.0, *limit.slopes])
                each = np.zeros(len(slopes), dtype=np.int64)
                cuts.append(limit.body.take(each) - self.flows.take(each + limit.port) * slopes)
                levels.append(envelope.intercepts(slopes))
        body = Quadratic.stack(cuts)
        program = program.with_rows(
            Names.numbered("cut", len(body)), body, ub=np.concatenate(levels)
        )
        job = Job(program, cutoff=cutoff, curves=self.met.system.curves)
        run = self.search.solve(self.game, self.incumbent, job, self.deadline, is_quiet=True)
        is_sound = run.verdict is not Verdict.UNBOUNDED and not run.error
        is_sound &= not is_at_a_limit(self.game, job, run)
        return run if is_sound else Run(interrupted=run.interrupted)

    def _flows_at(self, ranges: _Ranges, point: Floats) -> Floats:
        """The point's flows, each of which becomes a sample unless there is one next to it."""
        flows = np.clip(self.flows.at(point), *ranges)
        for at, stair in enumerate(self.stairs):
            nearest = stair.flows[np.abs(stair.flows - flows[at]).argmin()]
            if abs(nearest - flows[at]) <= SAME_FLOW * (1 + abs(nearest)):
                flows[at] = nearest
            stair.sample(flows[[at]], self.deadline)
        return np.asarray(flows)

    def _excess(self, limit: _Limit, envelope: Envelope, point: Floats, flow: float) -> float:
        """By how much the point overstates the limit's value, in money."""
        nearest = np.abs(envelope.flows - flow).argmin()
        excess = float(limit.body.at(point)[0] - envelope.values[nearest])
        return excess * (
            1.0 if limit.weight else 1 + abs(flow * self.stairs[limit.port].port.weight)
        )

    def tightened(self, ranges: _Ranges, point: Floats, bound: float) -> list[_Ranges]:
        """Add samples and cuts against this point, or split a range. Give what is left to solve."""
        flows, is_changed = self._flows_at(ranges, point), False
        share = self.unit / len(self.stairs)
        finest = self.incumbent.allowance(bound) * share / 2
        hollows = np.zeros(len(flows))
        envelopes = [self._envelope(limit, ranges) for limit in self.limits]
        for limit, envelope in zip(self.limits, envelopes, strict=True):
            if envelope.is_finite:  # How far the hull lies above the boxes, which no sample mends.
                corners, slopes = envelope.hull()
                flow, heights = (
                    flows[limit.port],
                    np.interp(corners, envelope.flows, envelope.ceiling),
                )
                claim = min(np.interp(flow, corners, heights), limit.body.at(point)[0])
                hollow = claim - np.interp(flow, envelope.flows, envelope.ceiling)
                hollows[limit.port] = max(hollows[limit.port], hollow)
        tolerance = max(finest, hollows.sum() / len(flows) / 4)
        for limit, envelope in zip(self.limits, envelopes, strict=True):
            flow, stair = flows[limit.port], self.stairs[limit.port]
            if not envelope.is_finite or self._excess(limit, envelope, point, flow) <= finest / 2:
                continue
            corners, slopes = envelope.hull()
            sides = [np.searchsorted(corners[1:-1], flow, side) for side in ("left", "right")]
            middles = envelope.worth_splitting(slopes[sides].mean(), flow, tolerance)
            is_changed |= stair.sample(middles, self.deadline) > 0
            is_changed |= self._cut(limit, self._envelope(limit, ranges), point, flow, finest / 4)
        if is_changed:
            return [ranges]
        at = int(hollows.argmax())
        if hollows[at] <= 0:
            return []
        low, high = ranges[:, at]
        middle = np.clip(flows[at], low + (high - low) / 4, high - (high - low) / 4)
        self.stairs[at].sample(np.array([middle]), self.deadline)
        if not len(samples := self.stairs[at].between(low, high)[0][1:-1]):
            return []
        below, above = ranges.copy(), ranges.copy()
        below[1, at] = above[0, at] = samples[np.abs(samples - middle).argmin()]
        return [below, above]

    def _cut(
        self, limit: _Limit, envelope: Envelope, point: Floats, flow: float, tolerance: float
    ) -> bool:
        """Take the hull's slopes around this flow, if they are new and cut the point off."""
        corners, slopes = envelope.hull()
        steps = 2 ** np.arange(int(np.log2(len(slopes))) + 1)
        near = np.searchsorted(corners[1:-1], flow) + np.concatenate([[0], steps, -steps])
        slopes = slopes[np.unique(np.clip(near, 0, len(slopes) - 1))]
        lowest = (envelope.intercepts(slopes) + slopes * flow).min()
        new = np.setdiff1d(slopes, limit.slopes).tolist()
        if limit.body.at(point)[0] - lowest <= tolerance or not new:
            return False
        limit.slopes = (limit.slopes + new)[-MOST_CUTS:]
        return True

    def decisions(self, ranges: _Ranges, point: Floats, ripe: float) -> Iterator[Decision]:
        """The decision at this point, or at one that stays clear of jumps and hollows.

        Polishing then takes it up to a jump, from the side on which the price suits the leader. It
        is given only if its value is likely to be `ripe`, and better than the best so far.
        """
        best, least, promise = point, math.inf, math.inf
        for _ in range(DIVES):
            flows, before, ranges = self._flows_at(ranges, point), ranges, ranges.copy()
            value, is_clear = self.program.value(point), True
            for limit in (limit for limit in self.limits if limit.weight):
                excess, is_at_jump = self._avoid(limit, ranges, point, flows[limit.port])
                value, is_clear = value + excess / self.unit, is_clear and not is_at_jump
            promise = min(promise, value)
            if is_clear and value < least:
                best, least = point, value
            if (ranges == before).all() or not (points := self.solve(ranges, math.inf).points):
                break
            point = points[0]
        if promise < self.incumbent.cutoff and least <= ripe:
            yield Decision(best[self.game.decisions])

    def _avoid(
        self, limit: _Limit, ranges: _Ranges, point: Floats, flow: float
    ) -> tuple[float, bool]:
        """Narrow the port's range to where the gain is what the point claims, if it is not there.

        It returns the excess of that claim, and whether the price jumps next to the flow.
        """
        stair, ends = self.stairs[limit.port], ranges[:, limit.port]
        envelope = self._envelope(limit, ranges)
        excess, (corners, slopes) = self._excess(limit, envelope, point, flow), envelope.hull()
        slope = slopes[np.searchsorted(corners[1:-1], flow)]
        line = limit.body.at(point)[0] + slope * (envelope.flows - flow)
        better = envelope.flows[1:-1][(line - envelope.values)[1:-1] < excess / 4]
        if len(better) and excess > self.incumbent.allowance(0.0) * self.unit:
            flow, before = float(better[np.abs(better - flow).argmin()]), flow
            ends[int(flow < before)] = flow
        if (clear := stair.clear_of_jump(flow, limit.weight, self.deadline)) != flow:
            ends[int(clear < flow)] = clear
        return excess, clear != flow
