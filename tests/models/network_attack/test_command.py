import re

import pytest
from click.testing import CliRunner

from benchmarks import outages
from tests.command_line import strict_json
from tests.models.networks.commands import interrupt_solves, run, two_buses


def test_the_summary_names_the_lines_the_buses_and_what_gave_way(tmp_path):
    done = run("network-attack", tmp_path)
    assert done.exit_code == 0
    for line in r"Line 1 +7 +9", r"Bus 9 +0.00 +30.00", "2 islands", "down to zero: 1.", "optimal":
        assert re.search(line, done.stdout)


def test_json_has_the_same_keys_without_a_solution(tmp_path):
    solved, stopped = (
        strict_json(run("network-attack", tmp_path, "--json", "--time-limit", limit).stdout)
        for limit in (600, 0)
    )
    assert solved["attacked"]["cut"] == [1]
    assert solved["attacked"]["shed"] == pytest.approx({"7": 0, "9": 30}, abs=1e-6)
    assert solved["attacked"].keys() == stopped["attacked"].keys()


def test_ctrl_c_prints_the_best_attack_so_far(tmp_path, monkeypatch):
    interrupt_solves(monkeypatch)
    done = run("network-attack", tmp_path, "--json")
    document = strict_json(done.stdout)
    assert (done.exit_code, document["interrupted"], document["attacked"]["cut"]) == (
        130,
        True,
        [1],
    )


@pytest.mark.parametrize(("rows", "words"), [("2", "no line 2"), ("7-9", "row numbers")])
def test_a_line_that_is_not_there_is_refused(tmp_path, rows, words):
    done = run("network-attack", tmp_path, "--protect", rows)
    assert (done.exit_code, words in done.stderr) == (2, True)


def test_the_enumeration_checks_the_solve(tmp_path):
    done = CliRunner().invoke(outages.command, [str(two_buses(tmp_path)), "--check", "600"])
    assert (done.exit_code, "30.000000 MW  1 (7-9)" in done.stdout) == (0, True)
