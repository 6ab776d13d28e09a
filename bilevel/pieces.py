"""Bound a large game by solving it in pieces, which grow where their answers disagree."""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import KKTSystem
from reformulations.arrays import Floats, Ints, components, members
from reformulations.big_m import with_proved_m
from reformulations.deadline import Deadline
from reformulations.decomposition import Decomposition, Piece
from reformulations.epigraph import with_epigraphs
from reformulations.lp import Verdict
from reformulations.tolerances import FEASIBILITY

from .heuristics import improve_from
from .incumbent import Incumbent
from .search import PROVING
from .solvers.convex import Solution
from .solvers.scip import Job, Run, run_jobs

_PRECISION = 0.01
"""Coupled pieces are solved to this share of the gap that is still open, all together."""


@attrs.frozen(eq=False)
class _Group:
    """Some atoms, their piece, a bound on its optimum, and the best point of it that is known."""

    atoms: Ints
    piece: Piece
    bound: float
    point: Floats
    solved: bool = False


def solve_in_pieces(
    incumbent: Incumbent, system: KKTSystem, relaxed: Solution, deadline: Deadline, largest: int
) -> None:
    """Raise the bound, until the pieces would have more than `largest` pairs or be the whole."""
    gaps, block = system.gaps, system.origins.column_block
    products = gaps.only(gaps.is_product)
    seeds = np.append(
        products.first[block[products.first] < 0], products.second[block[products.second] < 0]
    )
    whole = Decomposition.of(system.program, system.pairs, seeds, relaxed.point, relaxed.row_duals)
    if len(whole) < 2:
        return
    pieces = [whole.piece(np.array([atom])) for atom in range(len(whole))]
    groups = [
        _Group(np.array([atom]), piece, -math.inf, relaxed.point[piece.columns])
        for atom, piece in enumerate(pieces)
    ]
    independent = sum(len(piece.columns) for piece in pieces) == sum(len(p.home) for p in pieces)
    outcome, share = incumbent.outcome, 1.0 if independent else 0.25
    while not (deadline.passed or outcome.is_settled):
        groups = _solved(incumbent, groups, relaxed.point, deadline.share(share), independent)
        bound = whole.constant + sum(group.bound for group in groups)
        outcome.raise_bound(bound * system.program.objective_unit)
        point = relaxed.point.copy()
        for group in groups:
            point[group.piece.columns[group.piece.home]] = group.point[group.piece.home]
        if independent:
            incumbent.offer(point, deadline.extended())
            return
        improve_from(incumbent, system, point, deadline.share(0.1))
        merged = list(_merged(whole, groups, largest))
        if len(merged) < 2 or all(group.solved for group in merged):
            return
        share = 1.0 if len(merged) == len(groups) else min(1.0, 1.5 * share)
        groups = merged


def _solved(
    incumbent: Incumbent,
    groups: list[_Group],
    relaxed: Floats,
    deadline: Deadline,
    independent: bool,
) -> list[_Group]:
    """The groups after a run of SCIP on each one that is still open."""
    outcome, best = incumbent.outcome, incumbent.point
    unit = incumbent.system.program.objective_unit
    allowed = outcome.options.gap * abs(incumbent.value) / 4 if best is not None else 0.0
    if not independent and math.isfinite(outcome.gap):
        allowed = max(allowed, _PRECISION * (outcome.objective - outcome.bound) / unit)
    settings = {**PROVING, "limits/absgap": allowed / len(groups), **outcome.options.scip_params}

    def job(group: _Group) -> Job:
        piece = group.piece
        points = [group.point, *(p[piece.columns] for p in (relaxed, best) if p is not None)]
        cutoff = (
            math.inf if best is None else piece.program.value(points[-1]) - allowed / len(groups)
        )
        program, squares = with_epigraphs(with_proved_m(piece.program, piece.pairs), points)
        return Job(program, settings, cutoff, squares=squares)

    # The small ones go first, and leave the time that they do not need to the large ones.
    order = sorted((g for g in groups if not g.solved), key=lambda group: len(group.piece.pairs))
    runs = run_jobs(map(job, order), len(order), deadline, lambda *_: outcome.report("decomposing"))
    updated = {id(group): _after(group, run, best) for group, run in zip(order, runs, strict=False)}
    if any(run.interrupted for run in runs):
        raise KeyboardInterrupt
    return [
        updated.get(id(group), _after(group, None, best) if not group.solved else group)
        for group in groups
    ]


def _after(group: _Group, run: Run | None, best: Floats | None) -> _Group:
    piece = group.piece
    point = group.point if best is None else best[piece.columns]
    if run is None or run.verdict is Verdict.UNBOUNDED:
        return attrs.evolve(group, point=point)
    if run.points:
        point = run.points[0][: len(piece.columns)]
    return _Group(
        group.atoms, piece, max(group.bound, run.bound), point, run.verdict is not Verdict.STOPPED
    )


def _merged(whole: Decomposition, groups: list[_Group], largest: int) -> Iterator[_Group]:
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
