import pytest

import bilevel as bl
from bilevel.display.margin import margin
from bilevel.solving.game import Game
from bilevel.solving.ledger import Ledger
from bilevel.solving.options import Options
from bilevel.solving.strategy import Bound, Decision, Trust
from tests.bilevel.games import retail


@pytest.mark.parametrize(
    ("objective", "bound", "gap", "words"),
    [
        (10.0, 10.821, 0.0821, "8.3%"),
        (10.0, 9.3, 0.07, "7%"),
        (-10.0, -22.0, 1.2, "120%"),
        (10.0, 10.00002, 2e-6, "0.0002%"),
        (10.0, 10.00001, 1e-6, None),
        (0.0, -0.05, 0.05, "0.05"),
        (0.1, 0.15, 0.05, "0.05"),
    ],
)
def test_a_margin_is_rounded_up_and_is_a_share_only_where_the_gap_is(objective, bound, gap, words):
    assert margin(objective, bound, gap) == words


@pytest.mark.parametrize(
    ("gap", "message"),
    [
        (0.0821, "Verified, and proved within 8.3% of the best."),
        (1e-7, "Verified, and proved best."),
        (0.2, "Verified, but not proved best."),
    ],
)
def test_a_result_says_within_what_it_is_proved(gap, message):
    solved = retail().game.solve()
    ledger = Ledger(Game.of(solved._problem, Options.parse(gap=0.1)))
    ledger.enter("test", Decision(solved._point[ledger.game.decisions]))
    ledger.enter("test", Bound(ledger.value * (1 + gap), Trust.FIRM))
    result = bl.Result(solved._transcript, ledger)
    assert result.message == message
    assert message in str(result)
    assert message in result._repr_html_()
