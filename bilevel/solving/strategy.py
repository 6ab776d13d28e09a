"""What a strategy is, what it may see of a solve, and what it may yield.

Points are vectors over the columns of `game.system`, and values are those of its objective, which
is minimised. A strategy only proposes: the ledger checks every point, and sets the status.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Protocol

import attrs

from reformulations.arrays import Floats
from reformulations.deadline import Deadline

from .game import Game
from .structure import Structure
from .summary import Summary

if TYPE_CHECKING:
    from reformulations.conic.conditions import Conditions


@attrs.frozen(eq=False)
class Candidate:
    """A point that may be a solution, or close to one: of the system, or of these `conditions`."""

    point: Floats
    conditions: Conditions | None = None


@attrs.frozen(eq=False)
class Response:
    """An exact `point` of the user's own model, and the `solution` of the system that gave it.

    With curves, that system is the one of the `conditions`. A point that other solves have
    verified, whole or in parts, may have none.
    """

    point: Floats
    solution: Floats
    conditions: Conditions | None = None


@attrs.frozen(eq=False)
class Decision:
    """Values for `game.decisions`, which the followers are to answer."""

    values: Floats


class Trust(enum.IntEnum):
    """How a bound was found, which decides how it is checked."""

    FIRM = enum.auto()
    """By convex programs alone, or by solves that had their own audits."""
    SEARCHED = enum.auto()
    """By a solver's search. Where that is cheap, a proof is audited."""
    DELICATE = enum.auto()
    """By a search on large coefficients. A proof is always audited."""
    SHAKY = enum.auto()
    """By a search on huge numbers. It counts only as far as another strategy's bound agrees."""
    UNSTATED = enum.auto()
    """The same, and if no other strategy agrees by the end of the plan, a search is made for it."""


@attrs.frozen
class Bound:
    """No solution is below this value, with nothing assumed. Infinity says that there is none."""

    value: float
    trust: Trust = Trust.UNSTATED


@attrs.frozen(eq=False)
class SuspectedRay:
    """The objective may fall without limit from this point."""

    point: Floats


@attrs.frozen
class Dissent:
    """A solver has a point this low. Even if that does not hold, a higher bound is in doubt."""

    value: float


@attrs.frozen
class Setback:
    """Why a strategy ended without a proof. After a final one, no other is worth trying.

    A refusal says that the chosen solver cannot take such a program.
    """

    reason: str = "its bound did not meet a verified objective"
    is_final: bool = False
    is_refusal: bool = False


@attrs.frozen
class Note:
    """Something for `result.message`."""

    text: str


@attrs.frozen(eq=False)
class WorstResponse:
    """The worst response to a decision that was found, if any, and the objective's value there.

    It is `proved` if it is surely the worst, and no response breaks a constraint of the leader. One
    that `is_certain` without that rules the decision out. It `is_endless` if nothing limits it.
    """

    point: Floats | None = None
    value: float = math.inf
    proved: Response | None = None
    is_certain: bool = False
    is_endless: bool = False


Proposal = Candidate | Decision | Response
Finding = Proposal | Bound | SuspectedRay | Dissent | Setback | Note | Summary

Solve = Callable[[Game], Iterator[Finding]]
"""Gives what the plan finds on another game, by that game's deadline and in its unit."""

Keep = Callable[[Response], bool]
"""Offers a point to the ledger. False says that it would be better, and does not hold."""


class Evaluation(Protocol):
    """What a decision is worth. It is the one thing in which the kinds of solve differ."""

    @property
    def ties(self) -> str: ...

    def evaluate(self, proposal: Proposal, keep: Keep, deadline: Deadline) -> None:
        """Offer the responses that the proposal leads to."""


class Outcome(Protocol):
    """The ledger of a solve that has ended."""

    @property
    def best(self) -> Response | None: ...

    @property
    def is_settled(self) -> bool: ...

    @property
    def unbounded(self) -> bool: ...


class Incumbent(Protocol):
    """The ledger as a strategy sees it. It is up to date after each `yield`."""

    @property
    def solution(self) -> Floats | None:
        """The best verified point."""

    @property
    def value(self) -> float:
        """Its value, or infinity."""

    @property
    def cutoff(self) -> float:
        """A bound that reaches this proves the solution within the gap."""

    def allowance(self, value: float) -> float:
        """How far above this value a solution may lie, and still be safely within the gap."""

    @property
    def is_settled(self) -> bool:
        """Whether the status is proved."""

    @property
    def is_wary(self) -> bool:
        """Whether a claim was refuted or is shaky, so that a second opinion should share little."""

    def report(self, stage: str, value: float = math.inf, bound: float = -math.inf) -> None:
        """Show progress, with a running solver's unverified figures where they are better."""


class Strategy(Protocol):
    @property
    def name(self) -> str:
        """How results and progress lines call it."""

    def suits(self, structure: Structure) -> bool:
        """Whether the game has the structure that it needs."""

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        """Yield findings until the deadline. It is not resumed once the game is settled."""


Standing, Threat = Incumbent, WorstResponse
"""The names under which they were released."""
