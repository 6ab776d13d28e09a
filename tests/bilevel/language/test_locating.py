import copy
import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

import bilevel as bl
from bilevel.language.tables import as_table
from bilevel.sweeping.fingerprint import fingerprint
from tests.bilevel.games import players
from tests.bilevel.language.test_alignment import Held

pytestmark = pytest.mark.filterwarnings("error::bilevel.AlignmentWarning")

UNITS = pd.Index(["wind", "coal", "gas"], name="unit")
TIMES = pd.date_range("2030-01-31", periods=6, freq="12h", name="time")
ZONED = TIMES.tz_localize("Europe/Paris")
STAGES = pd.MultiIndex.from_product([[2030, 2040], TIMES[:3]], names=["period", "step"])
PAIRS = pd.MultiIndex.from_tuples([("b", "c"), ("a", "b"), ("a", "c")])
ALL, NOON = slice(None), "2030-01-31 12:00"


def assert_identical(actual, expected):
    assert actual.shape == expected.shape
    point = np.sqrt(np.arange(2.0, 2 + actual._registry.size))
    assert actual._flat.at(point) == pytest.approx(expected._flat.at(point))


def both(*indexes):
    """A variable held at the values of a table with the same labels."""
    held, shape = Held(), tuple(map(len, indexes))
    values = np.arange(1.0, np.prod(shape) + 1).reshape(shape) ** 2
    table = (pd.Series if len(shape) == 1 else pd.DataFrame)(values, *indexes)
    return held, held.variable(indexes, values), table


@pytest.mark.filterwarnings("ignore::pandas.errors.PerformanceWarning")
@pytest.mark.parametrize(
    ("indexes", "key"),
    [
        *[([UNITS], key) for key in ("gas", ["gas", "wind"], ["gas", "gas"], [], UNITS[::-1])],
        *[([UNITS], slice(*ends)) for ends in [("coal", "gas"), (None, "coal"), (None, None, -1)]],
        ([UNITS], [True, False, True]),
        ([UNITS], pd.Series({"gas": True, "wind": False, "coal": True})),
        ([UNITS], pd.Series({"one": "gas", "two": "wind"})),
        ([pd.Index([3, 1, 2])], 1),
        ([pd.Index([3, 1, 2])], slice(1, 2)),
        *[([TIMES], key) for key in (NOON, "2030-02", "2030-02-01", TIMES[2], TIMES.values[2])],
        ([TIMES], slice(NOON, "2030-02-01")),
        ([TIMES], [NOON, "2030-01-31"]),
        ([TIMES], TIMES.hour == 12),
        *[([ZONED], key) for key in (NOON, [NOON], ZONED[1].tz_convert("UTC"))],
        ([pd.period_range("2030-01", periods=3, freq="M")], "2030-02"),
        *[([STAGES], key) for key in (2040, (2040, NOON), (ALL, TIMES[1]), [2040], STAGES[1:3])],
        ([STAGES], slice((2030, TIMES[1]), (2040, TIMES[0]))),
        *[([PAIRS], key) for key in ("a", ("a", "c"), [("a", "c"), ("b", "c")])],
        *[([TIMES, UNITS], key) for key in (NOON, (ALL, "gas"), (NOON, "gas"), (..., "gas"))],
        ([TIMES, UNITS], (TIMES[[3, 1]], ["gas", "wind"])),
        ([STAGES, UNITS], (2030, "gas")),
        ([STAGES, UNITS], (2030, NOON)),
        ([STAGES, UNITS], ((2030, NOON), "gas")),
        ([STAGES, UNITS], (ALL, ["gas"])),
        ([UNITS, PAIRS], (ALL, "a")),
    ],
)
def test_loc_selects_the_values_and_labels_that_pandas_does(indexes, key):
    held, x, table = both(*indexes)
    part, wanted = (2 * x).loc[key], (2 * table).loc[key]
    assert part.shape == np.shape(wanted)
    assert np.array_equal(held(part), wanted)
    if part.shape:
        shown = as_table(part, held(part), None)
        assert [list(axis) for axis in shown.axes] == [list(axis) for axis in wanted.axes]


def test_labels_in_plain_types_are_found_in_any_spelling():
    _, leader, _ = players()
    days = [datetime.date(2030, 1, day) for day in (1, 2, 3)]
    x = leader.variable("x", days)
    for key in ("2030-01-02", days[1], pd.Timestamp(days[1]), np.datetime64("2030-01-02")):
        assert_identical(x.loc[key], x[1])
    assert_identical(x.loc[days[1] :], x[1:])
    assert_identical(x.loc[days[:2]], x[:2])
    mixed = leader.variable("mixed", ["a", ("b", 1), 7])
    assert_identical(mixed.loc[("b", 1)], mixed[1])
    stages = leader.variable("stages", STAGES)
    assert_identical(stages.loc[[(2040, NOON)]], stages[[4]])


def test_an_axis_without_labels_is_numbered():
    x = players()[1].variable("x", (4, UNITS))
    assert_identical(x.loc[1:2, "gas"], x[1:3, 2])
    assert_identical(x.loc[1:2].loc[2], x[2])
    with pytest.raises(bl.ShapeError, match=r"no label -1\. It was declared without labels"):
        x.loc[-1]


def test_a_dict_selects_by_the_names_of_axes_and_levels():
    _, leader, follower = players()
    x = follower.variable("x", (STAGES, UNITS, 2))
    assert_identical(x.loc[{"unit": "gas"}], x[:, 2])
    assert_identical(x.T[:, 1:].loc[{"unit": ["gas"], "period": 2040}], x.T[:, 2:, 3:])
    assert_identical(x.loc[2030].loc[{"step": NOON}], x[1])
    limit = follower.constraint("limit", x[:, 1:].sum(2) <= 1)
    assert_identical(
        limit.dual.loc[{"unit": "coal", "period": 2030, "step": NOON}], limit.dual[1, 0]
    )
    for twin in (copy.deepcopy(x), pickle.loads(pickle.dumps(x))):
        assert twin.ub_dual.loc[{"unit": "gas"}].shape == (6, 2)
    with pytest.raises(KeyError, match=r"no axis called 'units'\. Its names are 'unit', 'period'"):
        x.loc[{"units": "gas"}]
    with pytest.raises(KeyError, match="more than one axis called 'unit'"):
        leader.variable("y", (UNITS, UNITS)).loc[{"unit": "gas"}]


@pytest.mark.parametrize(
    ("index", "key", "message"),
    [
        (UNITS, "Gaz", "^axis 'unit' of 'v1' has no label 'Gaz'. The nearest is 'gas'.$"),
        (UNITS, ["wind", "cole"], "no label 'cole'. The nearest is 'coal'"),
        (UNITS, slice("wind", "cole"), "no label 'cole'"),
        (UNITS, 0, "no label 0. Its labels are 'wind', 'coal', 'gas'"),
        (pd.Index([10, 20]), 18, "The nearest is 20."),
        (TIMES, "2030-01-31 11:00", "The nearest is 2030-01-31 12:00:00"),
        (STAGES, (2041, NOON), "no label 2041. The nearest is 2040"),
        (PAIRS, ("b", "b"), r"no label \('b', 'b'\)"),
        (PAIRS, [("a", "b"), ("b", "b")], r"no label \('b', 'b'\)"),
        (UNITS, ("wind", "gas"), "at most one key for each axis"),
        (UNITS, [True, False], "cannot look up"),
        (UNITS, pd.Series({"gas": True}), "cannot look up"),
        (UNITS, {"gas"}, "cannot look up"),
        (UNITS, None, "a key is a label"),
    ],
)
def test_a_key_that_does_not_fit_is_refused_with_the_nearest_label(index, key, message):
    with pytest.raises(bl.ShapeError, match=message) as caught:
        both(index)[1].loc[key]
    assert isinstance(caught.value, KeyError)


def test_a_list_keeps_pairing_by_label_and_a_series_is_a_look_up():
    _, leader, _ = players()
    x, y = leader.variable("x", UNITS), leader.variable("y", UNITS)
    turned = ["coal", "gas", "wind"]
    assert_identical(y + x.loc[turned], y + x)
    assert_identical(x.loc[turned] + y, (x + y)[[1, 2, 0]])
    assert_identical(x - x.loc[pd.Series(turned)], x - x[[1, 2, 0]])
    with pytest.warns(bl.AlignmentWarning, match="as a pandas Series"):
        x.loc[list(UNITS)] - x.loc[turned]


def test_nothing_can_be_assigned():
    with pytest.raises(bl.ModelError, match="cannot assign"):
        both(UNITS)[1].loc["gas"] = 1


def test_naming_an_axis_outdates_no_stored_row():
    assert fingerprint(both(UNITS)[0].game) == fingerprint(both(UNITS.rename(None))[0].game)
