import operator
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bilevel as bl
from tests.bilevel.games import players
from tests.bilevel.language.test_locating import assert_identical

pytestmark = pytest.mark.filterwarnings("error::bilevel.AlignmentWarning")

UNITS, HOURS = ["wind", "coal", "gas"], ["night", "noon", "evening"]
F = np.arange(11.0, 20).reshape(3, 3)
ORDERED = xr.DataArray(F, {"unit": UNITS, "hour": HOURS})
SHUFFLED = ORDERED.sortby(["unit", "hour"]).T
BY_UNIT = SHUFFLED.sel(hour="night")


@pytest.fixture(params=["named", "labelled"])
def x(request):
    shape = (ORDERED.unit, ORDERED.hour) if request.param == "named" else (UNITS, HOURS)
    return players()[1].variable("x", shape)


@pytest.mark.parametrize("apply", [operator.add, operator.sub, operator.mul, np.add, np.multiply])
def test_an_array_is_aligned_on_either_side(x, apply):
    for array, plain in ((SHUFFLED, F), (BY_UNIT, F[:, :1]), (xr.DataArray(2.0), 2.0)):
        assert_identical(apply(x, array), apply(x, plain))
        assert_identical(apply(array, x), apply(plain, x))


@pytest.mark.parametrize("compare", [operator.le, operator.ge, operator.eq])
def test_an_array_on_the_left_makes_a_constraint(x, compare):
    (side,), (wanted,) = compare(SHUFFLED, x).sides, compare(F, x).sides
    assert_identical(side.body, wanted.body)
    assert np.array_equal([side.lb, side.ub], [wanted.lb, wanted.ub])


def test_bounds_limits_masks_and_products_are_aligned(x):
    y = players()[1].variable("y", (UNITS, HOURS), lb=BY_UNIT, ub=SHUFFLED)
    assert np.array_equal([y.lb, y.ub], [F[:, [0, 0, 0]], F])
    assert np.array_equal(x.between(None, SHUFFLED).sides[0].ub, F.ravel())
    assert_identical(x[BY_UNIT > 12], x[1:])
    assert_identical(x.loc[BY_UNIT > 12], x[1:])
    assert_identical(x.loc[BY_UNIT.unit[0]], x[1])
    with pytest.warns(bl.AlignmentWarning, match="are paired by label"):
        assert_identical(x + x.loc[BY_UNIT.unit], 2 * x)
    assert_identical(x.T @ BY_UNIT, x.T @ F[:, 0])
    assert_identical(np.where(SHUFFLED > 14, x, 0), np.where(F > 14, x, 0))
    assert_identical(x[:, 0] * ORDERED.sortby("unit"), x[:, 0] * F.T)
    assert_identical(x[:1] * SHUFFLED.sel(unit=["wind"]), x[:1] * F[:1])


def test_names_decide_between_axes_with_the_same_labels_or_none():
    ends = (pd.Index(UNITS, name="start"), pd.Index(UNITS, name="end"))
    flow = players()[1].variable("flow", ends)
    cost = xr.DataArray(F, ends)
    assert_identical(cost.T.sortby("end") * flow, F * flow)
    assert_identical(flow * cost.isel(end=0), flow * F[:, :1])
    assert_identical(flow * xr.DataArray(F.T, dims=["end", "start"]), flow * F)
    assert_identical(cost.T.variable * flow, flow * F)
    with pytest.warns(bl.AlignmentWarning, match="different names"):
        flow @ cost.isel(end=0)
    with pytest.warns(bl.AlignmentWarning, match="different names"):
        flow * xr.DataArray(F[0], dims="scenario")


def test_a_second_array_follows_the_first_onto_axes_without_labels():
    x = players()[1].variable("x", (3, 3))
    assert_identical(x * ORDERED + ORDERED.T, x * F + F)
    with pytest.warns(bl.AlignmentWarning):
        x * ORDERED + x * ORDERED.T


@pytest.mark.parametrize(
    "array",
    [
        BY_UNIT.assign_coords(unit=["coal", "gas", "sun"]),
        xr.DataArray(F[0], {"scenario": ["dry", "mild", "wet"]}),
        BY_UNIT[:1],
    ],
)
def test_other_coordinates_never_pass_in_silence(x, array):
    with pytest.warns(bl.AlignmentWarning, match="by position") as caught:
        array * x[:, 0]
    assert caught[0].filename == __file__


def test_what_xarray_cannot_hand_over_is_refused(x):
    with pytest.raises(bl.ModelError, match="x @ array"):
        BY_UNIT @ x
    with pytest.raises(bl.ModelError, match=r"a = a \+ x"):
        operator.iadd(SHUFFLED.copy(), x)
    with pytest.raises(bl.ModelError, match="where"):
        xr.where(SHUFFLED > 14, x, 0)
    with pytest.raises(bl.ModelError, match="where"):
        SHUFFLED.where(SHUFFLED > 14, x)


@pytest.fixture(scope="module")
def solved():
    stages = pd.MultiIndex.from_product([[2030, 2040], ["dry", "wet"]], names=["year", "kind"])
    data = ORDERED * xr.DataArray(
        [1.0, 2, 3, 4], xr.Coordinates.from_pandas_multiindex(stages, "stage")
    )
    game = bl.Model()
    leader = game.leader()
    x = leader.variable("x", tuple(data[name] for name in data.dims), lb=data.T)
    leader.minimize(x.sum())
    return game.solve(), x, data


def test_a_result_gives_an_array_with_the_names_and_labels(solved):
    result, x, data = solved
    xr.testing.assert_allclose(result.to_xarray(x), data)
    xr.testing.assert_allclose(result.to_xarray(x.sum(0).T), data.sum("unit").T)
    assert result.to_xarray(x).name == "x"
    assert result.to_xarray(x.sum()).item() == pytest.approx(data.sum().item())
    assert result.to_xarray(bl.stack([x[0, 0]] * 2)).dims == ("dim_0", "stage")
    renamed = result.to_xarray(x[0, :2, :2], labels=(["a", "b"], [(1, 2), (3, 4)]))
    assert renamed.sel(hour="b", stage=(3, 4)) == pytest.approx(24)
    assert isinstance(result.table(x), pd.DataFrame)


def test_without_xarray_the_message_names_the_extra(solved, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(bl.BilevelError, match=r"bilevel\[xarray\]"):
        solved[0].to_xarray(solved[1])
