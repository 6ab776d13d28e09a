"""The plan that a game gets, and what a user can change about how it is followed."""

import threading

import attrs
import numpy as np
import pytest
from click.testing import CliRunner

import bilevel as bl
from benchmarks.limits import retail
from bilevel.cli import main
from bilevel.solvers.scip import search
from bilevel.solving.game import Game
from bilevel.solving.ledger import Ledger
from bilevel.solving.options import Options
from bilevel.solving.plan import REASONS, Step
from bilevel.solving.run import solve
from bilevel.solving.strategies.complementarity import Complementarity
from bilevel.solving.strategy import Bound, Decision, Trust
from tests.bilevel.solving.test_start_and_fix import moore_bard


def seller(cost=lambda price: 0):
    game = bl.Model()
    leader, buyer = game.leader(), game.follower()
    price, amount = leader.variable("price", lb=0, ub=8), buyer.variable("amount", lb=0, ub=2)
    buyer.minimize(price * amount + (amount - 3) ** 2)
    leader.maximize(price * amount - cost(price))
    return game


def names(game, **options):
    return [step.name for step in game.plan(**options)]


def test_each_kind_of_game_gets_its_own_steps_with_their_reasons():
    assert names(seller())[:3] == ["relaxation", "faint rays", "KKT search"]
    assert "value-function search" in names(moore_bard()[0])
    assert names(seller(), ties="pessimistic") == ["securing", "adversary"]
    assert "Fritz John search" in names(seller(bl.exp))
    assert str(seller().plan()).splitlines()[0].split(None, 2)[2] == REASONS["relaxation"]


def test_a_skipped_strategy_goes_with_its_retries_and_leaves_no_false_claim():
    assert not any("KKT" in name for name in names(seller(), skip=["KKT search"]))
    result = seller().solve(skip="KKT search")
    assert (result.status, result.bound >= 4.5 - 1e-9) == ("unknown", True)


@pytest.mark.parametrize(
    ("option", "text"),
    [
        ({"skip": ["kkt search"]}, "Did you mean 'KKT search'"),
        ({"skip": [3]}, "names of strategies"),
        ({"threads": 0}, "threads is 0"),
        ({"seed": 1.5}, "seed is 1.5"),
    ],
)
def test_a_bad_choice_is_refused(option, text):
    with pytest.raises(bl.OptionError, match=text):
        seller().solve(**option)


def test_one_thread_and_one_seed_repeat_a_run_exactly():
    game = retail(10, "storage", "ramps")
    price = game.players["seller"].variables["price"]
    runs = [game.solve(threads=1, seed=7) for _ in range(3)]
    assert len({(run[price].tobytes(), run.bound, run.found_by) for run in runs}) == 1
    assert runs[0].objective == pytest.approx(game.solve().objective, rel=2e-6)


def test_with_one_thread_no_step_is_in_the_background_and_the_solver_gets_the_seed(monkeypatch):
    prepare, seen = search.Scip.prepare, set()

    def watched(self, job, deadline):
        seen.add((threading.current_thread(), job.seed))
        return prepare(self, job, deadline)

    monkeypatch.setattr(search.Scip, "prepare", watched)
    game = retail(10, "storage", "ramps")
    assert "background" in str(game.plan())
    assert "background" not in str(game.plan(threads=1))
    game.solve(threads=1, seed=7)
    assert seen == {(threading.current_thread(), 7)}


def test_a_command_takes_threads_a_seed_and_skips_and_shows_its_plan():
    arguments = ["network-attack", "case5_pjm", "--threads", "1", "--seed", "3", "--json"]
    ran = CliRunner().invoke(main, [*arguments, "--skip", "decision tree", "--plan"])
    assert '"proved_by": "duality"' in ran.stdout
    assert ran.stderr.startswith(" 1. duality")


@attrs.frozen
class Says:
    findings: tuple
    name = "says"

    def suits(self, structure):
        return structure.has_potential

    def run(self, game, standing, deadline):
        yield from self.findings


def solved_by(model, *steps):
    transcript = model._transcript()
    ledger = Ledger(Game.of(transcript.problem, Options(time_limit=60)))
    solve(ledger, steps)
    return bl.Result(transcript, ledger)


def test_a_users_own_steps_heed_a_curve():
    game = seller(lambda price: bl.exp(price / 2) - 1)
    price = np.linspace(0, 6, 600_001)
    best = (price * np.minimum(2, 3 - price / 2) - np.exp(price / 2) + 1).max()
    result = solved_by(game, Step(Says((Decision(np.array([4.0])),))), Step(Complementarity()))
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("aside", [False, True])
@pytest.mark.parametrize("bound", [Bound(0.0), Bound(0.0, Trust.SEARCHED)])
def test_a_false_bound_is_found_out_on_either_thread(bound, aside):
    claims = Says((Decision(np.array([8.0])), bound))
    result = solved_by(seller(), Step(claims, aside=aside))
    assert result.objective == pytest.approx(4.5)
    assert result.bound >= 4.5 - 1e-9
