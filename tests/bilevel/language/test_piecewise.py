import numpy as np
import pytest

import bilevel as bl
from tests.bilevel.games import METHODS, held_at, players


def tracking_game(**domain):
    """The follower copies the leader's x into y."""
    game, dso, vpp = players()
    x, y = dso.variable("x", **domain), vpp.variable("y")
    vpp.minimize((y - x) ** 2)
    return game, dso, x, y


@pytest.mark.parametrize("aim", ["minimize", "maximize"])
@pytest.mark.parametrize(
    "formula",
    [
        lambda y: abs(y - 1) - 0.5 * y,
        lambda y: np.maximum(y, 0) - 2 * np.maximum(-y - 1, 0),
        lambda y: abs(abs(y) - 2) + 0.1 * y,
        lambda y: np.maximum(np.minimum(y, 1), -2 * y - 2),
        lambda y: np.minimum(abs(y + 1), abs(y - 2) + 0.5),
        lambda y: np.stack([y, -y, 0.5 * y + 1]).max(0),
        lambda y: (y - 4) * np.maximum(y, 0),
    ],
)
def test_piecewise_objectives_match_a_grid_search(formula, aim):
    game, dso, _, y = tracking_game(lb=-3, ub=3)
    getattr(dso, aim)(formula(y))
    values = formula(np.linspace(-3, 3, 37))
    result = game.solve()
    assert result.status == "optimal"
    best = values.min() if aim == "minimize" else values.max()
    assert result.objective == pytest.approx(best, abs=1e-6)


def test_a_convex_use_costs_no_binary():
    game, dso, _, y = tracking_game(lb=-3, ub=3)
    dso.constraint("floor", bl.minimum(y, 2 - y, 5) >= -1)
    dso.minimize(bl.pos(y) + bl.neg(y - 1) + bl.maximum(abs(y), 1))
    program = game.reformulate().program
    assert not program.columns.integer.any()
    assert not len(program.sos1)


@pytest.mark.parametrize("method", METHODS)
def test_a_nonconvex_use_without_bounds_is_exact(method):
    game, dso, _, y = tracking_game()
    dso.constraint("dead_band", abs(y) >= 2)
    dso.minimize(abs(y + 0.5))
    result = game.solve(method=method)
    assert (result.status, result[y]) == ("optimal", pytest.approx(-2))


@pytest.mark.parametrize("method", METHODS)
def test_if_then_binds_only_where_its_condition_holds(method):
    game, dso, _, y = tracking_game(lb=0, ub=10)
    on = dso.variable("on", 2, binary=True)
    dso.constraint("range", bl.if_then(on, y.between([6, 2], [7, 3])))
    dso.constraint("off", bl.if_then(1 - on[0], y <= 1))
    dso.maximize(y - on @ [2, -1])
    result = game.solve(method=method)
    assert result[on].tolist() == [1, 0]
    assert result[y] == pytest.approx(7)


def test_pos_and_neg_can_be_read_from_a_result_that_never_used_them():
    x, value = held_at([-2.0, 3.0])
    assert value(bl.pos(x)).tolist() == [0, 3]
    assert value(bl.neg(x)).tolist() == [2, 0]


def test_the_condition_of_if_then_must_be_a_binary_of_the_leader():
    _, dso, vpp = players()
    x, on = dso.variable("x", lb=0, ub=1), dso.variable("on", binary=True)
    for condition in (x, 2 * on, on + x, 1, dso.variable("count", ub=2, lb=0, integer=True)):
        with pytest.raises(bl.ModelError, match=r"constraint 'c' of leader.*binary=True"):
            dso.constraint("c", bl.if_then(condition, x <= 0))
    with pytest.raises(bl.ModelError, match="leader only"):
        vpp.constraint("c", bl.if_then(on, x <= 0))
    with pytest.raises(bl.ModelError, match="plain comparison"):
        bl.if_then(on, x)


def test_a_maximum_of_one_array_points_to_its_method():
    x, _ = held_at([1.0, 2.0])
    with pytest.raises(bl.ModelError, match=r"\.max\(\)"):
        bl.maximum(x)
