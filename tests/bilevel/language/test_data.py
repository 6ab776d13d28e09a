import numpy as np
import pytest

import bilevel as bl
from tests.bilevel.games import players


@pytest.mark.parametrize(
    ("written", "shape"),
    [
        ((), ()),
        (0, (0,)),
        (np.array(3), (3,)),
        ((2, np.int64(3)), (2, 3)),
        (["a", "b"], (2,)),
        (("a", "b"), (2,)),
        ([10, 20, 30], (3,)),
        (range(1, 5), (4,)),
        ([("a", "b"), ("b", "c"), ("a", "c")], (3,)),
        ((["a", "b"], 3), (2, 3)),
        ([["a", "b"], 3], (2, 3)),
    ],
)
def test_an_axis_is_a_length_or_labels(written, shape):
    assert players()[1].variable("x", written).shape == shape


@pytest.mark.parametrize("written", [-1, 2.5, "abc", None, {"a", "b"}, ["a", "a"], (2, "a")])
def test_a_bad_shape_names_its_variable(written):
    with pytest.raises(bl.ShapeError, match="variable 'x' of leader 'dso'"):
        players()[1].variable("x", written)


@pytest.mark.parametrize(
    ("part", "first"),
    [
        (lambda x: x, "cap[north,7]"),
        (lambda x: x.T, "cap[7,north]"),
        (lambda x: x[1], "cap[7]"),
        (lambda x: x[..., 1:], "cap[north,8]"),
        (lambda x: x[:, (2, 0)], "cap[north,9]"),
        (lambda x: x[[False, True]], "cap[south,7]"),
        (lambda x: x[np.True_], "cap[0,0,0]"),
        (lambda x: x[[1, 0], [0, 1]], "cap[0]"),
        (lambda x: x.sum(1) + x[:, 0], "cap[north]"),
    ],
)
def test_labels_follow_indexing_into_a_constraints_name(part, first):
    _, dso, _ = players()
    x = dso.variable("x", (["north", "south"], [7, 8, 9]))
    with pytest.raises(bl.DataError) as caught:
        dso.constraint("cap", part(x).between(1, 0))
    assert f"constraint {first} of" in str(caught.value)
