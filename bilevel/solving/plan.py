"""Which strategies run, in which order, and with what share of the time that is left.

A step is skipped unless its strategy suits the game, and the solve ends with the first proof.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import attrs

from reformulations import SOS1, Indicator, tuning

from ..solvers.protocol import Effort
from .game import Game
from .options import Options
from .strategies.boxes import Boxes
from .strategies.cases import Cases
from .strategies.complementarity import Complementarity
from .strategies.coupled_pieces import CoupledPieces
from .strategies.decision_tree import DecisionTree
from .strategies.duality import Duality
from .strategies.exchanges import Exchanges
from .strategies.faint_rays import FaintRays
from .strategies.first_response import FirstResponse
from .strategies.follower_pieces import FollowerPieces
from .strategies.gap_penalty import PenalisedGap
from .strategies.independent_pieces import IndependentPieces
from .strategies.neighbourhoods import Neighbourhoods
from .strategies.regions import Regions
from .strategies.relaxation import Relaxation
from .strategies.shaking import Shaking
from .strategies.tightened import Tightened
from .strategies.value_function import ValueFunction
from .strategy import Finding, Strategy
from .structure import Structure

Solve = Callable[[Game], Iterator[Finding]]


@attrs.frozen
class Step:
    """If the strategy proves its answer, `audit` tries to refute that. A retry has less time.

    The steps `aside` run in turn on a second thread, while the plan goes on. A step lets the other
    thread work alone until `after` so many seconds of the solve, and takes `at_most` so many.
    One that is `only_cold` seeks a good solution, and is skipped if the start gave one.
    """

    strategy: Strategy
    share: float = 1.0
    audit: Strategy | None = None
    is_retry: bool = False
    aside: bool = False
    after: float = 0.0
    at_most: float = math.inf
    only_cold: bool = False


def plan(game: Structure, options: Options, solve_part: Solve, respond: Solve) -> Iterator[Step]:
    search: type[Regions | ValueFunction | Complementarity] = Complementarity
    if game.has_integer_followers:
        search = Regions if game.has_continuous_links else ValueFunction
    audit = search(SOS1(), effort=Effort.PLAIN)
    glance = attrs.evolve(audit, nodes=tuning.AUDIT_NODES) if game.is_small else None
    brief, few, auto = tuning.HEURISTIC_SHARE, tuning.FEW_DECISIONS, options.is_auto
    # A linear game's search leaves Python free for the second thread. Any other is slowed by it.
    is_light = auto and game.is_linear and game.pairs < tuning.PIECES_FROM
    later = tuning.SOON if game.is_linear else tuning.LATE

    if auto and options.eliminate_products:
        yield Step(DecisionTree(respond, most=few), audit=glance)
        yield Step(Exchanges(), brief, aside=True, after=0 if game.is_enumerable else tuning.SOON)
        yield Step(DecisionTree(respond, least=few), audit=glance, aside=True)
        yield Step(Boxes(), audit=glance, aside=True, after=tuning.BOXES_AFTER)
        yield Step(Exchanges(tuning.KICKS), brief, aside=True)
        duality, is_short = (
            Duality(effort=Effort.PROVING),
            game.is_enumerable and game.decisions < tuning.SHORT_TREE,
        )
        if is_short:  # Two busy cores slow each other, so a short tree is mostly left alone.
            yield Step(duality, audit=glance, at_most=tuning.GLIMPSE)
        yield Step(duality, audit=glance, after=is_short * tuning.SHORT_TREE_SECONDS)
    yield Step(Relaxation())
    yield Step(FaintRays(), brief)
    yield Step(FirstResponse(), brief, aside=is_light, only_cold=True)
    if auto:
        yield Step(IndependentPieces(), tuning.PIECES_SHARE, IndependentPieces(Effort.PLAIN))
        # Where no proof is in sight, the best solution is worth more than the time.
        is_vast, is_cold = FollowerPieces().suits(game), game.pairs < tuning.WARM_UP_TO
        share = tuning.PIECES_SHARE if is_vast else brief
        yield Step(PenalisedGap(), share, aside=is_light or is_vast, only_cold=is_cold)
        if is_vast:
            yield Step(Shaking(), brief, aside=True)
        yield Step(FollowerPieces(), after=tuning.LATE)
        yield Step(CoupledPieces())
        yield Step(Neighbourhoods(tuning.IN_VAIN), tuning.FIRST_SHARE, aside=True, after=later)
        yield Step(Tightened(), aside=True)
        yield Step(Neighbourhoods(), aside=True)
    yield Step(search(), audit=audit)

    # With products eliminated and tangents at the verified point, the same method may do.
    yield Step(search(again=True), audit=audit, is_retry=True)
    yield Step(Cases(solve_part))
    if search is ValueFunction:  # It judges each point exactly, where a solver's tolerance cannot.
        yield Step(Regions(), audit=audit, is_retry=True)
    yield Step(search(again=True, strict=True), audit=audit, is_retry=True)
    for retry in (search(SOS1()), search(Indicator()), search(SOS1(), strict=True)):
        yield Step(retry, audit=audit, is_retry=True)
