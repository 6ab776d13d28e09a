import operator
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import bilevel as bl
from tests.bilevel.games import assert_same, held_at, players

seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)
shapes = arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=3)


def numbers(shape):
    return arrays.arrays(float, shape, elements=st.integers(-4, 4).map(float))


@seeded
@given(
    st.data(),
    arrays.mutually_broadcastable_shapes(num_shapes=2, min_side=0, max_side=3, max_dims=3),
    st.sampled_from([operator.add, operator.sub, operator.mul, np.maximum, np.minimum]),
)
def test_arithmetic_broadcasts_as_in_numpy(data, fitting, combine):
    a, b = (data.draw(numbers(shape)) for shape in fitting.input_shapes)
    x, y, value = held_at(a, b)
    for left, right in ((x, y), (x, b), (a, y)):
        assert_same(value(combine(left, right)), combine(a, b))


@seeded
@given(
    st.data(),
    arrays.mutually_broadcastable_shapes(
        signature=np.matmul.signature, min_side=0, max_side=3, max_dims=2
    ),
)
def test_matrix_products_agree_with_numpy(data, fitting):
    a, b = (data.draw(numbers(shape)) for shape in fitting.input_shapes)
    x, y, value = held_at(a, b)
    for left, right in ((x + 1, y), (x + 1, b), (a + 1, y)):
        assert_same(value(left @ right), (a + 1) @ b)


@seeded
@given(st.data(), shapes.flatmap(numbers))
def test_chains_of_indexing_and_reductions_agree_with_numpy(data, a):
    x, value = held_at(a)
    expression, expected = x * x - 2 * x + 1, np.asarray(a * a - 2 * a + 1)
    for _ in range(3):
        shape = expected.shape
        keys = arrays.basic_indices(shape, allow_newaxis=True) | arrays.arrays(bool, shape)
        if shape and all(shape):
            keys |= arrays.integer_array_indices(shape, result_shape=st.just((2, 2)))
        steps = [
            keys.map(operator.itemgetter),
            st.just(operator.attrgetter("T")),
            st.just(operator.methodcaller("cumsum")),
            st.just(operator.methodcaller("reshape", shape[::-1])),
            st.builds(
                operator.methodcaller,
                st.just("sum"),
                axis=st.none() | arrays.valid_tuple_axes(len(shape)),
                keepdims=st.booleans(),
            ),
        ]
        step = data.draw(st.one_of(steps))
        expression, expected = step(expression), np.asarray(step(expected))
        assert_same(value(expression), expected)


def test_an_array_of_powers_applies_element_by_element():
    a = np.array([2.0, -3.0, 4.0])
    x, value = held_at(a)
    for power in (0, 1, 2, 2.0, np.int64(2), np.array(2), [0, 1, 2], np.array([[2], [1]])):
        assert_same(value((x + 1) ** power), (a + 1) ** np.array(power))


def test_a_running_total_leaves_its_earlier_values_alone():
    x, value = held_at([1.0, 10.0, 100.0, 1000.0])
    base = x[0] + x[1]
    one, other = base + x[2], base + x[3]
    total = one
    total += one
    assert [value(e) for e in (total, other, one, base)] == [222, 1011, 111, 11]


def test_a_sum_of_many_terms_keeps_memory_linear():
    def peak(count):
        x, _ = held_at(np.ones(count))
        totals = [x[0]]
        tracemalloc.start()
        for term in x:
            totals.append(totals[-1] + term)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(1200) < 6 * peak(300)


def test_lists_and_object_arrays_of_expressions_are_operands():
    x, value = held_at([1.0, 2.0])
    assert_same(value(x + [x[1], 5]), [3, 7])  # noqa: RUF005
    assert_same(value(np.array([x[1], x[0]]) - x), [1, -1])
    assert_same(value([[x[0], 0], [0, 3]] @ x), [1, 6])


def test_changing_an_array_later_leaves_the_expression_alone():
    x, value = held_at([1.0, 2.0])
    weights = np.array([3.0, 4.0])
    built = [weights * x, x + weights, weights @ x]
    weights[:] = 0
    for expression, expected in zip(built, ([3, 8], [4, 6], 11), strict=True):
        assert_same(value(expression), expected)


@pytest.mark.parametrize(
    ("misuse", "error", "advice"),
    [
        (lambda x: x**x, bl.DegreeError, "exponent"),
        (lambda x: np.float64(-2) ** x, bl.DegreeError, "exponent"),
        (lambda x: x // 2, bl.DegreeError, "integer variable"),
        (lambda x: x / [1, 0, 1], bl.DataError, "divided by zero"),
        (lambda x: x / [1, 2], bl.ShapeError, "cannot divide"),
        (lambda x: x * np.nan, bl.DataError, "NaN"),
        (lambda x: np.array([1, np.inf, 1]) @ x, bl.DataError, r"inf at index \[1\]"),
        (lambda x: np.ma.masked_equal([1, 2, 3], 2) * x, bl.DataError, "missing"),
        (lambda x: bl.stack([x, [1, np.nan, 1]]), bl.DataError, "NaN"),
        (lambda x: x + None, bl.DataError, "None"),
        (lambda x: x + "1", bl.DataError, "real number"),
        (lambda x: x * 1j, bl.DataError, "real number"),
        (lambda x: x + np.ones(4), bl.ShapeError, "do not broadcast"),
        (lambda x: x[3], bl.ShapeError, "by position"),
        (lambda x: x["north"], bl.ShapeError, "by position"),
        (lambda x: x.reshape(2, 2), bl.ShapeError, "reshape"),
        (lambda x: x.sum(1), bl.ShapeError, "cannot sum"),
        (lambda x: sum(x[0]), bl.ShapeError, "scalar"),
        (lambda x: bl.stack([x, x[1:]]), bl.ShapeError, "cannot join"),
        (lambda x: bl.stack([x, x], x), bl.ShapeError, "cannot join"),
        (lambda x: x < 1, bl.ModelError, "Use <=, >= or =="),
        (lambda x: np.ones(3) != x, bl.ModelError, "Use <=, >= or =="),
        (lambda x: max(x[0], 0), bl.ModelError, "bl.maximum"),
        (lambda x: float(x[0]), bl.ModelError, "result"),
        (lambda x: ~x, bl.ModelError, "1 - z"),
        (lambda x: operator.setitem(x, 0, 1), bl.ModelError, "bl.concatenate"),
        (lambda x: x + held_at(1.0)[0], bl.ModelError, "different models"),
    ],
)
def test_misuse_names_the_variable_and_the_remedy(misuse, error, advice):
    with pytest.raises(error, match=advice) as caught:
        misuse(players()[1].variable("flow", 3))
    assert "flow" in str(caught.value)


def test_an_error_says_whose_variable_it_is_when_the_name_is_shared():
    _, dso, vpp = players()
    dso.variable("buy", 2)
    buy = vpp.variable("buy", 2)
    for expression in (buy, 2 * buy):
        with pytest.raises(bl.DataError, match=r"vpp\.buy"):
            expression * np.nan
