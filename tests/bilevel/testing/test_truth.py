import json
import math
import sys
from pathlib import Path

import attrs
import pytest

import bilevel as bl
from bilevel.testing import GameSpec, PlayerSpec, RowSpec, VariableSpec, oracle
from tests.command_line import run_python

from .examples import COURNOT, INFEASIBLE, OPTIMA, UNBOUNDED, duel, with_integer_follower


@pytest.mark.parametrize(("game", "optimum"), OPTIMA.values(), ids=OPTIMA)
def test_the_oracle_finds_a_known_optimum(game, optimum):
    truth = oracle(game)
    assert (truth.status, truth.objective) == ("optimal", pytest.approx(optimum))


def test_the_oracle_gives_the_optimal_point_by_name():
    assert [oracle(COURNOT).values[name] for name in ("Q", "q1", "q2")] == pytest.approx([6, 2, 2])


def test_a_game_without_an_optimum_has_an_infinite_objective():
    assert attrs.astuple(oracle(UNBOUNDED)) == ("unbounded", -math.inf, {})
    assert attrs.astuple(oracle(INFEASIBLE)) == ("infeasible", math.inf, {})


def test_an_unbounded_follower_makes_the_game_infeasible():
    assert oracle(duel("x", "-y")).status == "infeasible"


def test_a_mixed_follower_that_is_unbounded_makes_the_game_infeasible():
    assert (
        oracle(with_integer_follower(duel("x", "y - u"), VariableSpec("u"))).status == "infeasible"
    )


@pytest.mark.parametrize(("goal", "limit"), [("x - y", -1), ("-y", -1), ("y - 2*x", -1), ("y", 0)])
def test_the_oracle_gives_the_limit_over_a_continuous_link_and_nothing_beyond_an_end(goal, limit):
    follower = PlayerSpec(
        "follower", "minimize", "y", (VariableSpec("y", 0, 3, True),), (RowSpec("c", "y - x", 0),)
    )
    game = GameSpec(PlayerSpec("leader", "minimize", goal, (VariableSpec("x", 0, 1),)), (follower,))
    assert oracle(game).objective == limit


@pytest.mark.parametrize(
    ("game", "reason"),
    [
        (duel("x", "-y*y"), "'follower' must be convex"),
        (
            with_integer_follower(
                duel("x", "y", rows=(RowSpec("c", "x*u", 1),)), VariableSpec("u")
            ),
            "in its rows needs an integer factor",
        ),
        (with_integer_follower(duel("x", "x*u"), VariableSpec("u")), "so bound u"),
        (with_integer_follower(duel("x", "u*u"), VariableSpec("u")), "needs an integer factor"),
        (duel("x", "y", x=(0, None), integer=True), "every value of x"),
        (duel("x", "y", rows=(RowSpec("c", "x*y", lb=1),)), r"the product x\*y"),
        (duel("x*x*y", "y"), "the product"),
    ],
)
def test_the_oracle_refuses_what_enumeration_cannot_settle(game, reason):
    with pytest.raises(bl.ModelError, match=reason):
        oracle(game)


def test_the_oracle_runs_no_code_of_the_engine():
    modules, before = set(), sys.getprofile()
    sys.setprofile(lambda frame, *_: modules.add(frame.f_globals.get("__name__", "")))
    try:
        for game, _ in OPTIMA.values():
            oracle(game)
    finally:
        sys.setprofile(before)
    ours = {name for name in modules if name.startswith(("bilevel", "reformulations", "pyscipopt"))}
    assert {name.rpartition(".")[0] for name in ours} == {"bilevel.testing"}


def test_importing_bilevel_does_not_import_hypothesis():
    done = run_python("-c", "import sys, bilevel; print('hypothesis' in sys.modules)")
    assert done.stdout == "False\n", done.stderr


def test_a_game_whose_lp_defeats_the_dual_simplex_method_has_its_answer():
    saved = Path(__file__).with_name("degenerate_game.json").read_text(encoding="utf-8")
    truth = oracle(GameSpec.from_dict(json.loads(saved)))
    assert (truth.status, truth.objective) == ("optimal", pytest.approx(-235 / 24))


def test_the_oracle_has_no_tolerance():
    rows = (RowSpec("c", "y - x", lb=0),)
    assert oracle(duel("-y", "1e-13*y", (0, 1), (0, 5), rows)).objective == -1
    assert oracle(duel("-y", "-1e-13*y", (0, 1), (0, 5), rows)).objective == -5
    assert oracle(duel("x", "y", (1e-13, 1), (None, 0), rows)).status == "infeasible"


def test_a_name_cannot_stand_for_two_players_variables():
    leader = PlayerSpec("leader", "minimize", "s", (VariableSpec("s", 0, 1),))
    follower = PlayerSpec("follower", "maximize", "s", (VariableSpec("s", 0, 2),))
    with pytest.raises(bl.ModelError, match="'s' names two"):
        GameSpec(leader, (follower,))
