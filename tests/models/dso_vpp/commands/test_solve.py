"""What `bilevel dso-vpp` prints, on cases small enough to work out by hand."""

import os

import attrs
import pytest
from click.testing import CliRunner

import bilevel as bl
from bilevel.cli import main
from bilevel.models.dso_vpp import VPP, Case, Turbine, write_case
from tests.command_line import run_bilevel, strict_json

BUYER, SELLER = VPP("buyer", 10, 10, [3], [0]), VPP("seller", 10, 10, [0], [2])


@pytest.fixture
def run(tmp_path_factory):
    def run(*arguments, vpps=(BUYER, SELLER), sale=0.4):
        write_case(Case((1,), [1.0], [sale], vpps), folder := tmp_path_factory.mktemp("case"))
        return CliRunner().invoke(main, ["dso-vpp", str(folder), *arguments])

    return run


def raising(error):
    def method(*arguments, **options):
        raise error

    return method


def test_the_summary_shows_both_modes_the_proof_and_the_reformulation(run):
    done = run()
    rows = [line.split() for line in done.stdout.splitlines()]
    assert done.exit_code == 0
    assert ["Wholesale", "inflow", "2.2000", "1.0000"] in rows
    assert ["DSO", "profit", "-", "1.2000"] in rows
    assert "Mode 2 is optimal" in done.stdout
    assert "0 assumed" in done.stdout
    assert "paper" not in done.stdout
    assert "ties" not in done.stdout
    assert done.stderr == ""


def test_a_profit_that_rests_on_a_tie_is_pointed_out(run):
    assert "depends on ties: it falls to 0.0000" in run(sale=0.0).stdout


def test_a_worst_case_that_cannot_be_proved_costs_only_its_own_figure(run, monkeypatch):
    monkeypatch.setattr(bl.Result, "worst_case", raising(bl.SolverError("out of time")))
    assert "depends on ties was not established" in run().stdout
    game = strict_json(run("--json").stdout)["mode2"]
    assert (game["status"], game["worst_case"]) == ("optimal", None)


def test_the_period_length_and_the_hourly_fixed_cost_reach_the_model(run):
    vpps = (attrs.evolve(BUYER, turbines=(Turbine(0.1, 5.0, 7.0, 1, -1, 1),)),)
    done = run("--json", "--period-hours", "0.5", "--hourly-fixed-cost", vpps=vpps)
    cost = strict_json(done.stdout)["mode1"]["vpps"]["buyer"]["cost"]
    assert cost == pytest.approx((3.0 + 7.0) * 0.5)


@pytest.mark.usefixtures("unchecked_supply")
def test_without_a_solution_the_json_keeps_its_keys_and_the_status_is_one(run):
    solved = strict_json(run("--json").stdout)
    done = run("--json", vpps=(attrs.evolve(BUYER, max_purchase=1),))
    failed = strict_json(done.stdout)
    assert done.exit_code == 1
    assert failed["mode2"]["status"] == "infeasible"
    assert [failed["mode2"][key] for key in ("dso_profit", "bound", "gap")] == [None] * 3
    assert all(failed[mode].keys() == solved[mode].keys() for mode in ("mode1", "mode2"))


@pytest.mark.usefixtures("unchecked_supply")
def test_without_a_solution_the_summary_says_why(run):
    done = run(vpps=(attrs.evolve(BUYER, max_purchase=1),))
    assert done.exit_code == 1
    assert "Mode 1 has no solution" in done.stdout
    assert "Mode 2 is infeasible" in done.stdout


def test_ctrl_c_in_the_search_prints_the_best_answer_so_far(run, monkeypatch):
    solve = bl.Model.solve

    def interrupted(game, **options):
        raise bl.Interrupted(solve(game, **options))

    monkeypatch.setattr(bl.Model, "solve", interrupted)
    done = run("--json")
    document = strict_json(done.stdout)
    assert (done.exit_code, document["interrupted"]) == (130, True)
    assert document["mode2"]["dso_profit"] == pytest.approx(1.2)


def test_ctrl_c_in_the_worst_case_keeps_the_answer(run, monkeypatch):
    monkeypatch.setattr(bl.Result, "worst_case", raising(KeyboardInterrupt()))
    done = run()
    assert done.exit_code == 130
    assert "Mode 2 is optimal" in done.stdout


def test_a_name_is_shown_and_never_obeyed(run):
    vpps = attrs.evolve(BUYER, name="[/red]:smile:"), attrs.evolve(SELLER, name="a\x1b[2J\x07b")
    text = run("--products", "bilinear", vpps=vpps).stdout
    assert "[/red]:smile: cost" in text
    assert r"a\x1b[2J\x07b cost" in text
    assert not {"\x1b", "\x07"} & set(text)


def test_a_name_that_the_terminal_cannot_encode_is_spelt_out(tmp_path):
    write_case(Case((1,), [1.0], [0.4], (attrs.evolve(BUYER, name="Łany"),)), tmp_path)
    done = run_bilevel("dso-vpp", tmp_path, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert r"\u0141any cost" in done.stdout


@pytest.mark.parametrize(
    ("option", "value", "named"),
    [
        ("--period-hours", "0", "--period-hours"),
        ("--period-hours", "nan", "--period-hours"),
        ("--time-limit", "-1", "time_limit"),
        ("--gap", "nan", "gap"),
        ("--method", "magic", "strong-duality"),
        ("--products", "none", "bilinear"),
    ],
)
def test_a_bad_option_is_named_and_the_status_is_two(run, option, value, named):
    done = run("--json", option, value)
    assert (done.exit_code, done.stdout) == (2, "")
    assert named in done.stderr


def test_a_missing_case_is_named_without_a_traceback(tmp_path):
    done = run_bilevel("dso-vpp", tmp_path / "nowhere")
    assert (done.returncode, done.stdout) == (2, "")
    assert "nowhere" in done.stderr
    assert "Traceback" not in done.stderr
