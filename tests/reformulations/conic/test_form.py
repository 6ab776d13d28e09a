"""Followers become cones, and their conditions hold at optima that are known in closed form."""

import numpy as np
import pytest

import bilevel as bl
from bilevel.solving.evaluation.conic import response
from bilevel.solving.game import Game
from bilevel.solving.options import Options
from reformulations.conic.composition import Shape
from reformulations.conic.conditions import fritz_john, may_be_degenerate
from reformulations.conic.form import conic_form, standard_cones
from reformulations.conic.ports import ports_of
from reformulations.deadline import NEVER


def problem_of(cost, limit=None):
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=4), follower.variable("y", 2, lb=-9, ub=9)
    if limit is not None:
        follower.constraint("limit", limit(x, y))
    follower.minimize(cost(x, y))
    leader.minimize(x + y[0])
    return game._transcript().problem


CASES = {
    "exp": (lambda x, y: (bl.exp(y) - x * y).sum(), None, [np.log(2)] * 2),
    "log": (lambda x, y: (x * y - bl.log(10 + y) * 30).sum(), None, [5, 5]),
    "power": (lambda x, y: (y**4 - 2 * x * y).sum(), None, [1, 1]),
    "ball": (lambda x, y: -3 * y[0] - 4 * y[1], lambda x, y: bl.norm(y) <= x, [1.2, 1.6]),
}


@pytest.mark.parametrize(("cost", "limit", "optimum"), CASES.values(), ids=CASES)
def test_the_conditions_hold_at_the_followers_optimum(cost, limit, optimum):
    game = Game.of(problem_of(cost, limit), Options())
    met, solution = game.conic, response(game, np.array([2.0]), NEVER).point
    assert met.form.users_point(met.form_point(solution))[:3] == pytest.approx([2, *optimum])
    assert met.system.program.violation(solution) < 1e-9
    assert met.system.curves.at(solution) == pytest.approx(solution[met.system.curves.column])
    assert met.identities.at(solution) == pytest.approx(0, abs=1e-9)


def test_each_term_gets_the_cone_of_its_kind():
    exp, ball = (conic_form(problem_of(*CASES[name][:2])).cones for name in ("exp", "ball"))
    assert [cone.shape for cone in (*exp, *ball)] == [Shape.EXP, Shape.EXP, Shape.NORM]
    cones = standard_cones([*exp, *ball])
    assert (cones.exponentials, cones.sizes.tolist()) == (2, [3])


def test_only_a_cone_that_can_lose_its_interior_needs_fritz_johns_conditions():
    safe = Game.of(problem_of(*CASES["exp"][:2]), Options()).conic
    touching = problem_of(lambda x, y: y[1], lambda x, y: bl.exp(y[0]) + y[1] ** 2 <= x)
    risky = Game.of(touching, Options()).conic
    assert (may_be_degenerate(safe.form), fritz_john(safe)) == (False, None)
    assert may_be_degenerate(risky.form)
    assert len(fritz_john(risky).program.columns) == len(risky.system.program.columns) + 1


def test_a_cone_that_meets_the_game_in_one_row_is_a_core_with_one_port():
    outside, ports = ports_of(conic_form(problem_of(*CASES["exp"][:2])))
    assert (len(outside.cones), [len(port.core.cones) for port in ports]) == (0, [1, 1])
