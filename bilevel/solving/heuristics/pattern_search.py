"""Search the linking variables themselves, with the followers' own solves as the only guide.

Each round tries a grid along each variable, and then steps that shrink around the best decision
(Hooke and Jeeves, 1961). Some steps go in random directions, to follow a ridge (Audet and Dennis,
2006). The ledger's polishing then moves the result onto its breakpoint.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.tolerances import LP_FEASIBILITY

from ..evaluation.domain import Domain
from ..evaluation.sequence import Sequence
from ..game import Game
from ..strategy import Candidate, Finding, Incumbent
from ..structure import Structure
from ..tree import Pace

FEW_LINKING = 8
FIRST_TRIALS = 30
_TRIAL_SHARE = 0.75
"""Of the time, one trial gets so much. The followers may find the next one easier."""
_GRID, _FEWEST_ON_A_LINE = 24, 3
"""A round has so many points on its lines, if that leaves each line the fewest."""
_FINEST, _RIDGE_STEPS = 1e-5, 4
_CHECKING_SHARE = 0.2

_Score = tuple[float, float]
_NONE = math.inf, math.inf


@attrs.frozen
class PatternSearch:
    """It ends after `patience` rounds in vain. Without any, it ends at the first solution."""

    patience: int = 0
    name = "pattern search"

    def suits(self, structure: Structure) -> bool:
        if not (structure.is_ordered and len(structure.linking)) or structure.is_small:
            return False
        is_hard = structure.is_staged or structure.is_large or structure.has_integer_followers
        if not self.patience:
            return is_hard
        is_quick = is_hard and structure.is_linear_in_turn
        return not structure.is_integer_led and (is_quick or len(structure.linking) <= FEW_LINKING)

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        if incumbent.solution is not None and not self.patience:
            return
        search, in_vain = _Search(game.quiet(), incumbent, deadline), 0
        for decision in itertools.islice(search.domain.trials(deadline), FIRST_TRIALS):
            if incumbent.solution is not None or deadline.passed:
                break
            search.visit(decision, _TRIAL_SHARE)
            yield from search.offer()
        while in_vain < self.patience and not deadline.passed:
            cutoff = incumbent.cutoff
            yield from search.round(in_vain)
            in_vain = 0 if incumbent.value < cutoff - abs(incumbent.value) / 1e4 else in_vain + 1


class _Search:
    """`decision` is the best of this round, with its `score`, and the `point` still to offer."""

    def __init__(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> None:
        self.game, self.incumbent, self.deadline = game, incumbent, deadline
        self.sequence, self.domain = Sequence(game), Domain(game)
        self.decision, self.score = self.domain.low, _NONE
        self.point: Floats | None = None
        self._pace, self._known = Pace(_CHECKING_SHARE), dict[bytes, _Score]()

    def visit(self, wanted: Floats, share: float = 1.0) -> bool:
        """Move to the decision nearest to this one, if it is better."""
        sequence, until = self.sequence, self.deadline.share(share)
        if until.passed or (decision := self.domain.nearest(wanted, until)) is None:
            return False
        key, point = decision.tobytes(), None
        if key not in self._known:
            self._known[key] = _NONE
            if (answer := sequence.respond(decision, until)).is_whole:
                point = sequence.favoured(answer, until)[0]
                self._known[key] = sequence.outlook.score(point, until)
        (excess, value), (least, best) = self._known[key], self.score
        is_better = excess < least or (
            excess == least and value + abs(value) * LP_FEASIBILITY < best
        )
        if is_better:
            self.decision, self.score, self.point = decision, (excess, value), point
        return is_better

    def offer(self, *, to_polish: bool = False) -> Iterator[Finding]:
        outlook, (excess, value) = self.sequence.outlook, self.score
        if self.point is None or excess > 0:
            return
        is_better = value < self.incumbent.value
        if (is_better or to_polish) and (
            found := outlook.response(self.point, self.deadline.extended())
        ):
            yield from [found] if is_better else []
            yield from [Candidate(found.solution)] if to_polish else []

    def round(self, in_vain: int) -> Iterator[Finding]:
        """From the incumbent, or after a round in vain from the best of a few random decisions."""
        domain, solution, size = self.domain, self.incumbent.solution, len(self.decision)
        best = self.decision if solution is None else solution[self.game.structure.linking]
        self.score = _NONE
        for _ in range(min(4 * size, _GRID) if in_vain else 0):
            is_drawn = domain.random.random(size) < (1.0 if in_vain % 2 else 2 / size)
            if is_drawn.any():
                self.visit(np.where(is_drawn, domain.drawn(), best))
        if self.score == _NONE:
            self.visit(best)
        for _ in itertools.chain(self._along_lines(), self._by_steps()):
            if self.deadline.passed:
                break
            if self._pace.is_due:
                yield from self._pace.timed(self.offer())
        facts = self.game.structure
        yield from self.offer(to_polish=not (facts.has_integer_followers or self.deadline.passed))

    def _along_lines(self) -> Iterator[None]:
        domain, size = self.domain, len(self.decision)
        count = max(_GRID // size, _FEWEST_ON_A_LINE)
        for at in domain.random.permutation(size).tolist():
            for share in (0.0, *(np.arange(count) + domain.random.random()) / count, 1.0):
                wanted = self.decision.copy()
                wanted[at] = domain.low[at] + share * domain.width[at]
                self.visit(wanted)
                yield None

    def _by_steps(self) -> Iterator[None]:
        """Each variable's step doubles after a success, and halves after a failure."""
        domain, size = self.domain, len(self.decision)
        is_integer = domain.program.columns.integer
        shares = np.full(size, 0.5 / max(_GRID // size, _FEWEST_ON_A_LINE))
        finest = _FINEST if self.game.followers else 100 * _FINEST  # Polishing does the rest.
        while len(moving := np.flatnonzero(np.abs(shares) > finest)):
            before = self.decision
            for at in moving.tolist():
                step = np.zeros(size)
                step[at] = shares[at] * domain.width[at]
                step[at] = math.copysign(max(abs(step[at]), is_integer[at]), step[at])
                sign = next((s for s in (1, -1) if self.visit(self.decision + s * step)), 0)
                shares[at] = np.clip(2 * sign * shares[at], -0.5, 0.5) if sign else shares[at] / 2
                yield None
            self.visit(2 * self.decision - before)
            for _ in range(_RIDGE_STEPS if size > 1 else 0):
                step = domain.random.normal(size=size) * shares * domain.width
                if not self.visit(self.decision + step):
                    self.visit(self.decision - step)
                yield None
