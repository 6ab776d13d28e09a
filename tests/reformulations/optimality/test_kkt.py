import numpy as np
import pytest

from reformulations.optimality.kkt import derive_kkt, problem_point

from ..problems import INF, point, pricing, problem, unknowns

X, Y, Z = unknowns(3)
AT_PRICE_5 = {"x[0]": 5, "x[1]": 1, "x[2]": 3, "row[0].multiplier": 5, "x[2].ub_multiplier": 3}


def test_the_followers_optimum_satisfies_every_condition():
    system = derive_kkt(pricing())
    optimum = point(system, AT_PRICE_5)
    assert system.program.violation(optimum) == 0
    assert not np.multiply(*system.pairs.sides(optimum)).any()
    assert system.gaps.at(optimum).tolist() == [0]


def test_the_gap_is_what_the_follower_loses_by_a_worse_choice():
    system = derive_kkt(pricing())
    worse = point(system, AT_PRICE_5 | {"x[1]": 3, "x[2]": 1})
    assert system.program.violation(worse) == 0
    assert system.gaps.at(worse).tolist() == [6]
    assert np.dot(*system.pairs.sides(worse)) == 6


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_duals_come_back_in_the_followers_own_sense(sign):
    game = pricing(follower_signs=np.array([sign]))
    system = derive_kkt(game)
    _, row, lower, upper = game.split(problem_point(game, system, point(system, AT_PRICE_5)))
    assert (row.tolist(), lower.any(), upper.tolist()) == ([5 * sign], False, [0, 0, -3 * sign])


@pytest.mark.parametrize(("lb", "ub", "pairs"), [(-INF, INF, 0), (0, INF, 1), (0, 1, 2), (1, 1, 0)])
def test_a_bound_and_the_same_row_give_the_same_pairs(lb, ub, pairs):
    as_bound = problem([0, lb], [1, ub], X, Y * Y)
    as_row = problem([0, -INF], [1, INF], X, Y * Y, (lb, Y, ub))
    assert len(derive_kkt(as_bound).pairs) == len(derive_kkt(as_row).pairs) == pairs


def test_a_leaders_variable_in_a_coefficient_multiplies_the_multiplier():
    system = derive_kkt(problem([1, -INF], [4, INF], X, Y, (6, X * Y, 6)))
    optimum = point(system, {"x[0]": 2, "x[1]": 3, "row[0].multiplier": 0.5})
    assert system.program.violation(optimum) == 0


def test_unconnected_parts_of_a_follower_have_a_gap_each():
    apart = problem([0, 0, 0], [1, 1, 1], X, X * Y + X * Z)
    assert (len(derive_kkt(apart).gaps), len(derive_kkt(pricing()).gaps)) == (2, 1)
