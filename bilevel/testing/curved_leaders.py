"""Small games in which only the leader has curves, with an oracle that tries every response.

The follower picks among a few items at prices that the leader moves. Its items are whole numbers,
or else they lie in a box, where it is indifferent whenever a cost is zero.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from reformulations.arrays import Floats

from ..model import Model
from ..solving.ledger import Status
from ..solving.options import GAPS
from .judging import TOLERANCE, Fault, Verdict
from .truth import Truth

_REACH, _MOST = 4, 2
_GRID = 1601
"""It holds every decision at which a response changes: those are multiples of a half."""
_NEXT_TO = 1e-8

_OF_DECISION: tuple[Callable[[Any], Any], ...] = (
    lambda x: np.exp(x / 2),
    lambda x: -np.log(1 + x),
    lambda x: -np.sqrt(x + 0.25),
    lambda x: (x - 1.3) ** 4 / 8,
)
_OF_RESPONSE: tuple[Callable[[Any], Any], ...] = (
    lambda total: np.exp(total / 2),
    lambda total: np.log(1 + total),
    lambda total: np.sqrt(total + 0.5),
    lambda total: total,
)


@attrs.frozen(eq=False)
class CurvedLeaderSpec:
    """The leader chooses x from 0 to 4. The follower pays `costs + slopes * x` for each unit.

    An integer follower's units add up to at most `room + widening * x`. The leader minimises
    `slope * x + of_decision(x) + weight * of_response(sum of the units)`, which is monotone in each
    unit, so that the best and the worst response lie at corners.
    """

    seed: int
    ties: str
    is_stepped: bool
    is_integer: bool
    costs: Floats
    slopes: Floats
    room: float
    widening: float
    slope: float
    weight: float
    of_decision: Callable[[Any], Any]
    of_response: Callable[[Any], Any]

    def objective(self, x: Any, total: Any) -> Any:
        return self.slope * x + self.of_decision(x) + self.weight * self.of_response(total)

    def build(self) -> Model:
        game = Model(f"curved leader {self.seed}")
        leader, follower = game.leader(), game.follower()
        x = leader.variable("x", lb=0, ub=_REACH, integer=self.is_stepped)
        y = follower.variable("y", len(self.costs), lb=0, ub=_MOST, integer=self.is_integer)
        if self.is_integer:
            follower.constraint("room", y.sum() <= self.room + self.widening * x)
        follower.minimize((self.costs + self.slopes * x) @ y)
        leader.minimize(self.objective(x, y.sum()))
        return game


def curved_leader_game(seed: int, *, integer: bool, ties: str = "optimistic") -> CurvedLeaderSpec:
    """The same seed gives the same game. `integer` says whether its follower is."""
    random = np.random.default_rng(seed)
    size = random.integers(1, 4)
    return CurvedLeaderSpec(
        seed,
        ties,
        bool(random.random() < 0.3),
        integer,
        random.integers(-4, 3, size).astype(float),
        random.choice([-1.0, 0.0, 0.0, 1.0, 2.0], size),
        float(random.integers(0, 4)),
        float(random.choice([0, 0, 1])),
        float(random.choice([-1, -0.5, 0, 0.5])),
        float(random.choice([-2, -1, 1, 2])),
        _OF_DECISION[random.integers(len(_OF_DECISION))],
        _OF_RESPONSE[random.integers(len(_OF_RESPONSE))],
    )


def _values(spec: CurvedLeaderSpec, x: Floats, tie: float = 1e-12) -> Floats:
    """What each decision is worth, over every whole response."""
    units = np.array(list(itertools.product(range(_MOST + 1), repeat=len(spec.costs))))
    cost, total = (spec.costs + np.outer(x, spec.slopes)) @ units.T, units.sum(axis=1)
    if spec.is_integer:
        cost[total > (spec.room + spec.widening * x + tie)[:, None]] = np.inf
    is_best, values = (
        cost <= cost.min(axis=1, keepdims=True) + tie,
        spec.objective(x[:, None], total),
    )
    sign = 1 if spec.ties == "optimistic" else -1
    return np.asarray(sign * np.where(is_best, sign * values, np.inf).min(axis=1))


def curved_leader_oracle(spec: CurvedLeaderSpec) -> Truth:
    """The least value on a grid and just beside its points. It may be a limit of solutions."""
    x = np.arange(_REACH + 1.0)
    if not spec.is_stepped:
        x = np.add.outer(np.linspace(0, _REACH, _GRID), [-_NEXT_TO, 0.0, _NEXT_TO]).ravel()
    return Truth(Status.OPTIMAL, float(_values(spec, np.clip(x, 0, _REACH)).min()))


def judge_curved_leader(
    spec: CurvedLeaderSpec, time_limit: float = 20.0, skip: tuple[str, ...] = ()
) -> Verdict:
    """Solve the game. Its decision must be worth its objective, and its bound must hold."""
    game, truth = spec.build(), curved_leader_oracle(spec)
    result = game.solve(time_limit=time_limit, skip=skip, ties=spec.ties)
    account = f"{result}\nThe oracle's best is {truth.objective:.8g}.\n\n{game}"
    size = max(1.0, abs(truth.objective))
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return Verdict(truth, Fault.WRONG_STATUS, account)
    if result.bound > truth.objective + TOLERANCE * size:
        return Verdict(truth, Fault.INVALID_BOUND, account)
    if not result.has_solution:
        return Verdict(truth, Fault.UNKNOWN, account)
    decision = np.array([result[game.players["leader"].variables["x"]]])
    # Within its tolerance the engine may see a tie where exact arithmetic sees none.
    worths = [_values(spec, decision, tie)[0] for tie in (1e-12, 1e-8)]
    is_proved = result.status is Status.OPTIMAL
    allowed = (GAPS["pessimistic"] + TOLERANCE) * size if is_proved else math.inf
    is_true = min(abs(worth - result.objective) for worth in worths) <= TOLERANCE * size
    if not is_true or result.objective > truth.objective + allowed:
        return Verdict(truth, Fault.WRONG_VALUE, account)
    return Verdict(truth, None if is_proved else Fault.UNPROVED, account)
