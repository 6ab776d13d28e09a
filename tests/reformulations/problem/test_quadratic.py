import numpy as np
import pytest

from reformulations import Quadratic

from ..problems import unknowns

X, Y, Z = unknowns(3)
POINT = np.array([2.0, -3.0, 5.0])
VECTOR = Quadratic.stack([(X + 1) * (Y - 2), Z * Z - X, 4 - Y])
VALUES = [-15, 23, 7]


def test_arithmetic_works_entry_by_entry():
    assert VECTOR.at(POINT).tolist() == VALUES
    assert (np.array([1.0, 0, 2]) * VECTOR - 1).at(POINT).tolist() == [-16, -1, 13]


def test_a_product_of_degree_three_is_refused():
    with pytest.raises(OverflowError):
        X * Y * Z


def test_merging_adds_like_terms_and_drops_round_off():
    merged = (X * Y + Y * X + 0.1 * Z + 0.2 * Z - 0.3 * Z + 1e-20 * X).merged()
    assert merged.coefficient.tolist() == [1e-20, 2]


def test_merging_survives_column_numbers_whose_keys_overflow():
    far = Quadratic.of([2**31, 5, 2**31])
    merged = (far + far).merged()
    assert (merged.row.tolist(), merged.coefficient.tolist()) == ([0, 1, 2], [2, 2, 2])


def test_entries_can_be_repeated_and_added_up():
    assert VECTOR.take(np.array([2, 0, 2])).at(POINT).tolist() == [7, -15, 7]
    assert VECTOR.summed(np.array([2, 0, 2]), 3).at(POINT).tolist() == [23, 0, -8]


def test_fixing_columns_keeps_the_value_and_removes_them():
    fixed = VECTOR.fixed(np.array([True, False, True]), POINT)
    assert fixed.columns().tolist() == [1]
    assert fixed.at(np.array([99.0, -3, 99])).tolist() == VALUES


def test_substitution_composes():
    images = Quadratic.stack([Y + Z, 2 * X - 1, X - Z])
    assert VECTOR.substituted(images).at(POINT) == pytest.approx(VECTOR.at(images.at(POINT)))


def test_renumbering_keeps_the_larger_factor_first():
    moved = VECTOR.renumbered(np.array([2, 1, 0]))
    assert moved.at(POINT[::-1]).tolist() == VALUES
    assert (moved.first >= moved.second).all()


def test_the_tangent_has_the_value_and_the_gradient():
    tangent = VECTOR.linearised(POINT)
    assert tangent.at(POINT).tolist() == VALUES
    assert tangent.matrix(3).toarray().tolist() == [[-5, 3, 0], [-1, 0, 10], [0, -1, 0]]


def test_stacking_leaves_the_arrays_that_short_vectors_share_alone():
    vector = Quadratic.of([4, 2])
    stacked = Quadratic.stack([Quadratic(np.ones(3)), vector])
    assert stacked.row.tolist() == [3, 4]
    assert vector.row.tolist() == Quadratic.of([0, 1]).row.tolist() == [0, 1]


def test_merging_adds_up_neighbouring_runs_separately():
    column = np.array([3, 1, 2, 1, 0, 2, 2, 4])
    coefficient = np.array([5.0, 1.0, 0.1, 2.0, 7.0, 0.2, -0.3, 0.0])
    merged = Quadratic.linear(1, np.zeros(8, dtype=np.int64), column, coefficient).merged()
    assert merged.first.tolist() == [0, 1, 3]
    assert merged.coefficient.tolist() == [7.0, 3.0, 5.0]
