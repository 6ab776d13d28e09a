"""Instances from MibS and BOBILib, in the folder given as `--mibs=FOLDER`."""

import csv
from pathlib import Path

import pytest

import bilevel as bl

QUICK = 8
"""An instance with at most this many variables is solved, and any other only read."""


@pytest.fixture
def instances(request):
    if (folder := request.config.getoption("--mibs")) is None:
        pytest.skip("needs --mibs=FOLDER")
    with Path(folder, "expected.csv").open(encoding="utf-8", newline="") as lines:
        return {Path(folder, f"{row['name']}.aux"): row for row in csv.DictReader(lines)}


def well_formed(instances):
    return {path: row for path, row in instances.items() if row["dialect"] != "name_misspelt"}


def test_every_instance_is_read_with_its_size_and_kind_of_follower(instances):
    kinds = {(False,): "continuous", (True,): "integer", (False, True): "mixed"}
    for path, row in well_formed(instances).items():
        leader, follower = (player.variables for player in bl.read(path).players.values())
        kind = kinds[tuple(sorted({variable.integer for variable in follower.values()}))]
        expected = int(row["n_leader"]), int(row["n_follower"]), row["follower_type"]
        assert (len(leader), len(follower), kind) == expected, path


def test_misspelt_keywords_are_refused(instances):
    for path in instances.keys() - well_formed(instances).keys():
        with pytest.raises(bl.DataError, match=r"line \d+: unknown keyword .* misspelt"):
            bl.read(path)


@pytest.mark.parametrize("continuous", [True, False], ids=["continuous", "integer"])
def test_the_small_instances_reach_their_expected_optima(instances, continuous):
    found, expected = {}, {}
    for path, row in well_formed(instances).items():
        small = int(row["n_leader"]) + int(row["n_follower"]) <= QUICK
        chosen = (row["follower_type"] == "continuous") == continuous
        if small and chosen and (value := row["expected_optimum"]):
            result = bl.read(path).solve(time_limit=60)
            found[path.stem] = result.objective if result.status == "optimal" else result.status
            expected[path.stem] = (
                value if value == "infeasible" else pytest.approx(float(value), rel=1e-5)
            )
    assert found
    assert found == expected
