import csv
from pathlib import Path

import pytest

from benchmarks.workloads import JOBS
from bilevel.models.dso_vpp import published_case, write_case
from tests.command_line import run_python, strict_json

OWN_FAMILY = """
import sys
import bilevel as bl
from benchmarks import Family

def build(name):
    if name == "crash" and "benchmarks.worker" in sys.orig_argv:
        raise RuntimeError("out of order")
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=2), follower.variable("y", lb=0)
    follower.constraint("above", y >= x)
    follower.minimize(y)
    leader.maximize(y)
    return game

FAMILY = Family("own", build, full=["crash", "sound"])
"""


def benchmark(output, *arguments):
    root = Path(__file__).parents[2]
    return run_python("-m", "benchmarks", *arguments, "--output", output, cwd=root)


def results(folder):
    return strict_json((folder / "results.json").read_text())


def test_the_smoke_setting_solves_every_family_and_saves_everything(tmp_path):
    done = benchmark(tmp_path, "smoke")
    assert done.returncode == 0, done.stderr
    assert "Skipping pao-glpk" in done.stderr
    saved = results(tmp_path)
    assert {run["family"] for run in saved["runs"]} == {"bidding", "fleet", "lp", "tolls"}
    assert all(run["solved"] for run in saved["runs"])
    assert {build["job"] for build in saved["scaling"]} == set(JOBS)
    with (tmp_path / "runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["scip"] for row in rows} == {saved["environment"]["scip"]}
    assert "<svg" in (tmp_path / "profile.svg").read_text()


def test_a_users_family_runs_on_after_a_crash_which_sets_the_exit_status(tmp_path):
    (source := tmp_path / "own.py").write_text(OWN_FAMILY)
    done = benchmark(tmp_path, "full", "--add", source, "-f", "own", "-c", "sos1")
    crash, sound = results(tmp_path)["runs"]
    assert (done.returncode, crash["status"], sound["objective"]) == (1, "error", pytest.approx(2))
    assert "out of order" in crash["message"]


def test_a_case_folder_replaces_the_settings_instances(tmp_path):
    write_case(published_case().window(11, 12), folder := tmp_path / "noon")
    benchmark(tmp_path, "full", folder, "-c", "baseline", "--time-limit", 50)
    (run,) = results(tmp_path)["runs"]
    assert (run["instance"], run["time_limit"]) == (str(folder), 50)


@pytest.mark.parametrize("arguments", [["-f", "flete"], ["-c", "flete"], ["flete"]])
def test_a_choice_that_fits_nothing_is_refused_by_name(tmp_path, arguments):
    done = benchmark(tmp_path, "smoke", *arguments)
    assert (done.returncode, "'flete'" in done.stderr) == (2, True)
