import copy
import datetime
import operator
import pickle

import numpy as np
import pandas as pd
import pytest

import bilevel as bl
from tests.bilevel.games import assert_same, players

pytestmark = pytest.mark.filterwarnings("error::bilevel.AlignmentWarning")

HOURS, UNITS = ["night", "noon", "evening"], ["wind", "coal", "gas"]
X, D = np.array([2.0, 3.0, 7.0]), np.array([4.0, 6.0, 5.0])
Y, F = np.arange(1.0, 10).reshape(3, 3) ** 2, np.arange(11.0, 20).reshape(3, 3)
SERIES = pd.Series(D, HOURS).sort_index()
BY_UNIT = pd.Series(D, UNITS).sort_index()
FRAME = pd.DataFrame(F, UNITS, HOURS).sort_index().sort_index(axis=1)


class Held:
    """Variables that are held at given values, so that expressions in them can be evaluated."""

    def __init__(self):
        self.game = bl.Model()
        self.leader = self.game.leader()
        self.leader.minimize(0)
        self.values = []

    def variable(self, shape, values):
        self.values.append(np.ravel(values))
        return self.leader.variable(f"v{len(self.values)}", shape)

    def __call__(self, expression):
        transcript, values = self.game._transcript(), np.concatenate(self.values)
        point = np.zeros(transcript.problem.point_size)
        point[: len(values)] = values
        return transcript.evaluate(expression, point)

    def slacks(self, relation):
        return [
            np.stack([self(side.body).ravel() - side.lb, side.ub - self(side.body).ravel()])
            for side in relation.sides
        ]


@pytest.fixture
def held():
    return Held()


@pytest.fixture
def x(held):
    return held.variable(HOURS, X)


@pytest.fixture
def y(held):
    return held.variable((UNITS, HOURS), Y)


def test_the_readme_game_with_sorted_data():
    demand, wholesale = pd.Series(D, HOURS), pd.Series([0.4, 0.7, 0.5], HOURS)
    game, retailer, plant = players()
    price = retailer.variable("price", HOURS, lb=wholesale.sort_values(), ub=1.2)
    buy, turbine = plant.variable("buy", HOURS, lb=0), plant.variable("turbine", HOURS, lb=0, ub=5)
    balance = plant.constraint("balance", buy + turbine == demand.sort_index())
    plant.minimize(price @ buy + (0.1 * turbine**2 + 0.6 * turbine).sum())
    retailer.maximize((price - wholesale[::-1]) @ buy)
    result = game.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(4.2625))
    assert result[SERIES @ balance.dual] == pytest.approx(D @ [0.9, 1.2, 1.05])
    assert result[buy.lb_dual + SERIES] == pytest.approx(D)
    response = game.respond({price: pd.Series([0.5, 0.8, 1.0], HOURS).sort_index()})
    assert response[buy] == pytest.approx([4, 5, 3])


BINARY = [
    *(operator.add, operator.sub, operator.mul, operator.matmul, operator.iadd, operator.imul),
    *(np.add, np.subtract, np.multiply, np.matmul, np.dot, np.maximum, np.minimum),
]


@pytest.mark.parametrize("combine", BINARY)
def test_a_series_goes_by_label_on_either_side(held, x, combine):
    assert_same(held(combine(x, SERIES)), combine(X.copy(), D))
    assert_same(held(combine(SERIES, x)), combine(D.copy(), X))


@pytest.mark.parametrize("combine", [operator.add, operator.sub, operator.mul, np.maximum])
@pytest.mark.parametrize(
    ("table", "array"), [(FRAME, F), (FRAME.T, F), (SERIES, D), (BY_UNIT, D[:, None])]
)
def test_a_table_is_laid_along_the_axes_whose_labels_it_holds(held, y, combine, table, array):
    assert_same(held(combine(y, table)), combine(Y, array))
    assert_same(held(combine(table, y)), combine(array, Y))


def test_a_table_is_turned_whatever_its_shape(held, x):
    wide = held.variable((UNITS, 2), Y[:, :2])
    assert_same(held(wide * BY_UNIT), Y[:, :2] * D[:, None])
    assert_same(held(wide + pd.DataFrame(F[:2], columns=UNITS)[UNITS[::-1]]), Y[:, :2] + F[:2].T)
    assert_same(held(x * FRAME.T.iloc[:, :2]), (F * X)[1:])


def test_an_axis_that_was_inserted_asks_for_an_outer_product(held, x):
    assert_same(held(x[:, None] * SERIES), np.outer(X, SERIES))
    assert_same(held(x[:, None] - x), X[:, None] - X)


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, y, d, f: x / d,
        lambda x, y, d, f: y / f,
        lambda x, y, d, f: x ** (d - 4),
        lambda x, y, d, f: (x**1 / d) ** 2 + d,
        lambda x, y, d, f: np.where(d > 4.5, x, d) * d,
        lambda x, y, d, f: np.clip(x, d - 1, d),
        lambda x, y, d, f: y.sum(0) * d,
        lambda x, y, d, f: y.mean(0, keepdims=True) * d,
        lambda x, y, d, f: y.max(0) + y[1] * d,
        lambda x, y, d, f: abs(-x).cumsum() * d,
        lambda x, y, d, f: x * x + d,
        lambda x, y, d, f: x.sum() * d + x,
        lambda x, y, d, f: y + f * x[0],
        lambda x, y, d, f: x.ravel() * d,
        lambda x, y, d, f: x.reshape(1, 3) * d,
        lambda x, y, d, f: np.squeeze(y[:1]) * d,
        lambda x, y, d, f: np.swapaxes(np.transpose(y), 0, 1) * f,
        lambda x, y, d, f: np.tile(x, (2, 1)) * d,
        lambda x, y, d, f: np.roll(x, 1) * d - x,
        lambda x, y, d, f: np.diff(x, prepend=0) * d,
        lambda x, y, d, f: np.stack([d, x]) * d,
        lambda x, y, d, f: np.stack([y, f], axis=-1),
        lambda x, y, d, f: np.vstack([d, x, y]) * d,
        lambda x, y, d, f: np.column_stack([d, x]),
        lambda x, y, d, f: np.concatenate([x[:1], x[1:]]) * d,
        lambda x, y, d, f: np.hstack([y[:, :1], y[:, 1:]]) * f,
        lambda x, y, d, f: x[d > 4.5],
        lambda x, y, d, f: y[..., d > 4.5],
        lambda x, y, d, f: y[f > 14],
        lambda x, y, d, f: y @ d,
        lambda x, y, d, f: f * x + y,
        lambda x, y, d, f: y[:, 0] + f @ x,
        lambda x, y, d, f: y[:, 0] + x @ f.T,
        lambda x, y, d, f: y[:, 0] + f.dot(x),
        lambda x, y, d, f: d.dot(x),
        lambda x, y, d, f: (np.eye(3) @ y) * d,
        lambda x, y, d, f: x[:, None] + f.T @ y @ np.eye(3)[:, :1],
    ],
)
def test_labels_survive_in_derived_expressions(held, x, y, formula):
    assert_same(held(formula(x, y, SERIES, FRAME)), formula(X, Y, D, F))


def test_slices_take_data_by_label(held, x):
    assert_same(held(x[1:] * SERIES[["evening", "noon"]]), X[1:] * D[1:])
    assert_same(held(np.diff(x) + SERIES[["evening", "noon"]]), np.diff(X) + D[1:])
    for reverse in (x[::-1], x[[2, 1, 0]], np.flip(x)):
        assert_same(held(reverse * SERIES), (X * D)[::-1])


def test_joined_parts_keep_their_labels_and_match_on_the_other_axes(held, x, y):
    both = bl.concatenate([x, held.variable(UNITS, D)])
    assert_same(held(both * pd.concat([BY_UNIT, SERIES])), [*(X * D), *(D * D)])
    assert_same(held(bl.concatenate([FRAME, y])), np.vstack([F[[1, 2, 0]], Y]))
    assert_same(held(bl.stack([SERIES, SERIES[::-1]]) * x), [X * D, X * D])


def test_a_maximum_of_several_goes_by_the_labels_of_any(held, x):
    assert_same(held(bl.maximum([9, 0, 0], SERIES, x)), [9, 6, 7])
    assert_same(held(bl.minimum(SERIES, 5.5, x + 2)), [4, 5, 5])
    assert_same(held(bl.pos(SERIES) + x), X + D)


@pytest.mark.parametrize(
    "relate",
    [
        *(operator.le, operator.ge, operator.eq, np.less_equal),
        lambda x, d: d <= x,
        lambda x, d: np.equal(d, x),
        lambda x, d: x.between(d, None),
        lambda x, d: x.between(0, d * np.inf),
        lambda x, d: x.between(d, 2 * x),
        lambda x, d: x.between(d * x[0], d),
    ],
)
def test_relations_go_by_label(held, x, y, relate):
    for subject, table, array in ((x, SERIES, D), (y, FRAME.T, F)):
        assert_same(held.slacks(relate(subject, table)), held.slacks(relate(subject, array)))


def test_a_condition_goes_by_label(held, x):
    switch = held.variable(SERIES.index, [0, 1, 0])
    relation = bl.if_then(switch, x.between(None, SERIES))
    assert held(relation.condition).tolist() == [1, 0, 0]
    assert relation.sides[0].ub.tolist() == D.tolist()


def test_bounds_go_by_label(held):
    variable = held.leader.variable("v", (UNITS, HOURS), lb=BY_UNIT, ub=FRAME.T)
    assert_same(variable.lb, np.tile(D[:, None], 3))
    assert_same(variable.ub, F)


TIMES = pd.date_range("2030-01-01", periods=3)
ZONED = pd.date_range("2030-10-27 00:00", periods=3, freq="h", tz="UTC")
PAIRS = [("b", 2), ("a", 1), ("b", 1)]


@pytest.mark.parametrize(
    ("labels", "index"),
    [
        (range(3), [0, 1, 2]),
        ([30, 10, 20], [30.0, 10.0, 20.0]),
        (PAIRS, pd.MultiIndex.from_tuples(PAIRS)),
        (HOURS, pd.CategoricalIndex(HOURS)),
        (TIMES, TIMES),
        (TIMES.to_numpy("datetime64[ns]"), TIMES),
        (TIMES.to_numpy("datetime64[D]"), TIMES),
        ([datetime.date(2030, 1, day) for day in (1, 2, 3)], TIMES),
        (ZONED, ZONED.tz_convert("Europe/Madrid")),
        (TIMES.to_period(), TIMES.to_period()),
        ((TIMES - TIMES[0]).to_numpy("timedelta64[ns]"), TIMES - TIMES[0]),
        ([1.0, np.nan, 2.0], [1.0, np.nan, 2.0]),
        (["a", pd.NA, "b"], pd.Index(["a", pd.NA, "b"], dtype="string")),
    ],
)
def test_labels_of_any_type_match(held, labels, index):
    series = pd.Series(D, index).sort_values()
    assert_same(held(held.variable(labels, X) * series), X * D)


def test_expressions_declared_in_different_orders_go_by_label(held, x):
    other = held.variable(SERIES.index, SERIES)
    assert_same(held(x - other), X - D)
    assert_same(held(other - x), (D - X)[[2, 0, 1]])
    assert_same(held(x @ other), X @ D)
    assert_same(held(bl.stack([x, other])), [X, D])
    assert_same(held(x[:2] * other[1:]), (X * D)[:2])


def test_a_shift_by_indexing_stays_by_position(held, x):
    previous, other = [2, 0, 1], held.variable(list(HOURS), D)
    assert_same(held(x[1:] - x[:-1]), np.diff(X))
    assert_same(held(x @ x[::-1]), X @ X[::-1])
    assert_same(held(x[previous] - other + SERIES), X[previous])
    assert_same(held(bl.concatenate([x[-1:], x[:-1]]) - x), X[previous] - X)
    assert_same(held((x[previous] - x[::-1]) * SERIES), (X[previous] - X[::-1]) * SERIES.to_numpy())


def test_other_labels_and_unlabelled_axes_stay_by_position(held, x):
    assert_same(held(x * BY_UNIT), X * BY_UNIT.to_numpy())
    assert_same(held(x * pd.Series(D).sort_values()), X * np.sort(D))
    assert_same(held(held.variable(3, X) * pd.Series(D).sort_values()), X * np.sort(D))
    assert_same(held(x[[0, 0, 1]] * pd.Series(D, ["night", "night", "noon"])), X[[0, 0, 1]] * D)


@pytest.mark.parametrize(
    ("labels", "index"),
    [
        (HOURS, ["noon", "night", "dawn"]),
        (HOURS, ["noon", "night", "night"]),
        (range(1, 4), range(3)),
        (range(1, 4), ["3", "1", "2"]),
        (TIMES, ["2030-01-03", "2030-01-01", "2030-01-02"]),
        (PAIRS, pd.MultiIndex.from_tuples(PAIRS[::-1]).swaplevel()),
    ],
)
def test_labels_that_partly_match_stay_by_position_with_a_warning(held, labels, index):
    variable, series = held.variable(labels, X), pd.Series(D, index)
    with pytest.warns(bl.AlignmentWarning, match="in 'v1', the labels .* only in part") as caught:
        product = series * variable
    assert [warning.filename for warning in caught] == [__file__]
    assert_same(held(product), X * D)
    with pytest.warns(bl.AlignmentWarning, match="in ub of variable 'w'"):
        assert_same(held.leader.variable("w", labels, ub=series).ub, D)


def test_repeated_labels_in_another_order_cannot_be_matched(held, x):
    with pytest.warns(bl.AlignmentWarning, match="not one to one"):
        product = x[[0, 0, 1]] * pd.Series(D, ["noon", "night", "night"])
    assert_same(held(product), X[[0, 0, 1]] * D)


def test_numbers_that_may_be_a_coincidence_go_by_label_with_a_warning(held):
    with pytest.warns(bl.AlignmentWarning, match="default index"):
        assert_same(held(held.variable([2, 0, 1], X) * pd.Series(D)), X * D[[2, 0, 1]])
    with pytest.warns(bl.AlignmentWarning, match="also fits the unlabelled axis"):
        product = held.variable(([7, 8, 9], 3), Y) * pd.Series(D, [7, 8, 9])
    assert_same(held(product), Y * D[:, None])


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (lambda x, y: bl.concatenate([0, x[:-1]]) + SERIES == x, "an axis without labels"),
        (lambda x, y: x == SERIES * x[[1, 2, 0]], "np.roll"),
        (lambda x, y: y + y.T, "another axis"),
        (lambda x, y: y * y[:, 0], "another axis"),
        (lambda x, y: y[:, 0] * y, "another axis"),
        (lambda x, y: FRAME.T @ x, "another axis"),
        (lambda x, y: x * SERIES.iloc[:1], "only in part"),
    ],
)
def test_a_pairing_that_was_hardly_meant_is_pointed_out(x, y, formula, words):
    with pytest.warns(bl.AlignmentWarning, match=words):
        formula(x, y)


def test_new_labels_for_a_constraint_that_contradict_the_data_are_pointed_out(held, x):
    with pytest.warns(bl.AlignmentWarning, match="constraint 'c'.*go by position"):
        held.leader.constraint("c", np.eye(3) @ x == SERIES, labels=HOURS)


def test_the_dual_of_a_frames_product_has_the_frames_rows():
    _, _, plant = players()
    rows = plant.constraint("rows", FRAME @ plant.variable("x", HOURS) <= BY_UNIT[::-1])
    assert repr(rows.dual @ BY_UNIT[::-1]) == (
        "<Expression 6 rows[coal].dual + 5 rows[gas].dual + 4 rows[wind].dual>"
    )


def test_copies_keep_their_labels(x):
    for clone in (copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))):
        same, scaled, reverse = clone((x, SERIES * x[0], x[::-1]))
        assert repr(same + scaled + reverse) == repr(x + SERIES * x[0] + x[::-1])


def test_an_unlabelled_model_never_reads_an_index(held, monkeypatch):
    monkeypatch.setattr(pd.Index, "tolist", None)
    variable = held.leader.variable("v", 3, lb=SERIES)
    held.leader.constraint("c", (SERIES * variable + SERIES)[1:] <= SERIES[1:])
