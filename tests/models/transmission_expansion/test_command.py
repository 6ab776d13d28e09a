import functools
import re

import pytest

from tests.command_line import strict_json
from tests.models.networks import commands

run = functools.partial(commands.run, "transmission-expansion")


def test_by_default_a_congested_line_may_be_doubled(tmp_path):
    done = run(tmp_path)
    assert done.exit_code == 0
    for line in r"1 \(line 1\) +7 +9 +1000000.00 +yes", r"Market's cost +2600.00 +1000.00":
        assert re.search(line, done.stdout)


def test_a_file_and_copies_are_candidates_together(tmp_path):
    (file := tmp_path / "new.csv").write_text(
        "from_bus,to_bus,reactance,rating,cost\n7,9,.1,60,876"
    )
    arguments = "--candidates", file, "--duplicate", 1, "--json", "--time-limit"
    solved, stopped = (strict_json(run(tmp_path, *arguments, limit).stdout) for limit in (600, 0))
    assert [each["origin"] for each in solved["candidates"].values()] == ["row 2", "line 1"]
    assert solved["expanded"]["built"] == [1]
    assert solved["expanded"]["new_flow"]["1"] == pytest.approx([50])
    assert solved["expanded"].keys() == stopped["expanded"].keys()


def test_ctrl_c_prints_the_best_plan_so_far(tmp_path, monkeypatch):
    commands.interrupt_solves(monkeypatch)
    done = run(tmp_path, "--duplicate", 1, "--json")
    assert (done.exit_code, strict_json(done.stdout)["expanded"]["built"]) == (130, [1])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--duplicate 2", "no line 2"),
        ("--profile 0.1", "no line of two is congested"),
        ("--candidates new.csv --line-cost 5", "is for --duplicate"),
        ("--line-cost nan", "the line cost"),
    ],
)
def test_bad_input_is_refused(tmp_path, arguments, words):
    done = run(tmp_path, *arguments.split())
    assert (done.exit_code, words in done.stderr) == (2, True)
