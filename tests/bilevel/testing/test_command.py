import re

from click.testing import CliRunner

import bilevel as bl
from bilevel.testing.campaign import load_trial
from bilevel.testing.command import command
from tests.command_line import run_python


def counts(output):
    return {label: int(n) for label, n in re.findall(r"^([a-z ]+?) +(\d+) ", output, re.MULTILINE)}


def test_a_parallel_run_counts_every_game_and_saves_none_that_pass(tmp_path):
    done = run_python("-m", "bilevel.testing", "--games", 10, "--jobs", 2, "--save", tmp_path)
    assert done.returncode == 0, done.stderr
    found = counts(done.stdout)
    assert found["games"] == sum(n for label, n in found.items() if "truly" in label) == 10
    assert not list(tmp_path.iterdir())


def test_a_failing_game_is_saved_and_fails_again_until_the_fault_is_mended(tmp_path, monkeypatch):
    def run(*arguments):
        return CliRunner().invoke(command, list(map(str, arguments)))

    with monkeypatch.context() as broken:
        broken.setattr(bl.Model, "solve", lambda *_, **__: 1 / 0)
        done = run("--games", 2, "--save", tmp_path)
        assert (done.exit_code, counts(done.stdout)["error"]) == (1, 2)
        again = run("--replay", tmp_path / "seed0-game1.json")
        assert again.exit_code == 1
        assert "game = bl.Model()" in again.stdout
    assert run("--replay", tmp_path / "seed0-game1.json").exit_code == 0


def test_a_file_that_holds_no_game_is_refused_by_name(tmp_path):
    (tmp_path / "other.json").write_text("{}")
    done = CliRunner().invoke(command, ["--replay", str(tmp_path / "other.json")])
    assert done.exit_code == 2
    assert "other.json is not a game" in done.stderr


def test_the_flag_for_integer_followers_gives_them_to_auto_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(bl.Model, "solve", lambda *_, **__: 1 / 0)
    CliRunner().invoke(command, ["--integer-followers", "--games", "4", "--save", str(tmp_path)])
    trials = [load_trial(file) for file in tmp_path.iterdir()]
    assert [(t.method, bool(t.game.followers[0].integers)) for t in trials] == [("auto", True)] * 4


def test_a_failure_of_the_oracle_is_counted_and_the_run_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr("bilevel.testing.judging.oracle", lambda game: 1 / 0)
    done = CliRunner().invoke(command, ["--badly-scaled", "--games", "3", "--save", str(tmp_path)])
    assert (done.exit_code, counts(done.stdout)["the oracle failed"]) == (0, 3)
    assert len(list(tmp_path.iterdir())) == 3
