"""Exponentials, logarithms, powers and norms: their values and printing, and who may use them."""

import pickle

import numpy as np
import pytest

import bilevel as bl
from bilevel.sweeping.fingerprint import fingerprint
from tests.bilevel.games import players

A = np.array([[0.5, 2.0, 3.0], [1.5, 0.25, 4.0]])


@pytest.fixture(scope="module")
def solved():
    game, leader, _ = players()
    x = leader.variable("x", (["a", "b"], 3), lb=A, ub=A)
    game.players["vpp"].minimize(0)
    leader.minimize(0)
    return x, game.solve()


@pytest.mark.parametrize(
    "formula",
    [
        *(np.exp, np.exp2, np.expm1, np.log, np.log2, np.log10, np.log1p, np.sqrt, np.reciprocal),
        *(np.linalg.norm, lambda x: np.linalg.norm(x, axis=0), lambda x: np.linalg.norm(x, 2, -1)),
        lambda x: np.hypot(x, x[0] - 1),
        lambda x: x ** np.array([0, 2, -1.5]),
        lambda x: 3**x / (1 + x[::-1]),
        lambda x: x * x * x - 2 * x * (3 * x[0] * x),
        lambda x: (x * x - 1) ** 2 * (x + 1) * x,
        lambda x: (x * [0, 1, 1] + 2) * (x * x * [1, 0, 1] + x),
        lambda x: (x * x[1]) * x * -2 + (x[0] + 2 * x[1] + 3) * x * (4 * x),
        lambda x: np.log(x * [0, 1, 1] + 2),
        lambda x: np.maximum(np.log(np.abs(x - 1)), np.sqrt(x) - 2),
    ],
)
def test_a_formula_has_numpys_value(solved, formula):
    x, result = solved
    assert result[formula(x)] == pytest.approx(formula(A))


def test_a_norm_keeps_the_labels_of_the_axes_that_are_left(solved):
    x, result = solved
    assert result[bl.norm(x, axis=1).loc["b"]] == pytest.approx(np.linalg.norm(A[1]))


def test_a_value_outside_a_domain_is_an_error(solved):
    x, result = solved
    with pytest.raises(bl.NoSolutionError, match=r"log\(x\[a,0\] - 1\) has no value"):
        result[bl.log(x - 1)]
    with pytest.raises(bl.DataError, match="log of -1 is undefined"):
        bl.log(x * [0, 1, 1] - 1)


def declared():
    game, leader, follower = players()
    x, y = leader.variable("x", lb=1, ub=2), follower.variable("y", 2, lb=0)
    follower.constraint("size", bl.norm(y - 1) <= bl.sqrt(x))
    follower.maximize(x * bl.log(1 + y[0]) - x * y[1] ** 2 - y[0] ** 3)
    leader.minimize(bl.exp(x) / (y[0] + 1))
    return game


def test_terms_are_printed_as_they_were_written():
    game = declared()
    for text in "norm(y[0] - 1, y[1] - 1)", "sqrt(x)", "x*log(y[0] + 1)", "x*(y[1]^2)", "y[0]^3":
        assert text in str(game)
    assert "exp(x)*(y[0] + 1)^-1" in str(game)
    for text in r"\exp(\text{x})", r"\lVert", "+ 1)^{-1}":
        assert text in game.to_latex()


def test_a_long_recurrence_is_printed_by_its_steps():
    game, leader, _ = players()
    state = leader.variable("x", lb=0, ub=1)
    for _ in range(40):
        state = bl.exp(state) - bl.log(state)
    leader.minimize(state)
    assert "where" in str(game)
    assert len(str(game)) < 20_000


def test_a_copy_has_the_same_fingerprint_and_another_function_has_not():
    def game_with(function):
        game, leader, follower = players()
        follower.minimize(0)
        leader.minimize(function(leader.variable("x", lb=1, ub=2)))
        return game

    game = declared()
    assert fingerprint(pickle.loads(pickle.dumps(game))) == fingerprint(game) is not None
    assert len({fingerprint(game_with(lambda x, p=p: x**p)) for p in (3, 4, 4)}) == 2


def variables():
    _, leader, follower = players()
    x, y = leader.variable("x", lb=-1, ub=2), follower.variable("y")
    return follower, x, y, follower.variable("v", lb=0), follower.variable("w", lb=0)


@pytest.mark.parametrize(
    "relation",
    [
        lambda x, y, v, w: y**2 + 1 <= v * w,
        lambda x, y, v, w: (v + 1) * (y + 2) >= w**2,
        lambda x, y, v, w: y**2 + v**2 <= (w + 1) ** 2,
        lambda x, y, v, w: (x * y) ** 2 + v**2 <= x**2,
        lambda x, y, v, w: y**2 <= x * v,
        lambda x, y, v, w: bl.sqrt(v * w) + bl.sqrt(1 - y**2) >= 1,
        lambda x, y, v, w: bl.sqrt((y - x) ** 2 + 1) + bl.norm(bl.stack([y, v])) ** 2 <= 4,
        lambda x, y, v, w: (1 + x) * y * y + v * v * v + 1 / w + y**4 <= 9,
        lambda x, y, v, w: bl.exp(y**2) - bl.log(bl.sqrt(v) - y**2) <= bl.log(x + 2) * w,
        lambda x, y, v, w: x * x * y + bl.exp(x) * v == 1,
    ],
)
def test_a_convex_constraint_is_admitted(relation):
    follower, *symbols = variables()
    assert follower.constraint("c", relation(*symbols)).name == "c"


@pytest.mark.parametrize(
    ("relation", "cause"),
    [
        (lambda x, y, v, w: bl.log(v) <= 1, r"log\(v\) is concave"),
        (lambda x, y, v, w: bl.sqrt(bl.exp(y)) >= 1, r"exp\(y\) is convex"),
        (lambda x, y, v, w: bl.norm(y) >= 1, r"norm\(y\) is convex"),
        (lambda x, y, v, w: x * bl.exp(y) <= 1, r"exp\(y\) has a factor"),
        (lambda x, y, v, w: v * bl.log(v) <= 1, r"v\*log\(v\) multiplies"),
        (lambda x, y, v, w: y**3 <= 1, r"y\^3 changes its shape"),
        (lambda x, y, v, w: 1 / y <= 1, r"y\^-1 changes its shape"),
        (lambda x, y, v, w: v * w <= 1, r"v\*w curves the wrong way"),
        (lambda x, y, v, w: v**2 + w**2 <= y**2, "one sign"),
        (lambda x, y, v, w: y**2 <= v * w + 1, "wrong way"),
        (lambda x, y, v, w: y**2 == v * w, "one side only"),
        (lambda x, y, v, w: bl.exp(y).between(1, 2), r"exp\(y\) is curved"),
        (lambda x, y, v, w: (bl.exp(y) - 1) ** 4 <= 1, "curved argument"),
    ],
)
def test_a_constraint_that_is_not_convex_is_refused_by_its_term(relation, cause):
    follower, *symbols = variables()
    with pytest.raises(bl.NonConvexFollowerError, match=f"constraint 'c' .*{cause}"):
        follower.constraint("c", relation(*symbols))


def test_a_function_does_not_let_a_follower_use_a_dual_or_a_maximum():
    follower, x, _, v, _ = variables()
    for hidden in (v.lb_dual, bl.pos(x)):
        with pytest.raises(bl.ModelError, match="leader"):
            follower.minimize(bl.exp(v + hidden))


def test_the_advice_on_a_saddle_does_not_go_in_a_circle_and_can_be_followed():
    game, leader, follower = players()
    x, y = leader.variable("x", lb=0, ub=1), follower.variable("y", 2, lb=0, ub=1)
    for aim in (follower.minimize, follower.maximize):
        with pytest.raises(bl.NonConvexFollowerError, match="list of points") as caught:
            aim((x - y[0]) * (y[1] - 0.25))
        assert "you meant" not in str(caught.value)
    costs = bl.stack([(x - u) * (v - 0.25) for u in (0, 1) for v in (0, 1)])
    choice = follower.variable("choice", 4, binary=True)
    follower.constraint("one", choice.sum() == 1)
    follower.minimize(costs @ choice)
    leader.maximize(costs @ choice)
    assert game.solve().objective == pytest.approx(-3 / 16, abs=1e-5)
