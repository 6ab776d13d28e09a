"""The optimistic solve of another game, as a step of a pessimistic one."""

from collections.abc import Callable, Iterator

from reformulations.arrays import Floats
from reformulations.deadline import Deadline

from ..game import Game
from ..strategy import Bound, Candidate, Finding

Hopefully = Callable[[Game, Deadline], Iterator[Finding]]


def hope(
    hopefully: Hopefully, game: Game, other: Game, bound: float, deadline: Deadline
) -> tuple[Floats | None, float]:
    """The other game's optimistic decision, and the better bound, in this game's units."""
    values, at = None, game.decisions
    unit = other.kkt.program.objective_unit / game.kkt.program.objective_unit
    for finding in hopefully(other, deadline):
        if isinstance(finding, Candidate):
            values = finding.point[at] * (other.factors[at] / game.factors[at])
        elif isinstance(finding, Bound):
            bound = max(bound, finding.value * unit)
    return values, bound
