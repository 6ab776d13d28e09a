import numpy as np
import pytest

from bilevel.models import dso_vpp
from bilevel.solvers.convex import solve_convex
from bilevel.solving.formulation import kkt_system
from bilevel.solving.presolve.proving import prove_bounds
from reformulations.bounds.decomposition import Decomposition
from reformulations.complementarity.penalty import GapPenalty
from reformulations.products.elimination import eliminate_products
from reformulations.products.epigraph import with_epigraphs


@pytest.fixture(scope="module")
def system():
    game = dso_vpp.build(dso_vpp.published_case().window(9, 14)).game
    return prove_bounds(eliminate_products(kkt_system(game._transcript().problem)), thorough=False)


@pytest.fixture(scope="module")
def relaxed(system):
    return solve_convex(system.program, exact=False)


def blocks_of(system, relaxed):
    whole = Decomposition.of(system, relaxed.point, relaxed.row_duals)
    return whole, [whole.subproblem(np.array([atom])) for atom in range(len(whole))]


def random_point(system, seed):
    columns = system.program.columns
    noise = np.random.default_rng(seed).uniform(-3, 3, len(columns))
    return np.clip(noise, columns.lb, columns.ub)


def test_each_period_is_a_subproblem_with_its_two_prices(system, relaxed):
    _, subproblems = blocks_of(system, relaxed)
    prices = [
        np.isin(each.columns, system.linking).sum() for each in subproblems if len(each.pairs)
    ]
    assert prices == [2] * 5


def test_the_subproblems_objectives_add_up_to_the_whole_at_any_point(system, relaxed):
    (whole, subproblems), point = blocks_of(system, relaxed), random_point(system, 0)
    total = whole.constant + sum(
        subproblem.program.value(point[subproblem.columns]) for subproblem in subproblems
    )
    assert total == pytest.approx(system.program.value(point), rel=1e-12)


def test_the_subproblems_relaxations_add_up_to_the_wholes(system, relaxed):
    whole, subproblems = blocks_of(system, relaxed)
    total = whole.constant + sum(
        solve_convex(subproblem.program).bound for subproblem in subproblems
    )
    assert total == pytest.approx(relaxed.bound, abs=1e-6)


def test_the_penalty_covers_the_gap_and_touches_it_at_its_point(system, relaxed):
    penalty = GapPenalty.of(system)
    step = penalty.step(relaxed.point, 1.0, penalty.balance(relaxed.point))

    def excess(point):
        cover = step.value(np.append(point, penalty.factors.at(point))) - system.program.value(
            point
        )
        return cover - penalty.gap.at(point)[0]

    assert excess(relaxed.point) == pytest.approx(0, abs=1e-8)
    assert min(excess(random_point(system, seed)) for seed in range(20)) > 0


def test_tangents_at_the_optimum_give_the_linear_program_the_same_bound(system, relaxed):
    program, squares = with_epigraphs(system.program, [relaxed.point])
    assert program.objective.is_linear
    assert len(squares.base) == 3 * 2 * 5
    assert solve_convex(program).bound == pytest.approx(relaxed.bound, abs=1e-5)
