"""linopy's models as games. linopy's own solve, by HiGHS, gives the true answers."""

import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bilevel as bl

linopy = pytest.importorskip("linopy")
assert_model_equal = pytest.importorskip("linopy.testing").assert_model_equal

pytestmark = [
    pytest.mark.filterwarnings("error::bilevel.AlignmentWarning"),
    pytest.mark.xdist_group("linopy"),  # One process pays for the import.
]

UNITS = pd.Index(["wind", "coal", "gas"], name="unit")
HOURS = pd.date_range("2030-01-01", periods=2, freq="h", name="hour")


@pytest.fixture(autouse=True)
def strict_semantics():
    """linopy's sparse models need these. PyPSA's tests cover the older ones."""
    with linopy.options as options:
        options["semantics"] = "v1"
        yield


def market(seed=0, sense="min", kind="linear", **options):
    """Masks, mixed signs, open limits, repeated terms, a scalar, and one name used twice."""
    draw = np.random.default_rng(seed).uniform
    model = linopy.Model(**options)
    there = xr.DataArray([[True, True, False], [True, True, True]], [HOURS, UNITS])
    size = model.add_variables(0, 9, [UNITS], name="size")
    most = xr.DataArray([[np.inf, 8], [7, np.inf], [9, 9]], [UNITS, HOURS])
    output = model.add_variables(
        0, most, [HOURS, UNITS], name="output", mask=there, integer=kind == "integer"
    )
    spare = model.add_variables(name="spare")
    demand = xr.DataArray(draw(4, 7, 2), [HOURS])
    supply = (2 * output).sum("unit") - output.sum("unit")
    signs = xr.DataArray([">=", ">=" if kind == "integer" else "="], [HOURS])
    model.add_constraints(supply + spare, signs, demand, name="balance")
    model.add_constraints(output - size <= 0, name="limit", mask=there)
    model.add_constraints(output.sum("hour") <= pd.Series([5.5, np.inf, 20], UNITS), name="fuel")
    model.add_constraints(spare >= 0.25, name="spare")
    model.add_constraints(size.sum() <= 20, name="land")
    cost = (xr.DataArray(draw(1, 9, (2, 3)), [HOURS, UNITS]) * output).sum()
    cost = cost + 30 * spare + 100 * size.sum()
    if kind == "quadratic":
        coal = output.loc[HOURS[0], "coal"]
        cost = cost + (output * output).sum() + spare * spare + 0.5 * coal * spare
    if kind == "integer":
        on = model.add_variables(coords=[UNITS], name="on", binary=True)
        model.add_constraints(output - 9 * on <= 0, name="running", mask=there)
        cost = cost + 3 * on.sum()
    model.add_objective(cost if sense == "min" else -cost, sense=sense)
    return model


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize(
    ("kind", "options"),
    [("linear", {}), ("quadratic", {}), ("integer", {}), ("linear", {"sparse": True})],
)
def test_the_follower_finds_linopys_optimum_and_prices(sense, kind, options):
    model, size = market(len(kind), sense, kind, **options), pd.Series([4.0, 5, 3], UNITS)
    if kind == "integer":
        model.variables["size"].attrs["integer"] = True
    game = bl.from_linopy(model, leader=["size"])
    leader, follower = game.players["leader"], game.players["follower"]
    leader.minimize(0)
    result = game.respond({leader.variables["size"]: size})

    model.variables["size"].fix(size)
    assert model.solve("highs", io_api="direct", output_flag=False)[1] == "optimal"
    assert result[follower.objective] == pytest.approx(model.objective.value)
    wanted = model.variables["output"].solution.fillna(0)
    assert result[follower.variables["output"]] == pytest.approx(wanted.values, abs=1e-4)
    for name in () if kind == "integer" else ("balance", "fuel", "spare"):
        wanted = model.constraints[name].dual.fillna(0)
        assert result[follower.constraints[name].dual] == pytest.approx(wanted.values, abs=1e-4)


def test_names_labels_and_owners_are_linopys_and_the_model_is_unchanged():
    model = market()
    game = bl.from_linopy(model, leader=["size"])
    assert_model_equal(model, market())
    leader, follower = game.players["leader"], game.players["follower"]
    assert (list(leader.variables), list(leader.constraints)) == (["size"], ["land"])
    assert list(follower.variables) == ["output", "spare"]
    assert list(follower.constraints) == ["balance", "limit", "fuel", "spare"]
    assert follower.constraints["spare"].name == "spare"
    output = follower.variables["output"]
    assert output.ub.tolist() == [[np.inf, 7, 0], [8, np.inf, 9]]
    assert "output[2030-01-01 01:00:00,gas]" in repr(output.loc["2030-01-01 01:00", "gas"])
    assert follower.constraints["limit"].dual.loc[{"unit": "gas"}].shape == (2,)
    with pytest.raises(bl.ModelError, match="leader 'leader' has no objective"):
        game.solve()


def test_a_price_maker_builds_just_too_little_to_lower_the_price():
    model = linopy.Model()
    size = model.add_variables(0, 20, name="size")
    output = model.add_variables(0, pd.Series([np.inf, 6, 20], UNITS), name="output")
    model.add_constraints(output.loc["wind"] - size <= 0, name="limit")
    model.add_constraints(output.sum() == 10, name="balance")
    model.add_objective((pd.Series([0, 2, 9], UNITS) * output).sum() + size)
    game = bl.from_linopy(model, leader="size")
    leader, follower = game.players["leader"], game.players["follower"]
    price, wind = follower.constraints["balance"].dual, follower.variables["output"].loc["wind"]
    leader.maximize(price * wind - leader.variables["size"])
    result = game.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(4 * 9 - 4))


def test_each_row_of_a_mixed_array_goes_to_its_own_player():
    model = linopy.Model()
    x = model.add_variables(0, 9, [UNITS], name="x")
    y = model.add_variables(0, 9, [UNITS], name="y")
    model.add_constraints(x + pd.Series([1, 0, 1e-17], UNITS) * y <= 4, name="joint")
    model.add_objective(y.sum(), sense="max")
    game = bl.from_linopy(model, leader=["x"])
    leader, follower = game.players["leader"], game.players["follower"]
    dual = follower.constraints["joint"].dual
    leader.maximize(leader.variables["x"].sum() - 2 * leader.variables["x"][0] + dual[1:].sum())
    result = game.solve()
    assert "joint" in leader.constraints
    assert result[leader.variables["x"]] == pytest.approx([0, 4, 4])
    assert result[dual] == pytest.approx([1, 0, 0])


@pytest.mark.parametrize(("masked", "status"), [(True, "optimal"), (False, "infeasible")])
def test_a_row_without_variables_counts_unless_they_are_masked(masked, status):
    model = linopy.Model()
    y = model.add_variables(
        0, 9, [UNITS], name="y", mask=pd.Series([True, True, not masked], UNITS)
    )
    model.add_constraints(pd.Series([1, 1, 0], UNITS) * y >= 2, name="least")
    model.add_objective(y.sum())
    game = bl.from_linopy(model)
    game.players["leader"].minimize(0)
    assert game.solve().status == status


def test_repeated_missing_and_empty_coordinates_are_taken():
    model = linopy.Model()
    x = model.add_variables(0, 9, [UNITS], name="x")
    model.add_variables(xr.DataArray([1.0, 2.0], dims="step"), 1e30, name="bare")
    model.add_variables(coords=[UNITS[:0]], name="none")
    model.add_constraints(x.sel(unit=["gas", "gas"]) >= 1, name="twice")
    follower = bl.from_linopy(model).players["follower"]
    assert follower.constraints["twice"].dual.shape == (2,)
    assert follower.variables["bare"].loc[{"step": 1}].shape == ()
    assert np.isinf(follower.variables["bare"].ub).all()
    assert follower.variables["none"].shape == (0,)


def indicator(model):
    switch = model.add_variables(name="switch", binary=True)
    model.add_indicator_constraints(switch, 1, model.variables["spare"] <= 1, name="when")


def missing_bound(model):
    model.variables["size"].data["upper"][1] = np.nan


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda m: m.add_sos_constraints(
                m.add_variables(0, 1, [pd.RangeIndex(2, name="k")], name="w"), 1, "k"
            ),
            "SOS.*'w'",
        ),
        (lambda m: m.add_variables(1, 2, name="s", semi_continuous=True), "semi-continuous.*'s'"),
        (indicator, "indicator constraints 'when'"),
        (missing_bound, r"size\[coal\] has NaN as its upper"),
        (lambda m: m.add_objective(-1 * m["spare"] * m["spare"], overwrite=True), "not convex"),
    ],
)
def test_what_cannot_be_taken_is_refused_by_name(change, message):
    model = market()
    change(model)
    with pytest.raises(bl.BilevelError, match=message):
        bl.from_linopy(model, leader=["size"])


def test_bad_arguments_and_a_missing_extra_are_explained(monkeypatch):
    model = market()
    with pytest.raises(bl.ModelError, match=r"no variable 'sizes'.*nearest is 'size'"):
        bl.from_linopy(model, leader=["sizes"])
    with pytest.raises(bl.ModelError, match="takes the names"):
        bl.from_linopy(model, leader=[model.variables["size"]])
    with pytest.raises(bl.ModelError, match="create_model"):
        bl.from_linopy(bl.Model())
    monkeypatch.setitem(sys.modules, "linopy", None)
    with pytest.raises(ImportError, match=r"bilevel\[linopy\]"):
        bl.from_linopy(model)
