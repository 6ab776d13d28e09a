"""Which strategies run, in which order, and with what share of the time that is left.

A step is skipped unless its strategy suits the game, and the solve ends with the first proof.
"""

from __future__ import annotations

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
from .strategies.gap_penalty import PenalisedGap
from .strategies.independent_pieces import IndependentPieces
from .strategies.neighbourhoods import Neighbourhoods
from .strategies.relaxation import Relaxation
from .strategies.tightened import Tightened
from .strategies.value_function import ValueFunction
from .strategy import Finding, Strategy
from .structure import Structure

Solve = Callable[[Game], Iterator[Finding]]


@attrs.frozen
class Step:
    """If the strategy proves its answer, `audit` tries to refute that. A retry has less time.

    The steps `aside` run in turn on a second thread, while the plan goes on. One starts no sooner
    than `after` so many seconds of the solve.
    """

    strategy: Strategy
    share: float = 1.0
    audit: Strategy | None = None
    is_retry: bool = False
    aside: bool = False
    after: float = 0.0


def plan(
    structure: Structure, options: Options, solve_part: Solve, respond: Solve
) -> Iterator[Step]:
    search = ValueFunction if structure.has_integer_followers else Complementarity
    audit = search(SOS1(), effort=Effort.PLAIN)

    if options.is_auto and options.eliminate_products:
        is_small = structure.columns <= tuning.AUDITED_COLUMNS
        glance = attrs.evolve(audit, nodes=tuning.AUDIT_NODES) if is_small else None
        yield Step(DecisionTree(respond, tuning.FEW_DECISIONS), audit=glance)
        later = tuning.NEIGHBOURHOODS_AFTER * (
            not structure.is_integer_led or structure.has_integer_followers
        )
        yield Step(Exchanges(), tuning.HEURISTIC_SHARE, aside=True, after=later)
        if structure.decisions > tuning.FEW_DECISIONS:
            yield Step(DecisionTree(respond), audit=glance, aside=True)
        yield Step(Boxes(), audit=glance, aside=True)
        if structure.is_integer_led and not structure.has_integer_followers:
            yield Step(Exchanges(tuning.KICKS), tuning.HEURISTIC_SHARE, aside=True)
        yield Step(Duality(effort=Effort.PROVING), audit=glance)
    yield Step(Relaxation())
    yield Step(FaintRays(), tuning.HEURISTIC_SHARE)
    # A linear game's search leaves Python free, and need not wait for the heuristics.
    aside = options.is_auto and structure.is_linear and structure.pairs < tuning.PIECES_FROM
    yield Step(FirstResponse(), tuning.HEURISTIC_SHARE, aside=aside)
    if options.is_auto:
        yield Step(IndependentPieces(), tuning.PIECES_SHARE, IndependentPieces(Effort.PLAIN))
        yield Step(PenalisedGap(), tuning.HEURISTIC_SHARE, aside=aside)
        yield Step(CoupledPieces())
        later = tuning.NEIGHBOURHOODS_AFTER * (1 if structure.is_linear else 10)
        yield Step(
            Neighbourhoods(tuning.ROUNDS_IN_VAIN), tuning.FIRST_ROUND_SHARE, aside=True, after=later
        )
        yield Step(Tightened(), aside=True)
        yield Step(Neighbourhoods(), aside=True)
    yield Step(search(), audit=audit)

    # With products eliminated and tangents at the verified point, the same method may do.
    yield Step(search(again=True), audit=audit, is_retry=True)
    yield Step(Cases(solve_part))
    for retry in (
        search(again=True, strict=True),
        search(SOS1()),
        search(Indicator()),
        search(SOS1(), strict=True),
    ):
        yield Step(retry, audit=audit, is_retry=True)
