import copy
import pickle

import numpy as np
import pytest

import bilevel as bl
from tests.bilevel.games import players, retail


@pytest.mark.parametrize("sense", [1, -1], ids=["minimize", "maximize"])
def test_bounds_have_duals_in_the_followers_sense_also_when_fixed(sense):
    game, dso, vpp = players()
    y = vpp.variable("y", 5, lb=[3, 0, 3, 3, None], ub=[9, 3, 3, 3, None])
    (vpp.minimize if sense > 0 else vpp.maximize)(sense * ((y - [0, 5, 0, 5, 1]) ** 2).sum())
    dso.minimize(y.sum())
    result = game.solve()
    assert sense * result[y.lb_dual] == pytest.approx([6, 0, 6, 0, 0], abs=1e-6)
    assert sense * result[y.ub_dual] == pytest.approx([0, -4, 0, -4, 0], abs=1e-6)


def test_only_followers_have_duals():
    _, dso, _ = players()
    x = dso.variable("x", lb=0)
    with pytest.raises(bl.ModelError, match=r"'x' have no duals.*'dso'"):
        _ = x.lb_dual
    with pytest.raises(bl.ModelError, match=r"'cap' has no dual.*'dso'"):
        _ = dso.constraint("cap", x <= 1).dual


def test_duals_are_built_once_so_that_loops_over_them_stay_linear():
    case = retail()
    assert case.balance.dual is case.balance.dual
    assert case.buy.lb_dual is case.buy.lb_dual


def test_a_constraint_used_as_its_price_points_to_its_dual():
    case = retail()
    for misuse in (lambda: case.balance @ case.buy, lambda: case.buy * case.balance):
        with pytest.raises(bl.ModelError, match=r"'balance'.*\.dual"):
            misuse()


def test_bounds_are_private_and_read_only():
    limit = np.ones(2)
    x = players()[1].variable("x", 2, ub=limit)
    limit[0] = 5
    assert x.ub.tolist() == [1, 1]
    assert not x.ub.flags.writeable
    assert not copy.deepcopy(x).ub.flags.writeable


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda game: pickle.loads(pickle.dumps(game))])
def test_a_copied_model_is_whole_and_independent(clone):
    case = retail()
    _ = case.balance.dual
    twin = clone(case.game)
    retailer = twin.players["retailer"]
    retailer.constraint("cap", retailer.variables["price"] <= 0.8)
    result = twin.solve()
    assert result[twin.players["plant"].constraints["balance"].dual] == pytest.approx([0.8] * 3)
    assert not case.game.players["retailer"].constraints
    with pytest.raises(bl.NoSolutionError, match="another model"):
        result[case.price]
