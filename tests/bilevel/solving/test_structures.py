"""What "auto" recognises in a game, however it is written, and who gets the credit."""

import itertools
import threading

import attrs
import numpy as np
import pytest

import bilevel as bl
from bilevel.solving.game import Game
from bilevel.solving.heuristics.local_search import LocalSearch
from bilevel.solving.ledger import Ledger
from bilevel.solving.options import Options
from bilevel.solving.plan import Step
from bilevel.solving.presolve.sampling import screened_by_samples
from bilevel.solving.solve import solve
from bilevel.solving.strategy import Bound, Decision, Trust
from reformulations.deadline import NEVER


def players():
    game = bl.Model()
    return game, game.leader(), game.follower()


def prepared(game):
    return Game.of(game._transcript().problem, Options())


def test_twelve_decisions_over_a_degenerate_follower_are_simply_tried():
    game, up, down = players()
    closed, assign = up.variable("closed", 11, binary=True), down.variable("assign", (10, 11), lb=0)
    cost = (np.outer(np.arange(1, 11), np.arange(1, 12)) * assign).sum()
    down.constraint("each", assign.sum(1) == 1)
    down.constraint("room", assign.sum(0) <= 1 - closed)
    down.minimize(cost)
    up.constraint("budget", closed.sum() <= 1)
    up.maximize(cost)
    result = game.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(275))
    assert (result.found_by, result.proved_by) == ("decision tree", "decision tree")
    assert "found by: decision tree; proved by: decision tree" in str(result)


SIZE, DEMAND = np.array([3.0, 4, 5, 2]), 12.0


def blackout():
    game, up, down = players()
    cut, made = up.variable("cut", 4, binary=True), down.variable("made", 4, lb=0)
    shed = down.variable("shed", lb=0)
    limit = down.constraint("limit", made <= SIZE * (1 - cut))
    balance = down.constraint("balance", made.sum() + shed == DEMAND)
    down.minimize(7 * shed + 1)
    up.constraint("budget", cut.sum() <= 2)
    in_prices = DEMAND * balance.dual + (limit.dual * SIZE * (1 - cut)).sum()
    return game, up, {"shed": shed, "unserved": DEMAND - made.sum(), "in prices": in_prices / 7}


@pytest.mark.parametrize("wording", ["shed", "unserved", "in prices"])
@pytest.mark.parametrize("form", ["plain", "negated", "named", "capped"])
def test_a_max_min_game_is_recognised_in_any_wording(wording, form):
    game, up, harms = blackout()
    harm, best = harms[wording], 7
    if form == "plain":
        up.maximize(harm)
    elif form == "negated":
        up.minimize(5 - 3 * harm)
        best = -16
    else:
        loss = up.variable("loss")
        up.constraint("loss_is", loss == harm if form == "named" else loss <= harm)
        up.maximize(loss)
    assert prepared(game).structure.is_max_min
    result = game.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_a_leader_that_cares_who_produces_plays_no_max_min_game():
    game, up, harms = blackout()
    up.maximize(harms["shed"] - game.players["follower"].variables["made"][0])
    assert not prepared(game).structure.is_max_min
    assert game.solve().objective == pytest.approx(6)


def test_the_multipliers_of_a_maximum_flow_need_be_no_larger_than_one():
    game, up, down = players()
    cut, flow = up.variable("cut", 5, binary=True), down.variable("flow", 5, lb=0)
    down.constraint("capacity", flow <= np.array([4, 3, 2, 5, 1]) * (1 - cut))
    down.constraint("a", flow[0] == flow[2] + flow[3])
    down.constraint("b", flow[1] + flow[2] == flow[4])
    down.maximize(flow[0] + flow[1])
    up.minimize(flow[0] + flow[1] + cut.sum())
    inner = prepared(game)
    names = [str(name) for name in inner.system.program.columns.names]
    limits = [
        ub
        for name, ub in zip(names, inner.least_duals[1], strict=True)
        if "capacity" in name and "mult" in name
    ]
    assert limits == pytest.approx([1] * 5)


def cournot(slopes, scales=(1, 1, 1)):
    game = bl.Model()
    tax = game.leader().variable("tax", lb=0, ub=50)
    firms = [game.follower(f"firm{at}") for at in range(3)]
    output = [firm.variable("q", lb=0) for firm in firms]
    for at, firm in enumerate(firms):
        price = 100 - slopes[at] @ bl.stack(output)
        firm.maximize(scales[at] * (price - 20 - tax) * output[at])
    game.players["leader"].constraint("cap", sum(output) <= 45)
    game.players["leader"].minimize(tax)
    return game, tax, output


@pytest.mark.parametrize("scales", [(1, 1, 1), (1, 1000, 0.03)])
def test_cournot_firms_have_a_potential_in_any_currency(scales):
    game, tax, output = cournot(np.ones((3, 3)), scales)
    assert prepared(game).structure.has_potential
    assert game.solve().objective == pytest.approx(20)
    assert game.respond({tax: 40})[bl.stack(output)] == pytest.approx([10, 10, 10])


def test_firms_that_affect_each_other_unequally_have_none():
    game, *_ = cournot(np.array([[1, 0.5, 1], [1, 1, 0.5], [0.5, 1, 1]]))
    assert not prepared(game).structure.has_potential
    assert game.solve().objective == pytest.approx(27.5)


@pytest.mark.parametrize(("cap", "is_settled"), [(50, True), (150, False)])
def test_shedding_is_screened_out_only_if_no_offer_can_bring_it_on(cap, is_settled, monkeypatch):
    monkeypatch.setattr(
        "bilevel.solving.presolve.sampling.SAMPLED_DECISIONS", 1
    )  # The lowest offer.
    monkeypatch.setattr("bilevel.solving.presolve.sampling.STEADY_SHARE", 0)
    game, up, down = players()
    offer = up.variable("offer", lb=0, ub=cap)
    own, rival = down.variable("own", lb=0, ub=20), down.variable("rival", lb=0, ub=4)
    shed = down.variable("shed", lb=0)
    balance = down.constraint("balance", own + rival + shed == 10)
    down.minimize(offer * own + 30 * rival + 100 * shed)
    up.maximize(balance.dual * own)
    system = screened_by_samples(prepared(game).system, np.random.default_rng(0), NEVER)
    left = [name.symbol for name in system.pairs.names(system.program.columns)]
    assert ("shed" not in left) == is_settled
    assert "rival" in left


def test_local_search_leaves_the_empty_attack_on_an_integer_follower():
    game, up, down = players()
    worth, weight = np.array([6, 5, 4, 3]), np.array([3, 2, 2, 1])
    block, take = up.variable("block", 4, binary=True), down.variable("take", 4, binary=True)
    down.constraint("blocked", take <= 1 - block)
    down.constraint("room", weight @ take <= 4)
    down.maximize(worth @ take)
    up.constraint("budget", block.sum() <= 2)
    up.minimize(worth @ take)
    ledger = Ledger(prepared(game))
    solve(ledger, [Step(LocalSearch())])
    packs = np.array([p for p in itertools.product((0, 1), repeat=4) if weight @ p <= 4])
    best = min(
        (packs[~packs[:, pair].any(axis=1)] @ worth).max()
        for pair in itertools.combinations(range(4), 2)
    )
    assert ledger.objective == pytest.approx(best)


@attrs.frozen
class Scripted:
    name: str
    script: object

    def suits(self, structure):
        return True

    def run(self, game, incumbent, deadline):
        return self.script(game, deadline)


def test_a_proof_on_the_second_thread_ends_the_work_on_the_first():
    game, up, harms = blackout()
    up.maximize(harms["shed"])
    threads = set()

    def waiting(game, deadline):
        threads.add(threading.current_thread())
        assert game.stop.wait(60)
        assert deadline.passed
        yield Bound(-100)

    def proving(game, deadline):
        threads.add(threading.current_thread())
        yield Decision(np.array([0.0, 1, 1, 0]))
        yield Bound(-7, Trust.FIRM)

    ledger = Ledger(prepared(game))
    solve(ledger, [Step(Scripted("second", proving), aside=True), Step(Scripted("first", waiting))])
    assert (ledger.status, ledger.proof.source, ledger.found_by) == ("optimal", "second", "second")
    assert threading.current_thread() not in threads or len(threads) == 2


def test_an_error_on_the_second_thread_reaches_the_caller():
    game, up, harms = blackout()
    up.maximize(harms["shed"])

    def failing(game, deadline):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solve(Ledger(prepared(game)), [Step(Scripted("second", failing), aside=True)])


def test_a_tree_of_decisions_takes_followers_whose_rows_are_empty():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    n, y = leader.variable("n", lb=0, ub=2, integer=True), follower.variable("y", 2, lb=-2, ub=4)
    follower.constraint("nothing", 0 * n == 0)
    follower.minimize((n + 1) * y[0] + (n - 3) * y[1])
    leader.minimize(n * n + y.sum())
    assert game.solve().objective == pytest.approx(2)
