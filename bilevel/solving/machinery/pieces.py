"""A game in pieces, whose bounds add up to one for the whole."""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import tuning
from reformulations.arrays import Floats, Ints, components, members
from reformulations.bounds.decomposition import Decomposition, Piece
from reformulations.bounds.taming import tamed
from reformulations.complementarity.big_m import with_proved_m
from reformulations.deadline import Deadline
from reformulations.lp import Verdict
from reformulations.products.epigraph import with_epigraphs
from reformulations.tolerances import FEASIBILITY

from ...solvers.protocol import Effort, Job, Run
from ...solvers.running import run_jobs
from ..game import Game
from ..strategy import Bound, Finding, Note, Standing, Trust
from .search import trust_in
from .splitting import bound_by_splitting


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

    def __init__(self, game: Game, standing: Standing) -> None:
        self.game, self.standing, self.whole = game, standing, game.decomposition
        relaxed = game.relaxed
        error = game.formulation.system.program.value(relaxed.point) - relaxed.bound
        self.groups = []
        whole = self.whole
        for atom in whole.islands if whole.is_independent else np.arange(len(whole))[:, None]:
            piece = self.whole.piece(atom)
            point = relaxed.point[piece.columns]
            # The costs make the relaxed point optimal in each piece, up to the relaxation's error.
            self.groups.append(_Group(atom, piece, piece.program.value(point) - error, point))

    def point(self) -> Floats:
        """Each column's value in its own piece."""
        point = self.game.relaxed.point.copy()
        for group in self.groups:
            point[group.piece.columns[group.piece.home]] = group.point[group.piece.home]
        return point

    def target(self, group: _Group) -> float:
        """The piece's value at the incumbent, which no bound on it can exceed."""
        best, piece = self.standing.solution, group.piece
        return math.inf if best is None else piece.program.value(best[piece.columns])

    def open_gaps(self) -> Floats:
        """How much each group's bound could still rise; without an incumbent, nothing is known."""
        gaps = np.array([self.target(g) - g.bound for g in self.groups])
        return np.where(np.isfinite(gaps), np.maximum(gaps, 0.0), 0.0)

    def split(self, deadline: Deadline) -> Iterator[Bound]:
        """Bound each large group by splitting its prices' ranges."""
        gaps = self.open_gaps()
        large = [len(group.piece.pairs) >= tuning.SPLITTING_FROM for group in self.groups]
        chosen = [k for k in np.argsort(gaps) if large[k]]
        for turn, at in enumerate(chosen):
            group, left = self.groups[at], gaps[chosen[turn:]].sum()
            if gaps[at] > 0 and not deadline.passed:
                worthwhile = tuning.PIECES_PRECISION * gaps.mean()
                until = deadline.share(gaps[at] / left)
                bound = bound_by_splitting(group.piece, self.target(group), worthwhile, until)
                self.groups[at] = attrs.evolve(group, bound=max(bound, group.bound))
                yield self._bound(Trust.FIRM)

    def branch(
        self, deadline: Deadline, allowed: float, effort: Effort = Effort.PROVING, gap: float = 0.0
    ) -> Iterator[Finding]:
        """Search each open group, to within `allowed` in all, or its relative `gap`."""
        game, best, gaps = self.game, self.standing.solution, self.open_gaps()
        each = allowed / len(self.groups) if best is not None else 0.0

        def job(at: int) -> Job:
            group = self.groups[at]
            piece = group.piece
            known = [
                point[piece.columns] for point in (game.relaxed.point, best) if point is not None
            ]
            program = tamed(with_proved_m(piece.program, piece.pairs), math.inf)
            program, squares = with_epigraphs(program, [*known, group.point])
            job = Job(program, effort, self.target(group) - each, gap, each, squares=squares)
            return attrs.evolve(job, parameters=game.options.scip_params)

        # Those with little to gain go first, and leave the time that they do not need to the rest.
        order = [at for at in np.argsort(gaps).tolist() if not self.groups[at].solved]
        weights = [gaps[at] + (gaps.mean() or 1.0) / 2 for at in order]
        runs = run_jobs(
            game.solver,
            map(job, order),
            weights,
            deadline,
            lambda _: self.standing.report("in pieces"),
        )
        for at, run in zip(order, runs, strict=False):
            self.groups[at] = _after(self.groups[at], run, best)
        yield from map(Note, {run.remark for run in runs if run.remark})
        yield self._bound(trust_in(game.formulation.program))
        if any(run.interrupted for run in runs):
            raise KeyboardInterrupt

    def merge(self, most_pairs: float) -> None:
        self.groups = list(_merged(self.whole, self.groups, most_pairs))

    def _bound(self, trust: Trust) -> Bound:
        self.standing.report("in pieces")
        bound = self.whole.constant + sum(group.bound for group in self.groups)
        return Bound(-math.inf if math.isnan(bound) else bound, trust)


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
