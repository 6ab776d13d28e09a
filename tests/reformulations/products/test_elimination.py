import attrs
import pytest

from reformulations import SOS1
from reformulations.optimality.kkt import derive_kkt
from reformulations.problem.convexity import is_convex
from reformulations.products.elimination import eliminate_products

from ..problems import INF, minimum, point, pricing, problem, unknowns

X, Y, Z, PRICE = unknowns(4)


def test_a_leaders_price_times_a_quantity_becomes_linear():
    system = eliminate_products(derive_kkt(pricing()))
    assert minimum(SOS1().apply(system)) == pytest.approx(-8)


def test_a_dual_times_a_quantity_becomes_linear():
    """An offer x meets a demand of 100, with 40 on offer at 50 and the rest at 1000."""
    game = problem([0, 0, 0], [100, 40, INF], -PRICE * X, 50 * Y + 1000 * Z, (100, X + Y + Z, 100))
    system = eliminate_products(derive_kkt(game))
    assert minimum(SOS1().apply(system)) == pytest.approx(-60_000)


def test_a_quadratic_cost_leaves_a_convex_objective_of_the_same_value():
    before = derive_kkt(problem([0, 0], [9, 2], 1 - X * Y, X * Y + (Y - 3) * (Y - 3)))
    after = eliminate_products(before)
    assert is_convex(after.program.objective)
    for values in ({"x[0]": 4, "x[1]": 1}, {"x[0]": 1, "x[1]": 2, "x[1].ub_multiplier": 1}):
        at = point(before, values)
        assert before.program.violation(at) == 0
        assert after.program.value(at) == pytest.approx(before.program.value(at))


def test_a_product_that_no_identity_holds_is_kept():
    system = derive_kkt(attrs.evolve(pricing(), objective=X * Z))
    assert eliminate_products(system).program.objective.columns().tolist() == [0, 2]
