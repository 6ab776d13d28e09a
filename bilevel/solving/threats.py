"""What the followers' ties can do to a decision: to its objective, and to each constraint."""

from __future__ import annotations

import math

import attrs
import numpy as np

from reformulations import Quadratic
from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import system_point
from reformulations.problem.game import LEADER, Problem

from .checking.verification import LENIENCY, objection
from .game import Game
from .ledger import Ledger, Status
from .options import Options
from .response import adversarial, at_decision, respond
from .strategy import Threat


class Threats:
    """It remembers each decision's threat, since the ledger and a strategy both ask for it."""

    def __init__(self, game: Game) -> None:
        self.game, self.broken = game, dict[str, None]()
        self._known: dict[bytes, Threat] = {}

    def __call__(self, values: Floats, deadline: Deadline | None = None) -> Threat:
        """The worst response to these values of `game.decisions`."""
        values = self.game.problem.columns.take(self.game.decisions).rounded(values)
        if (key := values.tobytes()) not in self._known:
            self._known[key] = self._threat(values, deadline or self.game.deadline.extended())
        return self._known[key]

    def _threat(self, values: Floats, deadline: Deadline) -> Threat:
        game, point = self.game, np.zeros(len(self.game.problem.columns))
        point[game.decisions] = values * game.factors[game.decisions]
        fixed = at_decision(game.original, point)
        for name, harm in [*_watched(fixed), ("", fixed.objective)]:
            problem = adversarial(attrs.evolve(fixed, objective=harm))
            options = Options(time_limit=None if math.isinf(deadline.end) else deadline.remaining)
            ledger = Ledger(Game.of(problem, options))
            respond(ledger)
            if ledger.status is Status.INFEASIBLE:
                return Threat(is_certain=True)
            if ledger.point is None:
                return Threat()
            worst, value = (
                self._in_system(ledger.point),
                game.original.objective.at(ledger.point)[0],
            )
            if ledger.unbounded or _breaks(game, ledger.point):
                self.broken[name] = None
                return Threat(worst, is_certain=True, is_endless=ledger.unbounded)
            if ledger.status is not Status.OPTIMAL:
                return Threat(worst)
        return Threat(worst, float(value) / game.kkt.program.objective_unit, ledger.point, True)

    def _in_system(self, point: Floats) -> Floats:
        game = self.game
        columns = game.system.program.columns
        rest = columns.rounded(np.zeros(len(columns)))
        return columns.rounded(system_point(game.problem, game.system, point / game.factors, rest))


def _breaks(game: Game, point: Floats) -> bool:
    return bool(
        objection(game.problem, point / game.factors) or objection(game.original, point, LENIENCY)
    )


def _watched(fixed: Problem) -> list[tuple[str, Quadratic]]:
    """The name and the excess of each side of the leader's constraints that a response can move."""
    implications, is_moved = fixed.implications, np.ones(fixed.point_size, dtype=bool)
    is_moved[np.flatnonzero(fixed.is_decision)] = False
    in_force = fixed.columns.lb[implications.binary] == implications.value
    watched = []
    for rows in (fixed.rows.take(fixed.row_owner == LEADER), implications.rows.take(in_force)):
        sides, source = rows.excesses(rows.body.rows_with(rows.body.touches(is_moved)))
        watched += [
            (str(rows.names[row]), sides.take(np.array([at]))) for at, row in enumerate(source)
        ]
    return watched
