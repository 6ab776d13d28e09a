"""What large games with many followers rely on."""

import attrs
import numpy as np
import pytest

from benchmarks.families.fleet import scattered_fleet
from bilevel.models import dso_vpp
from bilevel.solvers.convex import solve_interior
from bilevel.solving.decomposition.by_follower import ByFollower
from bilevel.solving.game import Game
from bilevel.solving.heuristics import descent
from bilevel.solving.ledger import Ledger
from bilevel.solving.options import Options
from bilevel.solving.solve import solve
from bilevel.solving.strategy import Bound, Decision
from reformulations import Names, Program, Quadratic
from reformulations.deadline import NEVER, Deadline
from reformulations.problem.program import Columns, Rows


def test_the_multiplier_update_closes_most_of_the_gap_and_every_bound_is_valid():
    model = dso_vpp.build(scattered_fleet(5, seed=1).window(10, 14)).game
    truth, bounds = model.solve(), []
    assert truth.status == "optimal"
    ledger = Ledger(Game.of(model._transcript().problem, Options()))
    for finding in ByFollower(block_pairs=90).run(ledger.game, ledger, NEVER):
        ledger.enter("subproblems", finding)
        bounds += [-finding.value * ledger.unit] if isinstance(finding, Bound) else []
    excess = np.array(bounds) - truth.objective
    assert excess.min() >= -1e-5
    assert excess.min() < excess[0] / 3


def test_a_better_response_is_kept_when_no_time_is_left_to_descend_from_it(monkeypatch):
    model = dso_vpp.build(scattered_fleet(2, seed=1).window(10, 14)).game
    game = Game.of(model._transcript().problem, Options())
    best, poor = Ledger(game), Ledger(game)
    solve(best)
    poor.enter("", Decision(game.system.program.columns.lb[game.decisions]))
    assert best.value < poor.value < np.inf
    monkeypatch.setattr(descent, "answered", lambda *_: best.solution)
    monkeypatch.setattr(descent, "_descend", lambda *_: None)
    (found,) = descent.improvements(game, poor, best.solution, Deadline.after(0))
    assert found.point is best.solution


def test_a_lossy_batterys_multipliers_get_proved_bounds():
    case = dso_vpp.published_case().window(9, 14)
    vpps = [
        attrs.evolve(vpp, batteries=[attrs.evolve(b, efficiency=0.85) for b in vpp.batteries])
        for vpp in case.vpps[:2]
    ]
    game = dso_vpp.build(attrs.evolve(case, vpps=vpps)).game
    assert not len(Game.of(game._transcript().problem, Options()).formulation.program.sos1)
    assert game.solve().objective == pytest.approx(game.solve(method="sos1").objective, rel=1e-5)


def test_a_limit_that_barely_binds_is_met_beside_a_large_cost():
    x = Quadratic.of(np.arange(30))
    pull = np.append(np.full(29, 2e-6), 1e3)
    columns = Columns.of(Names.numbered("x", 30), np.append(np.zeros(29), 1.0))
    found = solve_interior(Program(columns, Rows.none(), (x * x * 0.5 + x * pull).summed()))
    assert found.point[:29].max() < 1e-7
