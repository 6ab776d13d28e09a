import operator

import numpy as np
import pytest
from scipy import sparse

import bilevel as bl
from tests.bilevel.games import assert_same, held_at

MATRIX = np.array([[1.0, 0.0, 2.0], [0.0, -3.0, 0.0]])
A = np.array([1.0, 2.0, 3.0])


@pytest.mark.parametrize(
    "kind",
    [sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_array, sparse.dok_array],
)
def test_sparse_matrices_multiply_from_either_side(kind):
    x, y, value = held_at(A, MATRIX)
    assert_same(value(kind(MATRIX) @ x), MATRIX @ A)
    assert_same(value(x @ kind(MATRIX.T)), MATRIX @ A)
    assert_same(value(kind(MATRIX) @ y.T), MATRIX @ MATRIX.T)
    assert_same(value(y.T @ kind(MATRIX)), MATRIX.T @ MATRIX)


@pytest.mark.parametrize("combine", [operator.add, operator.sub, operator.mul])
@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.coo_array])
def test_sparse_arrays_work_element_by_element(kind, combine):
    x, value = held_at(A)
    assert_same(value(combine(kind(MATRIX), x)), combine(MATRIX, A))
    assert_same(value(combine(x, kind(MATRIX))), combine(A, MATRIX))


def test_a_sparse_matrix_is_never_made_dense():
    x, value = held_at(np.ones(100_000))
    assert value((sparse.eye_array(100_000) @ x).sum()) == 100_000


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("kind", [sparse.csr_matrix, np.matrix])
def test_a_star_that_may_mean_the_matrix_product_is_refused(kind):
    x, _ = held_at(A)
    with pytest.raises(bl.ModelError, match="Use @"):
        kind(MATRIX) * x


def test_pandas_tables_are_operands_on_either_side():
    pandas = pytest.importorskip("pandas")
    x, value = held_at(A)
    series, frame = pandas.Series(A, index=[7, 5, 3]), pandas.DataFrame(MATRIX)
    for combine in (operator.add, operator.sub, operator.mul, operator.matmul, np.maximum):
        assert_same(value(combine(series, 2 * x)), combine(A, 2 * A))
        assert_same(value(combine(2 * x, series)), combine(2 * A, A))
        assert_same(value(combine(frame, x)), combine(MATRIX, A))
    assert value(series.dot(x)) == A @ A
    assert (series <= x).shape == (series == x).shape == (3,)


@pytest.mark.parametrize("compare", [operator.le, operator.ge, operator.eq])
@pytest.mark.parametrize("kind", ["frame", "csr_array", "coo_matrix", "lil_array"])
def test_tables_and_sparse_data_compare_like_arrays_on_either_side(kind, compare):
    make = pytest.importorskip("pandas").DataFrame if kind == "frame" else getattr(sparse, kind)
    x, value = held_at(A)
    for order in (slice(None), slice(None, None, -1)):
        (actual,), (expected,) = (compare(*[d, x][order]).sides for d in (make(MATRIX), MATRIX))
        assert_same(value(actual.body), value(expected.body))
        assert_same([actual.lb, actual.ub], [expected.lb, expected.ub])


@pytest.mark.parametrize("matrix", [MATRIX.T, sparse.csr_array(MATRIX.T)])
def test_a_mismatch_shows_both_shapes_in_the_order_written(matrix):
    x, _ = held_at(A)
    with pytest.raises(bl.ShapeError, match=r"\(3, 2\) and \(3,\), at 'x0'"):
        matrix @ x
    with pytest.raises(bl.ShapeError, match=r"\(3,\) and \(2, 3\), at 'x0'"):
        x @ matrix.T


def test_nan_in_a_sparse_matrix_is_refused():
    x, _ = held_at(A)
    with pytest.raises(bl.DataError, match="'x0' is NaN"):
        sparse.csr_array(MATRIX * np.nan) @ x
