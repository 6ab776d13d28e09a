"""Small strategies for games with curves: trial decisions, and the followers' optimal face."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import KKTSystem, tuning
from reformulations.arrays import Floats, mask
from reformulations.conic.composition import Shape
from reformulations.conic.conditions import Case, Conditions, conditions, may_be_degenerate
from reformulations.deadline import Deadline
from reformulations.problem.system import NO_BLOCK
from reformulations.tolerances import CLEARLY_POSITIVE, FAR

from ..strategy import Bound, Decision, Finding, Standing, Trust
from .game import CurvedGame, Witness
from .newton import Leaf
from .responses import response
from .search import ConicSearch
from .verification import followers_objection


@attrs.frozen
class Trials:
    """Let the followers answer a few decisions between the leader's bounds."""

    count: int
    name = "trial decisions"

    def run(self, game: CurvedGame, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        columns = game.original.columns.take(game.decisions)
        centre = np.clip(0.0, columns.lb, columns.ub)
        reach = 1 + np.abs(centre)
        lb = np.where(np.isfinite(columns.lb), columns.lb, centre - reach)
        ub = np.where(np.isfinite(columns.ub), columns.ub, centre + reach)
        drawn = np.random.default_rng(0).random((self.count, len(lb)))
        for shares in [0.5, 0.1, 0.9, *drawn][: self.count if (lb < ub).any() else 1]:
            if deadline.passed or game.potential is None:
                return
            yield Decision(lb + shares * (ub - lb))


@attrs.frozen
class OptimalFace:
    """With nothing left to move the followers, only their ties are to be chosen.

    The optimal responses of a convex program are those that are complementary to any one optimal
    set of multipliers, and the reverse. That settles most pairs, and where each cone is touched.
    The multipliers are in hand, so no response can lack them.
    """

    name = "followers' optimum"

    def run(
        self, game: CurvedGame, standing: Standing, deadline: Deadline
    ) -> Iterator[Finding | Witness]:
        if len(game.plain.form.movers) or game.potential is None:
            return
        decision = game.original.columns.rounded(np.zeros(len(game.original.columns)))
        leaf = response(game, decision[game.decisions], deadline)
        if leaf is not None and _is_response(game.plain, leaf):
            yield Witness(game.plain, leaf.point)
            face, search = _face(game.plain, leaf.point), ConicSearch(is_thorough=False)
            yield Bound((yield from search.search(game, standing, game.plain, deadline, face)))
        elif may_be_degenerate(game.plain.form):
            yield from _on_edge(game, standing, deadline.share(tuning.DEGENERATE_SHARE))


def _is_response(met: Conditions, leaf: Leaf) -> bool:
    # Where no multipliers exist, huge ones can still meet the equations to round-off.
    largest = np.abs(leaf.point[met.system.origins.is_multiplier]).max(initial=0.0)
    return largest <= FAR and followers_objection(met, leaf.point) is None


def _on_edge(
    game: CurvedGame, standing: Standing, deadline: Deadline
) -> Iterator[Finding | Witness]:
    """Once a certificate is known, the degenerate conditions alone hold for every response."""
    search, is_certain = ConicSearch(nodes=tuning.DEGENERATE_NODES, is_thorough=False), False
    met = conditions(game.plain.form, Case.CERTIFIED)
    for finding in search.search(game, standing, met, deadline):
        if isinstance(finding, Witness):
            leaf = Leaf.near(met.system, met.curves, finding.point)
            is_certain |= leaf.restored() and _is_response(met, leaf)
            yield finding
    if is_certain:
        degenerate = conditions(game.plain.form, Case.DEGENERATE)
        bound = yield from search.search(game, standing, degenerate, deadline)
        yield Bound(bound, Trust.SEARCHED)


def _face(plain: Conditions, point: Floats) -> KKTSystem:
    system, touched = plain.system, []
    for cone, contact in zip(plain.form.cones, plain.contacts, strict=True):
        is_tip = cone.shape is Shape.NORM and point[cone.columns[0]] < CLEARLY_POSITIVE
        if point[contact.multipliers].sum() > CLEARLY_POSITIVE and not is_tip:
            touched.append(contact.direction)
    # The leader's own pairs are free to go either way.
    pairs = system.pairs
    is_theirs = pairs.block != NO_BLOCK
    is_theirs |= mask(len(point), *(each.multipliers for each in plain.contacts))[pairs.multiplier]
    slack, multiplier = (is_theirs & (side > CLEARLY_POSITIVE) for side in pairs.sides(point))
    system = system.settled(multiplier, slack)
    program = system.program.holding(mask(len(point), *touched), point).with_fixed_substituted()
    return attrs.evolve(system, program=program)
