import itertools

import pytest

from reformulations.products.envelopes import linear_relaxation, linearise_binary_products

from ..problems import INF, minimum, program_over, unknowns

X, Y = unknowns(2)


def held(program, x, y):
    lb, ub = program.columns.lb.copy(), program.columns.ub.copy()
    lb[:2] = ub[:2] = x, y
    return program.with_bounds(lb, ub)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_binary_times_a_bounded_column_is_linearised_exactly(sign):
    program = program_over([0, -2], [1, 5], sign * X * Y, integer=[True, False])
    linear = linearise_binary_products(program)
    for x, y in itertools.product([0, 1], [-2, 1.5, 5]):
        assert minimum(held(linear, x, y)) == pytest.approx(sign * x * y)


@pytest.mark.parametrize(("integer", "ub"), [(False, 5), (True, INF), (True, 1e8)])
def test_any_other_product_is_left_alone(integer, ub):
    program = program_over([0, 0], [1, ub], X * Y, integer=[integer, False])
    assert linearise_binary_products(program) is program


@pytest.mark.parametrize("objective", [X * Y, -X * Y, X * X, -X * X])
def test_a_relaxation_never_overstates_and_is_tight_at_the_corners(objective):
    program = program_over([-1, 2], [3, 5], objective)
    relaxed = linear_relaxation(program)
    for x, y in itertools.product([-1, 0.7, 3], [2, 4]):
        exact = program.value(held(program, x, y).columns.lb)
        bound = minimum(held(relaxed, x, y))
        assert bound <= exact + 1e-9
        assert x == 0.7 or bound == pytest.approx(exact)
