"""The followers' optimal face where they have cones.

One response settles most pairs, and where each cone is touched. Its multipliers are in hand, so no
response can lack them.
"""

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
from reformulations.tolerances import CLEARLY_POSITIVE, LARGE

from ..evaluation.conic import response
from ..evaluation.newton import Leaf
from ..game import Game
from ..strategy import Bound, Candidate, Finding, Incumbent, Trust
from ..verification.cones import followers_objection
from .conic_search import ConicSearch


def on_conic_face(game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
    plain = game.conic
    if len(plain.form.linking):
        return
    decision = game.original.columns.rounded(np.zeros(len(game.original.columns)))
    leaf = response(game, decision[game.decisions], deadline)
    if leaf is not None and _is_response(plain, leaf):
        yield Candidate(leaf.point)
        face, search = _face(plain, leaf.point), ConicSearch(is_thorough=False)
        bound = yield from search.search(game, incumbent, plain, deadline, face)
        yield Bound(bound, Trust.FIRM)
    elif may_be_degenerate(plain.form):
        yield from _on_edge(game, incumbent, deadline.share(tuning.DEGENERATE_SHARE))


def _is_response(met: Conditions, leaf: Leaf) -> bool:
    # Where no multipliers exist, huge ones can still meet the equations to round-off.
    largest = np.abs(leaf.point[met.system.origins.is_multiplier]).max(initial=0.0)
    return largest <= LARGE and followers_objection(met, leaf.point) is None


def _on_edge(game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
    """Once a certificate is known, the degenerate conditions alone hold for every response."""
    search, is_certain = ConicSearch(nodes=tuning.DEGENERATE_NODES, is_thorough=False), False
    met = conditions(game.conic.form, Case.CERTIFIED)
    for finding in search.search(game, incumbent, met, deadline):
        if isinstance(finding, Candidate):
            leaf = Leaf.near(met.system, finding.point)
            is_certain |= leaf.restored() and _is_response(met, leaf)
            yield finding
    if is_certain:
        degenerate = conditions(game.conic.form, Case.DEGENERATE)
        bound = yield from search.search(game, incumbent, degenerate, deadline)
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
