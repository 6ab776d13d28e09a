import pytest

from reformulations import StrongDuality
from reformulations.optimality.kkt import derive_kkt

from ..problems import chasing, minimum, problem, unknowns

X, Y = unknowns(2)


def test_one_row_and_no_binary_enforce_a_block():
    system = derive_kkt(problem([0, 1], [2, 9], X - Y, Y))
    program = StrongDuality().apply(system)
    assert str(program.rows.names[len(system.program.rows)]) == "follower.duality_gap"
    assert not program.columns.integer.any()
    assert (minimum(system.program), minimum(program)) == pytest.approx((-9, -1))


def test_the_row_is_bilinear_where_the_leader_moves_a_right_hand_side():
    program = StrongDuality().apply(chasing(largest_multiplier=1))
    assert program.choices == (("strong-duality", 4),)
    assert not program.rows.body.is_linear


def test_a_product_with_an_unbounded_factor_keeps_sos1():
    assert StrongDuality().apply(chasing()).choices == (("sos1", 4),)
