import attrs
import numpy as np
import pytest

from reformulations import SOS1
from reformulations.optimality.kkt import derive_kkt
from reformulations.problem.game import Implications, Maxima
from reformulations.problem.players import FIRST_LEADER

from ..problems import INF, columns, minimum, problem, rows, unknowns

X, T = unknowns(2)


def leader_only(lb, ub, objective, **changes):
    return problem(lb, ub, objective, 0 * X, owner=np.full(2, FIRST_LEADER), **changes)


def with_absolute_value(objective):
    """T is |X|, for X between -3 and 2."""
    maxima = Maxima(np.array([1]), X, -X)
    return derive_kkt(leader_only([-3, -INF], [2, INF], objective, maxima=maxima))


@pytest.mark.parametrize(("weight", "pairs", "best"), [(2, 0, 0), (-2, 1, -9)])
def test_a_maximum_needs_a_pair_only_where_overstating_it_pays(weight, pairs, best):
    system = with_absolute_value(weight * T + X)
    assert len(system.pairs) == pairs
    assert minimum(SOS1().apply(system)) == pytest.approx(best)


def test_a_factor_of_either_sign_makes_a_use_nonconvex():
    assert len(with_absolute_value(X * T).pairs) == 1


@pytest.mark.parametrize(
    ("value", "switch", "best"), [(1, 1, -3), (1, 0, -9), (0, 0, -3), (0, 1, -9)]
)
def test_an_implication_binds_only_at_its_value(value, switch, best):
    implications = Implications(np.array([1]), np.array([value]), rows((2, X, 3)))
    game = leader_only([0, 0], [9, 1], -X, implications=implications)
    domain = columns([0, switch], [9, switch], integer=[False, True])
    system = derive_kkt(attrs.evolve(game, columns=domain))
    assert minimum(SOS1().apply(system)) == pytest.approx(best)
