"""Sweeps in local processes."""

import sys
import threading
from collections import namedtuple

import pandas as pd
import pytest

import bilevel as bl
from tests.bilevel.sweeping.games import EVENTFUL, EVENTS, eventful, note, notes, sales, shop
from tests.command_line import run_python

DEMAND = 4.0


@pytest.fixture(scope="module")
def table():
    return bl.sweep(eventful, EVENTFUL, measure=sales, jobs=2)


def test_the_table_holds_parameters_results_and_measures_in_order(table):
    results = ["status", "objective", "bound", "gap", "error"]
    assert list(table) == ["cap", "event", *results, "bought", "both"]
    assert list(table.event) == EVENTS
    good = table[table.event.isin(["none", "print"])]
    assert set(good.status) == {"optimal"}
    assert good.error.isna().all()
    assert list(good.objective) == pytest.approx(list(good.cap * (4 - good.cap)))
    assert table.both[0] == pytest.approx([1, 3])


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("raise", "ValueError: no such day (in eventful, line"),
        ("exit", "SystemExit: 3"),
        ("segfault", "died of SIGSEGV"),
        ("kill", "died of SIGKILL"),
    ],
)
def test_a_failure_has_its_cause_in_its_row(table, event, cause):
    row = table.set_index("event").loc[event]
    assert row.status == "error"
    assert cause in row.error


def test_a_game_without_a_solution_has_empty_measures_and_no_error(table):
    row = table.set_index("event").loc["infeasible"]
    assert row.status == "infeasible"
    assert row[["objective", "bought", "error"]].isna().all()


def test_a_bad_measure_keeps_the_solve_and_a_bad_scenario_costs_one_row():
    answers = {1: {"gap": 0}, 2: [1], 3: {"set": {1}}, 4: {"fine": True}}
    table = bl.sweep(
        lambda cap: cap and shop(cap, demand=8),
        [1, 2, 3, 4, threading.Lock(), 0],
        measure=lambda result, built: answers[round(result[built.price])],
        jobs=1,
    )
    assert list(table.status) == ["optimal"] * 4 + ["error"] * 2
    causes = ["'gap' cannot name", "Return a dict", "'set' is {1}", "None", "sent", "returned 0"]
    assert all(cause in str(error) for cause, error in zip(causes, table.error, strict=True))


def test_a_frame_keeps_its_index_and_options_reach_the_solve(capsys):
    days = pd.DataFrame({"cap": [1.0]}, index=["monday"])
    table = bl.sweep(
        lambda day: shop(day["cap"]).game,
        days,
        measure=lambda result, game: {"method": result.reformulation.method},
        method="indicator",
        progress=True,
    )
    assert table.method.to_dict() == {"monday": "indicator"}
    assert "1/1" in capsys.readouterr().err


def test_a_stored_row_is_reused_only_while_its_inputs_are_the_same(tmp_path, monkeypatch):
    data, log, Day = tmp_path / "data", tmp_path / "solved", namedtuple("Day", "share")

    def solves(shares=(1,), factor=1, **options):
        def measure(result, built):
            note(log, "solved")
            return {"scaled": factor * result.objective, "both": sales(result, built)["both"]}

        log.unlink(missing_ok=True)
        table = bl.sweep(
            lambda day: shop(day.share * float(data.read_text()), DEMAND),
            map(Day, shares),
            measure=measure,
            store=tmp_path / "store",
            jobs=1,
            **options,
        )
        return len(notes(log)), table

    assert "FileNotFoundError" in solves()[1].error[0]
    data.write_text("1")
    count, first = solves()
    assert (count, first.scaled[0]) == (1, pytest.approx(3))
    count, again = solves(shares=(1, 2), gap=1e-6)
    assert count == 1
    pd.testing.assert_frame_equal(again[:1], first, check_exact=True)

    assert solves(gap=1e-3)[0] == 1
    assert solves(factor=2)[1].scaled[0] == pytest.approx(6)
    data.write_text("2")
    assert solves()[1].scaled[0] == pytest.approx(4)
    monkeypatch.setattr(sys.modules[__name__], "DEMAND", 5.0)
    assert solves()[1].scaled[0] == pytest.approx(6)


def test_a_row_whose_inputs_cannot_be_examined_is_not_stored(tmp_path):
    def build(cap):
        built = shop(cap)
        built.lock = threading.Lock()
        return built

    with pytest.warns(UserWarning, match="1 of the rows were not stored"):
        table = bl.sweep(build, [1], measure=sales, store=tmp_path / "store")
    assert list(table.status) == ["optimal"]
    assert "optimal" not in (tmp_path / "store").read_text()


def test_no_scenarios_give_an_empty_table():
    assert bl.sweep(shop, []).shape == (0, 5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"build": 3}, "build is 3"),
        ({"build": threading.Lock().acquire}, "cannot be sent to another process"),
        ({"scenarios": {"cap": [1, 2]}}, "Pass a list"),
        ({"scenarios": [{"gap": 1}]}, "parameter 'gap'"),
        ({"measure": {"a": len}}, "Pass a function"),
        ({"jobs": 0}, "jobs is 0"),
        ({"client": "somewhere"}, "dask.distributed.Client"),
        ({"timelimit": 1}, "no option 'timelimit'"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"progress": print}, "True, False or None"),
    ],
)
def test_a_bad_argument_is_refused_before_any_work(arguments, cause, tmp_path):
    with pytest.raises(bl.OptionError, match=cause):
        bl.sweep(**{"build": shop, "scenarios": [1], "store": tmp_path / "store", **arguments})
    assert not any(tmp_path.iterdir())


def test_importing_the_package_loads_nothing_that_only_a_sweep_needs():
    loaded = set(run_python("-P", "-c", "import sys, bilevel; print(*sys.modules)").stdout.split())
    heavy = {"pandas", "matplotlib", "dask", "distributed", "cloudpickle", "tqdm"}
    assert not loaded & heavy
    assert {name for name in loaded if "sweeping." in name} == {"bilevel.sweeping.sweep"}


def split(scenario):
    game = bl.Model("split")
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=2), follower.variable("y", 2, lb=0)
    follower.constraint("enough", y.sum() >= x)
    follower.minimize(y.sum())
    leader.maximize(3 * y[0] - y[1] + scenario["gain"] * x - x**2)
    return game


def test_rows_that_assumed_goodwill_are_not_reused_for_a_guarantee(tmp_path):
    store, scenarios = tmp_path / "rows.jsonl", [{"gain": 2}, {"gain": 3}]
    for ties, truth in (("optimistic", [6, 8]), ("pessimistic", [0.25, 1])):
        table = bl.sweep(split, scenarios, store=store, ties=ties, jobs=1)
        assert list(table.objective) == pytest.approx(truth, rel=1e-4, abs=1e-4)
