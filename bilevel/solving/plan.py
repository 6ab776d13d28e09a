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
from .strategies.cases import Cases
from .strategies.complementarity import Complementarity
from .strategies.coupled_pieces import CoupledPieces
from .strategies.first_response import FirstResponse
from .strategies.gap_penalty import PenalisedGap
from .strategies.independent_pieces import IndependentPieces
from .strategies.relaxation import Relaxation
from .strategies.value_function import ValueFunction
from .strategy import Finding, Strategy
from .structure import Structure


@attrs.frozen
class Step:
    """If the strategy proves its answer, `audit` tries to refute that. A retry has less time."""

    strategy: Strategy
    share: float = 1.0
    audit: Strategy | None = None
    is_retry: bool = False


def plan(
    structure: Structure, options: Options, solve_part: Callable[[Game], Iterator[Finding]]
) -> Iterator[Step]:
    search = ValueFunction if structure.has_integer_followers else Complementarity
    audit = search(SOS1(), effort=Effort.PLAIN)

    yield Step(Relaxation())
    yield Step(FirstResponse(), tuning.HEURISTIC_SHARE)
    if options.is_auto:
        yield Step(IndependentPieces(), tuning.PIECES_SHARE, IndependentPieces(Effort.PLAIN))
        yield Step(PenalisedGap(), tuning.HEURISTIC_SHARE)
        yield Step(CoupledPieces())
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
