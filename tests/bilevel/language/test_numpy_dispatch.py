import numpy as np
import pytest

import bilevel as bl
from tests.bilevel.games import assert_same, held_at

A = np.array([[1.0, -2.0, 3.0], [-4.0, 5.0, 0.5]])


@pytest.mark.parametrize(
    "formula",
    [
        np.abs,
        np.square,
        np.negative,
        np.sum,
        np.max,
        np.diagonal,
        lambda x: np.float64(2) * x - np.int32(1) + np.True_ * x,
        lambda x: np.min(x, axis=1),
        lambda x: np.mean(x, axis=0, keepdims=True),
        lambda x: x[:0].mean(1),
        lambda x: np.cumsum(x, axis=1),
        lambda x: np.clip(x, -1, [2, 3, 1]),
        lambda x: np.diff(x, 2),
        lambda x: np.diff(x, axis=0, prepend=7),
        lambda x: np.where(A > 0, x, [1, 2, 3]),
        lambda x: np.outer(x[0], x[:, 1]),
        lambda x: np.dot(A.T, x) + x[0].dot(x[1]),
        lambda x: np.roll(x, 1, axis=1),
        lambda x: np.tile(x, (2, 1)),
        lambda x: np.stack([x, A], axis=-1),
        lambda x: np.concatenate([A, x], axis=1),
        lambda x: np.vstack([x, x[0]]),
        lambda x: np.hstack([0, x[0]]),
        lambda x: np.column_stack([x[0], A[1]]),
        lambda x: np.append(x, 1),
        lambda x: np.sum([x, 2 * x]),
        lambda x: np.stack([x[0], A.dot(x[0]).sum() * x[1]]),
        lambda x: np.array([x[0], x[1]]) * x,
        lambda x: np.ma.array(A) * x,
    ],
)
def test_numpy_functions_give_what_they_give_on_numbers(formula):
    x, value = held_at(A)
    assert_same(value(formula(x)), formula(A))


def test_adding_in_place_to_an_array_gives_an_expression_and_spares_the_array():
    x, value = held_at(A)
    total = start = np.ones((2, 3))
    total += x
    assert_same(value(total), A + 1)
    assert (start == 1).all()


def test_adding_in_place_to_a_view_is_refused_rather_than_lost():
    x, _ = held_at(A)
    row = np.zeros((2, 3))[0]
    with pytest.raises(bl.ModelError, match=r"a = a \+ x"):
        row += x[0]


@pytest.mark.parametrize(
    ("misuse", "advice"),
    [
        (np.sin, "numpy.sin does not work on 'x0'"),
        (np.add.reduce, "numpy.add.reduce does not work"),
        (np.linalg.det, "These do: .*sum"),
        (lambda x: np.linalg.norm(x, 2), "only the Euclidean norm"),
        (lambda x: np.sum(x, where=A > 0), "fewer options"),
        (lambda x: np.diff(x, axis=2), "differences of 'x0'"),
        (lambda x: np.where(x >= 0, x, 0), "bl.if_then"),
        (lambda x: np.tile(A, x), "first argument"),
        (lambda x: x[:0].max(), "empty axis"),
        (lambda x: x[:0].mean(), "empty axis"),
    ],
)
def test_what_numpy_cannot_do_on_expressions_is_explained(misuse, advice):
    x, _ = held_at(A)
    with pytest.raises(bl.ModelError, match=advice):
        misuse(x)
