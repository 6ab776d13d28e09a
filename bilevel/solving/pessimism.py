"""The pessimistic solve: a ledger that values each decision at its worst response, and its plan."""

from __future__ import annotations

import math
from collections.abc import Iterator

from reformulations import tuning
from reformulations.arrays import Floats
from reformulations.deadline import Deadline

from .game import Game
from .ledger import Ledger
from .plan import Step
from .run import solve
from .strategies.adversary import Adversary
from .strategies.ranking import Ranking
from .strategies.securing import Securing
from .strategies.spoilers import Spoilers
from .strategy import Bound, Candidate, Finding, Note, SuspectedRay
from .threats import Threats


class GuardedLedger(Ledger):
    """A candidate counts for its decision alone. A ray is no proof, since ties may undo it."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.threats = Threats(game)

    def enter(self, source: str, finding: Finding, until: Deadline | None = None) -> None:
        finding = Candidate(finding.point) if isinstance(finding, SuspectedRay) else finding
        super().enter(source, finding, until)

    @property
    def broken_by_ties(self) -> tuple[str, ...] | None:
        if self.proof.source == Securing.name:
            return None
        return tuple(filter(None, self.threats.broken))

    def _consider(self, source: str, near: Floats, deadline: Deadline, *, answer: bool) -> None:
        threat = self.threats(near[self.game.decisions], deadline)
        if threat.point is not None and threat.verified is not None:
            self._record(source, threat.point, threat.verified, threat.value * self.unit)


def solve_pessimistically(ledger: Ledger) -> None:
    assert isinstance(ledger, GuardedLedger)

    def hopefully(game: Game, deadline: Deadline) -> Iterator[Finding]:
        return _optimistic(game, deadline, ledger)

    ranking = Ranking(hopefully, ledger.threats)
    steps = [
        Step(Securing(hopefully, ledger.threats)),
        Step(ranking, tuning.RANKING_SHARE),
        Step(Adversary()),
        Step(ranking),
        Step(Spoilers(hopefully)),
    ]
    solve(ledger, steps)


def _optimistic(game: Game, deadline: Deadline, outer: Ledger) -> Iterator[Finding]:
    """What the usual plan finds, to a share of the gap. Its bound holds however ties fall."""

    def show(progress: object) -> None:
        outer.report(
            "optimistic search", bound=inner.bound / inner.unit if game is outer.game else -math.inf
        )

    is_watched = game.options.progress is not None or game.options.verbose
    # Over continuous links, the optimistic search leaves the margin itself.
    share = tuning.LINKED_GAP if game.structure.has_continuous_links else tuning.OPTIMISTIC_GAP
    inner = Ledger(
        game.with_options(
            gap=share * game.options.gap,
            time_limit=None if math.isinf(deadline.end) else deadline.end - game.started,
            progress=show if is_watched else None,
        )
    )
    try:
        if game is outer.game and outer.solution is not None:
            inner.enter(str(outer.found_by), Candidate(outer.solution))
        solve(inner)
    except KeyboardInterrupt:  # Its decision so far has some guarantee too.
        yield from _findings(inner)
        raise
    yield from _findings(inner)


def _findings(inner: Ledger) -> Iterator[Finding]:
    yield inner.summary
    if inner.solution is not None:
        yield Candidate(inner.solution)
    if inner.unbounded:
        yield Note("with the followers' goodwill the game is unbounded")
    else:
        yield Bound(inner.bound / inner.unit)
