import numpy as np
import pytest

from bilevel.display.text import listed, ranged
from tests.bilevel.games import players


def test_expressions_print_in_the_users_names():
    x = players()[1].variable("x", ["a", "b"])
    text = repr(2 * x[0] * x[1] - x[0] ** 2 + x[1] - 1.5)
    assert text == "<Expression -x[a]^2 + x[b] + 2 x[a]*x[b] - 1.5>"


def test_long_expressions_and_lists_are_cut_short():
    x = players()[1].variable("x", 1000)
    assert repr(x.sum()).endswith("x[7] + ...>")
    assert listed(list("abcdefgh")) == "a, b, c, d, e, f and 2 more"


@pytest.mark.parametrize(
    ("lb", "ub", "text"),
    [(1, 1, "x = 1"), (0, 1, "0 <= x <= 1"), (-0.0, np.inf, "x >= 0"), (-np.inf, 2, "x <= 2")],
)
def test_a_range_takes_its_shortest_form(lb, ub, text):
    assert ranged(lb, "x", ub) == text
