"""Bound a large game by solving it in pieces, which grow where their answers disagree."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import KKTSystem
from reformulations.arrays import Floats, Ints, components, members
from reformulations.bounds.decomposition import Decomposition, Piece
from reformulations.bounds.lp import Verdict
from reformulations.complementarity.big_m import with_proved_m
from reformulations.deadline import Deadline
from reformulations.products.epigraph import with_epigraphs
from reformulations.tolerances import FEASIBILITY

from ..solvers.convex import Solution
from ..solvers.scip.search import Job, Run, run_jobs
from ..solvers.scip.settings import AUDIT, Settings, is_delicate, proving
from .heuristics import improve_from
from .incumbent import Incumbent
from .splitting import bound_by_splitting

_PRECISION = 0.01
"""Coupled pieces are solved to this share of the gap that is still open, all together."""

_LARGEST_SHARE = 0.6
SPLITTING_FROM = 400
"""With more pairs than this around a few prices, splitting them beats branching on the pairs."""


@attrs.frozen(eq=False)
class _Group:
    """Some atoms, their piece, a bound on its optimum, and the best point of it that is known."""

    atoms: Ints
    piece: Piece
    bound: float
    point: Floats
    solved: bool = False


class Pieces:
    """A system in groups, and the ways to raise their bounds."""

    def __init__(self, incumbent: Incumbent, system: KKTSystem, relaxed: Solution) -> None:
        self.incumbent, self.system, self.relaxed = incumbent, system, relaxed.point
        self.whole = Decomposition.of(system, relaxed.point, relaxed.row_duals)
        error = system.program.value(relaxed.point) - relaxed.bound
        self.groups = []
        for atom in np.arange(len(self.whole))[:, None]:
            piece = self.whole.piece(atom)
            point = relaxed.point[piece.columns]
            # The costs make the relaxed point optimal in each piece, up to the relaxation's error.
            self.groups.append(_Group(atom, piece, piece.program.value(point) - error, point))

    @property
    def are_independent(self) -> bool:
        pieces = [group.piece for group in self.groups]
        several = sum(len(piece.pairs) > 0 for piece in pieces) > 1
        return several and all(len(piece.columns) == len(piece.home) for piece in pieces)

    def solve_apart(self, deadline: Deadline) -> None:
        """Solve independent pieces, whose optima together are the game's."""
        incumbent, started = self.incumbent, time.monotonic()
        self.branch(deadline.share(0.9), 0.0, {"limits/gap": incumbent.outcome.options.gap / 4})
        incumbent.offer(self.point(), deadline.extended())
        if incumbent.outcome.is_settled and is_delicate(self.system.program):
            self.groups = [attrs.evolve(group, solved=False) for group in self.groups]
            allowed = incumbent.outcome.options.gap * abs(incumbent.value)
            self.branch(deadline.share(0.5, 1 + (time.monotonic() - started) / 2), allowed, AUDIT)
            incumbent.offer(self.point(), deadline.extended())

    def raise_bound(self, deadline: Deadline) -> None:
        """Solve coupled pieces and join them, until they would be most of the whole."""
        self.split(deadline.share(0.4))
        share = 0.25
        while len(self.groups) > 1 and not (deadline.passed or self.incumbent.outcome.is_settled):
            self.branch(deadline.share(share), _PRECISION * self.open_gaps().sum())
            improve_from(self.incumbent, self.system, self.point(), deadline.share(0.15))
            merged = list(_merged(self.whole, self.groups, _LARGEST_SHARE * len(self.system.pairs)))
            if all(group.solved for group in merged):
                return
            share = 0.9 if len(merged) == len(self.groups) else min(0.9, 1.5 * share)
            self.groups = merged

    def point(self) -> Floats:
        """Each column's value in its own piece."""
        point = self.relaxed.copy()
        for group in self.groups:
            point[group.piece.columns[group.piece.home]] = group.point[group.piece.home]
        return point

    def target(self, group: _Group) -> float:
        """The piece's value at the incumbent, which no bound on it can exceed."""
        best, piece = self.incumbent.point, group.piece
        return math.inf if best is None else piece.program.value(best[piece.columns])

    def open_gaps(self) -> Floats:
        """How much each group's bound could still rise; without an incumbent, nothing is known."""
        gaps = np.array([self.target(g) - g.bound for g in self.groups])
        return np.where(np.isfinite(gaps), np.maximum(gaps, 0.0), 0.0)

    def split(self, deadline: Deadline) -> None:
        gaps = self.open_gaps()
        chosen = [k for k in np.argsort(gaps) if len(self.groups[k].piece.pairs) >= SPLITTING_FROM]
        for turn, at in enumerate(chosen):
            group, left = self.groups[at], gaps[chosen[turn:]].sum()
            if gaps[at] > 0 and not deadline.passed:
                worthwhile, until = _PRECISION * gaps.mean(), deadline.share(gaps[at] / left)
                bound = bound_by_splitting(group.piece, self.target(group), worthwhile, until)
                self.groups[at] = attrs.evolve(group, bound=max(bound, group.bound))
                self._publish()

    def branch(self, deadline: Deadline, allowed: float, settings: Settings | None = None) -> None:
        """Run SCIP on each open group, to within `allowed` in all."""
        outcome, best, gaps = self.incumbent.outcome, self.incumbent.point, self.open_gaps()
        each = allowed / len(self.groups) if best is not None else 0.0

        def job(at: int) -> Job:
            group = self.groups[at]
            piece = group.piece
            known = [point[piece.columns] for point in (self.relaxed, best) if point is not None]
            program = with_proved_m(piece.program, piece.pairs)
            program, squares = with_epigraphs(program, [*known, group.point])
            usual = proving(squares) if settings is None else settings
            chosen = {**usual, "limits/absgap": each, **outcome.options.scip_params}
            return Job(program, chosen, self.target(group) - each, squares=squares)

        # Those with little to gain go first, and leave the time that they do not need to the rest.
        order = [at for at in np.argsort(gaps).tolist() if not self.groups[at].solved]
        weights = [gaps[at] + (gaps.mean() or 1.0) / 2 for at in order]
        runs = run_jobs(map(job, order), weights, deadline, lambda *_: outcome.report("in pieces"))
        for at, run in zip(order, runs, strict=False):
            self.groups[at] = _after(self.groups[at], run, best)
        self._publish()
        if any(run.interrupted for run in runs):
            raise KeyboardInterrupt

    def _publish(self) -> None:
        bound = self.whole.constant + sum(group.bound for group in self.groups)
        if not math.isnan(bound):
            self.incumbent.outcome.raise_bound(bound * self.incumbent.system.program.objective_unit)
        self.incumbent.outcome.report("in pieces")


def _after(group: _Group, run: Run, best: Floats | None) -> _Group:
    columns = group.piece.columns
    point = group.point if best is None else best[columns]
    bound = group.bound if run.verdict is Verdict.UNBOUNDED else max(group.bound, run.bound)
    return attrs.evolve(
        group,
        bound=bound,
        point=run.points[0][: len(columns)] if run.points else point,
        solved=run.verdict is not Verdict.STOPPED,
    )


def _merged(whole: Decomposition, groups: list[_Group], largest: float) -> Iterator[_Group]:
    """Join solved groups in twos, first those whose copies differ most, priced by their costs."""
    column = np.concatenate([group.piece.columns for group in groups])
    value = np.concatenate([group.point for group in groups])
    holder = np.repeat(np.arange(len(groups)), [len(group.point) for group in groups])
    order = np.argsort(column, kind="stable")
    one, other = order[:-1], order[1:]
    shared = column[one] == column[other]
    one, other = one[shared], other[shared]
    links, link = np.unique(holder[one] * len(groups) + holder[other], return_inverse=True)
    dispute = np.bincount(link, np.abs(value[one] - value[other]), len(links))
    free, joined = np.array([group.solved for group in groups]), []
    for at in np.argsort(-dispute):
        ends = list(divmod(int(links[at]), len(groups)))
        size = sum(len(groups[end].piece.pairs) for end in ends)
        if dispute[at] > FEASIBILITY and free[ends].all() and size <= largest:
            free[ends] = False
            joined.append(ends)
    first, second = np.array(joined, dtype=np.int64).reshape(-1, 2).T
    label = components(len(groups), first, second)
    for chosen in members(label, int(label.max()) + 1):
        parts = [groups[at] for at in chosen]
        if len(parts) == 1:
            yield parts[0]
            continue
        atoms = np.concatenate([part.atoms for part in parts])
        piece = whole.piece(atoms)
        point = np.zeros(len(piece.columns))
        for part in parts:
            point[np.searchsorted(piece.columns, part.piece.columns)] = part.point
        yield _Group(atoms, piece, sum(part.bound for part in parts), point)
