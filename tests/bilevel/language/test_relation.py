import numpy as np
import pytest

import bilevel as bl
from tests.bilevel.games import players


@pytest.mark.parametrize("sense", [1, -1], ids=["minimize", "maximize"])
@pytest.mark.parametrize(
    ("relation", "target", "rate"),
    [
        (lambda x, y: y == 3, 0, 6),
        (lambda x, y: 3 == y, 0, 6),  # noqa: SIM300
        (lambda x, y: np.float64(3) == y, 0, 6),
        (lambda x, y: np.array([3.0]) == y, 0, 6),
        (lambda x, y: bl.stack([3]) == y, 0, 6),
        (lambda x, y: y >= 3, 0, 6),
        (lambda x, y: np.array([3.0]) <= y, 0, 6),
        (lambda x, y: -y <= -3, 0, -6),
        (lambda x, y: y <= 3, 5, -4),
        (lambda x, y: y <= 3, 0, 0),
        (lambda x, y: y == x, 0, 6),
        (lambda x, y: y + 0.0 == x, 0, 6),
        (lambda x, y: x == y + 0.0, 0, -6),
        (lambda x, y: x <= y, 0, -6),
        (lambda x, y: y.between(3, 4), 0, 6),
        (lambda x, y: y.between(1, 3), 5, -4),
        (lambda x, y: y.between(3, 3), 5, -4),
        (lambda x, y: y.between(x, None), 0, 6),
        (lambda x, y: y.between(x, 4), 0, 6),
        (lambda x, y: y.between(1, x), 5, -4),
    ],
)
def test_a_dual_is_the_objectives_rate_per_unit_of_right_hand_side(relation, target, rate, sense):
    game, dso, vpp = players()
    x, y = dso.variable("x", lb=3, ub=3), vpp.variable("y")
    row = vpp.constraint("row", relation(x, y))
    (vpp.minimize if sense > 0 else vpp.maximize)(sense * (y - target) ** 2)
    dso.minimize(x)
    assert game.solve()[row.dual.sum()] == pytest.approx(sense * rate, abs=1e-6)


@pytest.mark.parametrize(
    ("misuse", "advice"),
    [
        (lambda x: 0 <= x <= 1, r"x\.between\(0, 1\)"),
        (lambda x: np.zeros(2) <= x <= 1, r"x\.between\(0, 1\)"),
        (lambda x: (x >= 0) <= 1, "between"),
        (lambda x: (x >= 0) & (x <= 1), "one by one"),
        (lambda x: x + (x <= 1), "used as a number"),
        (lambda x: 2 * (x <= 1), "used as a number"),
        (lambda x: bl.stack([x <= 1]), "used as a number"),
        (lambda x: (x <= 1).dual, "follower.constraint"),
        (lambda x: x.between(0, [1, 2, 3]), "do not broadcast"),
        (lambda x: x.between(np.nan, 1), "NaN"),
        (lambda x: x <= np.inf, "None"),
    ],
)
def test_a_misused_comparison_is_explained(misuse, advice):
    with pytest.raises(bl.BilevelError, match=advice) as caught:
        misuse(players()[1].variable("flow", 2))
    assert "flow" in str(caught.value)


def test_none_leaves_single_elements_of_a_limit_open():
    game, dso, _ = players()
    x = dso.variable("x", (1, 2), lb=[[None, 0]], ub=9)
    dso.constraint("range", x.between([-2, None], [None, 4]))
    dso.maximize(x[0, 1] - x[0, 0])
    game.players["vpp"].minimize(0)
    assert game.solve()[x].tolist() == [[-2, 4]]
