"""Bounds and product elimination keep every KKT point, as the oracle finds them."""

import numpy as np
import pytest
from hypothesis import given, note

from bilevel.solving.formulation import kkt_system
from bilevel.solving.presolve.proving import prove_bounds
from bilevel.testing import Feature, build, games, script
from bilevel.testing.truth import all_leaves
from reformulations.optimality.kkt import system_point
from reformulations.products.elimination import eliminate_products

from .profile import seeded

ROUND_OFF = 1e-7


def oracle_points(game):
    """Each active set's optimum, one more of its points, and the point between the two."""
    for leaf in all_leaves(game):
        yield leaf.point
        if leaf.best is not None:
            yield leaf.best
            yield {name: (value + leaf.best[name]) / 2 for name, value in leaf.point.items()}


def system_and_points(game):
    """The KKT system, and the oracle's points in its columns: NaN in the piecewise terms' own."""
    note(script(game))
    model = build(game)
    transcript = model._transcript()
    problem, places = transcript.problem, {}
    positions = np.arange(problem.point_size, dtype=float)
    for spec in game.players:
        player = model.players[spec.name]
        declared = {**player.variables, **player.constraints}
        for name, variable in player.variables.items():
            places[name] = int(transcript.evaluate(variable, positions)), 1.0
        for name, factor in () if spec is game.leader else spec.duals.items():
            source, kind = name.split(".")
            dual = getattr(declared[source], kind)
            places[name] = int(transcript.evaluate(dual, positions)), factor

    system, points = kkt_system(problem), []
    rest = np.full(len(system.program.columns), np.nan)
    followers = system.pairs.multiplier[system.pairs.block >= 0]
    for values in oracle_points(game):
        point = np.zeros(problem.point_size)
        for name, (at, factor) in places.items():
            point[at] = values[name] / factor
        solution = system_point(problem, system, problem.with_maxima_evaluated(point), rest)
        # A range's one dual comes back in both of its multipliers, with opposite signs.
        solution[followers] = np.maximum(solution[followers], 0.0)
        points.append(solution)
    return system, points


@seeded(100)
@given(games())
def test_no_proved_bound_cuts_off_the_optimum_or_any_other_kkt_point(game):
    system, points = system_and_points(game)
    columns = prove_bounds(eliminate_products(system)).program.columns
    for point in points:
        excess = np.maximum(columns.lb - point, point - columns.ub)
        cut = excess > ROUND_OFF * (1 + np.abs(point))
        assert not cut.any(), [str(name) for name in columns.names.take(cut)]


@pytest.mark.parametrize("products", [Feature.PRICE_PRODUCTS, Feature.DUAL_PRODUCTS])
def test_eliminated_products_equal_the_originals_at_every_kkt_point(products):
    rewritten = []

    @seeded(60)
    @given(games(always=products))
    def check(game):
        system, points = system_and_points(game)
        before, after = system.program, eliminate_products(system).program
        rewritten.append(after is not before and bool(points))
        for point in points:
            size = 1 + np.abs(after.objective.term_values(point)).sum()
            assert after.value(point) == pytest.approx(before.value(point), abs=ROUND_OFF * size)

    check()
    assert sum(rewritten) >= 3, "the games must give the elimination something to do"
