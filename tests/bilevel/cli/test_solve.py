import pytest
from click.testing import CliRunner

import bilevel as bl
from bilevel.cli import main
from tests.command_line import run_bilevel, strict_json

from ..formats.mps.pairs import MPS, NAMED, OPTIMUM, saved


def solve(*arguments):
    return CliRunner().invoke(main, ["solve", *map(str, arguments)])


def test_json_is_all_that_is_printed_and_has_the_values_by_name(tmp_path):
    path = saved(tmp_path, MPS.replace("UP BOUND", "UI BOUND").replace("need      6", "need 5.5"))
    done = run_bilevel("solve", path, "--json", "--relax-follower")
    document = strict_json(done.stdout)
    assert (done.returncode, done.stderr, document["status"]) == (0, "", "optimal")
    assert [document[key] for key in ("objective", "bound")] == pytest.approx([-17, -17])
    assert document["values"] == pytest.approx({"offer": 2, "sell": 5, "import": 0.5})


def test_the_summary_shows_the_objective_and_the_variables(tmp_path):
    done = solve(saved(tmp_path))
    assert f"Objective {OPTIMUM}," in done.stdout
    assert ["sell", "follower", "5"] in [line.split() for line in done.stdout.splitlines()]


def test_an_infeasible_game_exits_with_1_and_no_values(tmp_path):
    done = solve(saved(tmp_path, MPS.replace("cap       2", "cap -1")), "--json")
    document = strict_json(done.stdout)
    assert (done.exit_code, document["status"]) == (1, "infeasible")
    assert (document["objective"], document["values"]) == (None, {})


def test_a_faulty_file_exits_with_2_and_prints_only_the_message(tmp_path):
    done = solve(saved(tmp_path, aux=NAMED.replace("@NAME", "@TITLE")), "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "shop.aux, line 13: unknown keyword '@TITLE'" in done.stderr


def test_ctrl_c_exits_with_130_and_the_best_answer(tmp_path, monkeypatch):
    result_of = bl.Model.solve

    def interrupted(game, **options):
        raise bl.Interrupted(result_of(game, **options))

    monkeypatch.setattr(bl.Model, "solve", interrupted)
    done = solve(saved(tmp_path), "--json")
    assert (done.exit_code, strict_json(done.stdout)["objective"]) == (130, pytest.approx(OPTIMUM))


def test_an_answer_that_needs_goodwill_names_the_option(tmp_path):
    game = bl.Model("split")
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=2), follower.variable("y", 2, lb=0)
    follower.constraint("enough", y.sum() >= x)
    follower.minimize(y.sum())
    leader.minimize(y[1] - 3 * y[0])
    game.write(path := tmp_path / "split.mps")
    assert "is 2; --ties pessimistic finds" in " ".join(solve(path).stdout.split())
    assert "--ties" not in solve(path, "--ties", "pessimistic").stdout
    document = strict_json(solve(path, "--ties", "pessimistic", "--json").stdout)
    assert (document["ties"], document["worst_case"]) == ("pessimistic", pytest.approx(0))
