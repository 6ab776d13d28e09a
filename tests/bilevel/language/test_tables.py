import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import bilevel as bl
from tests.bilevel.games import players

UNITS, HOURS = ["coal", "gas"], pd.date_range("2030-01-01", periods=3, freq="h")
NEED = pd.DataFrame(np.arange(1.0, 7).reshape(2, 3), index=UNITS, columns=list(HOURS))
LINES = [("a", "b"), ("b", "c")]


@pytest.fixture(scope="module")
def solved():
    game, dso, vpp = players()
    output = vpp.variable("output", (NEED.index, NEED.columns))
    need = vpp.constraint("need", output >= NEED)
    vpp.minimize((output**2).sum())
    values = np.arange(12).reshape(2, 2, 3)
    cube = dso.variable("cube", (UNITS, LINES, 3), lb=values, ub=values)
    times = dso.variable("times", HOURS.to_numpy("datetime64[ns]"), lb=0, ub=0)
    dso.minimize(0)
    result = game.solve(time_limit=60)
    return SimpleNamespace(table=result.table, output=output, need=need, cube=cube, times=times)


def test_a_matrix_and_its_duals_are_frames_with_the_declared_labels(solved):
    pd.testing.assert_frame_equal(solved.table(solved.output), NEED)
    pd.testing.assert_frame_equal(solved.table(solved.need.dual), 2 * NEED)


@pytest.mark.parametrize(
    ("of_expression", "of_frame"),
    [
        (lambda x: x.sum(0), lambda frame: frame.sum(axis=0)),
        (lambda x: x.max(1), lambda frame: frame.max(axis=1)),
        (lambda x: x.transpose(1, 0), lambda frame: frame.T),
        (lambda x: NEED * x, lambda frame: frame**2),
        (lambda x: x[::-1, 1:], lambda frame: frame.iloc[::-1, 1:]),
        (lambda x: bl.stack(list(x)), lambda frame: frame.reset_index(drop=True)),
        (lambda x: bl.concatenate([x, x]), lambda frame: pd.concat([frame] * 2, ignore_index=True)),
    ],
)
def test_labels_follow_an_expression_as_they_would_in_pandas(solved, of_expression, of_frame):
    expected = of_frame(NEED)
    same = pd.testing.assert_frame_equal if expected.ndim == 2 else pd.testing.assert_series_equal
    same(solved.table(of_expression(solved.output)), expected)


def test_a_series_is_named_after_its_variable_or_dual(solved):
    parts = [solved.output[0], solved.need.dual[1], solved.output.lb_dual[0], 2 * solved.output[0]]
    names = [solved.table(part).name for part in parts]
    assert names == ["output", "need.dual", "output.lb_dual", None]


def test_leading_axes_become_a_multiindex(solved):
    table = solved.table(solved.cube)
    assert table.index.tolist() == [(unit, line) for unit in UNITS for line in LINES]
    assert table.loc["gas"].to_numpy().tolist() == [[6, 7, 8], [9, 10, 11]]


def test_tuples_and_times_stay_labels_that_pandas_understands(solved):
    assert solved.table(solved.cube[0, :, 1]).loc["b", "c"] == 4
    assert solved.table(solved.times).index.tolist() == HOURS.tolist()


def test_a_scalar_and_an_empty_array_are_tables_too(solved):
    assert solved.table(solved.output.sum()).tolist() == pytest.approx([21])
    assert solved.table(solved.cube[:0]).shape == (0, 3)


def test_labels_can_be_given_if_they_fit(solved):
    assert solved.table(solved.cube[0, 0], labels=list("xyz")).to_dict() == {"x": 0, "y": 1, "z": 2}
    with pytest.raises(bl.ShapeError, match=r"labels of shape \(2,\)"):
        solved.table(solved.output, labels=UNITS)


def test_a_constraint_points_to_its_dual(solved):
    with pytest.raises(bl.NoSolutionError, match=r"\.dual"):
        solved.table(solved.need)


def test_importing_the_package_loads_no_pandas():
    script = "import sys, bilevel; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
