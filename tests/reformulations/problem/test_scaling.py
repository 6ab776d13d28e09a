import numpy as np
import pytest

from reformulations import Quadratic
from reformulations.optimality.kkt import derive_kkt
from reformulations.problem.scaling import row_units, scaled, unscaled

from ..problems import problem, unknowns

X, Y = unknowns(2)


def costly():
    return derive_kkt(problem([0, 1], [2, 9], 3e-4 * Y, 5e3 * Y, (0, Y - X, 7)))


def test_uniform_rows_get_a_power_of_two_and_mixed_rows_are_left_alone():
    body = Quadratic.stack([1000 * (X + Y), 1e-3 * X, Y - 1e4 * X, Quadratic(np.ones(1))])
    assert row_units(body).tolist() == [512, 1 / 512, 1, 1]


def test_scaling_is_reversed_to_the_last_bit():
    before = costly().program
    after = unscaled(scaled(costly()).program)
    assert after.rows.body.coefficient.tolist() == before.rows.body.coefficient.tolist()
    assert after.rows.lb.tolist() == before.rows.lb.tolist()
    assert after.objective.coefficient.tolist() == before.objective.coefficient.tolist()


def test_a_scaled_point_means_the_same_as_the_original():
    system, small = costly(), scaled(costly())
    unit = system.program.columns.unit
    point = np.arange(1.0, len(unit) + 1)
    assert unit.max() == 4096
    assert small.recovery.at(point / unit) == pytest.approx(system.recovery.at(point))
    assert small.gaps.at(point / unit) * small.gap_units == pytest.approx(system.gaps.at(point))
