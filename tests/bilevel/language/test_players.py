import numpy as np
import pytest

import bilevel as bl
from tests.bilevel.games import players, retail


def test_the_retail_game_has_its_analytic_optimum():
    case = retail()
    result = case.game.solve(time_limit=60)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(4.2625)
    assert result[case.price] == pytest.approx([0.9, 1.2, 1.05], abs=1e-6)
    assert result[case.balance.dual] == pytest.approx(result[case.price], abs=1e-6)
    assert result[case.price * case.buy] == pytest.approx([2.25, 3.6, 2.8875], abs=1e-6)


def test_respond_gives_the_followers_answer_to_a_decision():
    case = retail()
    result = case.game.respond({case.price: [0.5, 0.8, 1.0]})
    assert result[case.buy] == pytest.approx([4, 5, 3], abs=1e-6)
    assert result.objective == pytest.approx(2.4)
    assert result[case.plant.objective] == pytest.approx(11.3)


@pytest.mark.parametrize("value", [None, 2.0, [1, 1], np.nan, "high"])
def test_respond_names_the_variable_with_a_bad_value(value):
    case = retail()
    with pytest.raises(bl.BilevelError, match="price"):
        case.game.respond({case.price: value})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lb": [0, 2], "ub": 1}, r"x\[1\] of follower 'vpp' has lb 2 above ub 1"),
        ({"lb": [0, np.nan]}, r"lb of variable 'x' of follower 'vpp' is NaN at index \[1\]"),
        ({"lb": np.inf}, "lb of variable 'x' of follower 'vpp' is inf"),
        ({"ub": [1, 2, 3]}, r"ub of variable 'x' of follower 'vpp' has shape \(3,\)"),
        ({"lb": 0.2, "ub": 0.8, "integer": True}, "no integer value"),
        ({"lb": 2, "binary": True}, "no binary value"),
        ({"integer": [True, False]}, "'x' of follower 'vpp' must each be True or False"),
    ],
)
def test_a_bad_variable_is_refused_and_leaves_its_name_free(options, message):
    _, _, vpp = players()
    with pytest.raises(bl.BilevelError, match=message):
        vpp.variable("x", 2, **options)
    assert vpp.variable("x").name == "x"


@pytest.mark.parametrize(
    ("misuse", "advice"),
    [
        (lambda p, y: p.variable("y"), "name 'y' already"),
        (lambda p, y: p.constraint("y", y <= 1), "name 'y' already"),
        (lambda p, y: p.variable(3), "needs a name"),
        (lambda p, y: p.variable("z", ub=y[0]), "declare it as a constraint"),
        (lambda p, y: p.constraint("c", True), "plain data"),
        (lambda p, y: p.constraint("c", y), "Say what it must be"),
        (lambda p, y: p.constraint("c", [y[0] <= 1]), "whole arrays"),
        (lambda p, y: p.constraint("c", y <= 1, labels=["a"]), "labels of shape"),
        (lambda p, y: p.constraint("c", retail().buy <= 1), "another model, 'retail'"),
        (lambda p, y: p.constraint("c", y * 1e9 * 1e9 <= 1), "larger units"),
        (lambda p, y: p.constraint("c", y @ y >= 1), "wrong way"),
        (lambda p, y: p.constraint("c", y.lb_dual <= 1), "Only the leader may use duals"),
        (lambda p, y: p.minimize(y), r"\.sum\(\)"),
        (lambda p, y: p.minimize(np.nan), "NaN"),
        (lambda p, y: p.minimize(abs(y).sum()), "for the leader"),
        (lambda p, y: p.minimize(y @ y.ub_dual), r"y\[0\]\.ub_dual"),
        (lambda p, y: p.minimize(-0.1 * y[1] ** 2), r"not convex in y\[1\].*-0\.1.*maximize"),
        (lambda p, y: p.maximize(y @ y), "not concave.*minimize"),
        (lambda p, y: p.minimize(y @ y + 3 * y[0] * y[1]), "saddle"),
        (lambda p, y: (p.minimize(0), p.maximize(0)), "objective already"),
        (lambda p, y: p.objective, "no objective"),
    ],
)
def test_a_bad_declaration_names_the_player_and_the_remedy(misuse, advice):
    _, _, vpp = players()
    with pytest.raises(bl.BilevelError, match=advice) as caught:
        misuse(vpp, vpp.variable("y", 2))
    assert "follower 'vpp'" in str(caught.value)


def test_convexity_is_judged_in_the_followers_own_variables():
    game, dso, vpp = players()
    x, y = dso.variable("x", lb=1, ub=2), vpp.variable("y")
    vpp.minimize(y**2 - 4 * x * y - x**2 + 0 * bl.pos(x) * y)
    dso.maximize(y)
    assert game.solve().objective == pytest.approx(4)


@pytest.mark.parametrize("action", ["solve", "reformulate"])
def test_a_missing_objective_and_an_integer_follower_are_refused_before_solving(action):
    game, dso, vpp = players()
    y = vpp.variable("units", lb=0, integer=True)
    dso.minimize(y)
    with pytest.raises(bl.ModelError, match="follower 'vpp' has no objective"):
        getattr(game, action)()
    vpp.minimize(y)
    with pytest.raises(bl.NonConvexFollowerError, match="'vpp' has the integer variable units"):
        getattr(game, action)(method="sos1")
