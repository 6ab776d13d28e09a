import pytest

import bilevel as bl
from tests.bilevel.games import players, retail


def test_declarations_of_several_players_may_interleave():
    game = bl.Model()
    first, leader, second = game.follower("first"), game.leader(), game.follower("second")
    b, x, a = second.variable("y"), leader.variable("x", lb=1, ub=2), first.variable("y")
    second.variable("nothing", 0)
    late = second.constraint("floor", b >= 2 * x)
    leader.constraint("cap", a + b <= 4.5)
    early = first.constraint("floor", a >= x)
    first.minimize(3 * a)
    second.maximize(-5 * b)
    leader.maximize(x)
    result = game.solve()
    values = result[bl.stack([x, a, b, early.dual, late.dual])]
    assert values == pytest.approx([1.5, 1.5, 3, 3, -5])


def test_a_result_refuses_what_was_declared_after_it():
    case = retail()
    result = case.game.respond({case.price: 1.0})
    with pytest.raises(bl.NoSolutionError, match="spare was declared after"):
        result[case.plant.variable("spare")]


def test_a_failed_solve_has_no_values():
    game, dso, vpp = players()
    y = vpp.variable("y", ub=2)
    vpp.maximize(y)
    dso.constraint("cap", y <= 0)
    dso.minimize(y)
    with pytest.raises(bl.NoSolutionError, match="'y': the status is infeasible"):
        game.solve()[y]
