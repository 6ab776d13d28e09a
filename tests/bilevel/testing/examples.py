"""Games whose answers can be worked out on paper."""

import attrs

from bilevel.testing import GameSpec, KinkSpec, PlayerSpec, RowSpec, VariableSpec


def duel(goal, cost, x=(0, 2), y=(0, None), rows=(), limits=(), kinks=(), integer=False):
    """The leader minimises `goal` over x within `limits`, the follower `cost` over y in `rows`."""
    leader = PlayerSpec("leader", "minimize", goal, (VariableSpec("x", *x, integer),), limits)
    follower = PlayerSpec("follower", "minimize", cost, (VariableSpec("y", *y),), rows)
    return GameSpec(leader, (follower,), kinks)


def with_integer_follower(game, *more):
    """The follower's y becomes an integer from 0 to 4, and it gains the variables in `more`."""
    variables = (VariableSpec("y", 0, 4, integer=True), *more)
    return attrs.evolve(game, followers=(attrs.evolve(game.followers[0], variables=variables),))


def firm(own, other):
    profit = f"12*{own} - Q*{own} - {own}*{own} - {other}*{own}"
    return PlayerSpec(f"firm_{own}", "maximize", profit, (VariableSpec(own, 0),))


STEEP = duel("-x - y", "y", rows=(RowSpec("c", "x - 0.01*y", ub=1),))
FOLLOW = (RowSpec("c", "y - x", lb=0),)
COURNOT = GameSpec(
    PlayerSpec("leader", "maximize", "12*Q - Q*Q - Q*q1 - Q*q2", (VariableSpec("Q", 0),)),
    (firm("q1", "q2"), firm("q2", "q1")),
)
UNBOUNDED = duel("-y", "y", x=(0, None), rows=FOLLOW)
INFEASIBLE = duel("-x", "-y", (0, 5), (None, 2), limits=(RowSpec("c", "y", ub=0),), integer=True)
MOORE_BARD = duel(
    "-x - 10*y",
    "y",
    (0, 10),
    rows=(
        RowSpec("a", "20*y - 25*x", ub=30),
        RowSpec("b", "x + 2*y", ub=10),
        RowSpec("c", "2*x - y", ub=15),
        RowSpec("d", "2*x + 10*y", lb=15),
    ),
    integer=True,
)
OPTIMA = {
    "Moore and Bard's game, relaxed": (MOORE_BARD, -18),
    "Moore and Bard's game": (with_integer_follower(MOORE_BARD), -22),
    "a price up to an integer follower's worth": (
        with_integer_follower(duel("-x*y", "x*y - 1.5*y")),
        -6,
    ),
    "a mixed follower tops up its blocks": (
        with_integer_follower(
            duel("-u", "3*y + 2*u", (0, 5), rows=(RowSpec("c", "2*y + u - x", 0),), integer=True),
            VariableSpec("u", 0),
        ),
        -1,
    ),
    "a large multiplier": (STEEP, -102),
    "a Nash game": (COURNOT, 12),
    "a tie goes to the leader": (duel("-y", "0", y=(0, 3)), -3),
    "a price times a quantity": (duel("-x*y", "y*y + x*y - 4*y", x=(0, None)), -2),
    "a dual has the sign of its cost": (duel("c.dual", "3*y", (1, 2), rows=FOLLOW), 3),
    "a degenerate dual suits the leader": (duel("c.dual", "3*y", rows=FOLLOW), 0),
    "an integer coefficient": (
        duel("y", "y", (1, 3), rows=(RowSpec("c", "x*y", lb=6),), integer=True),
        2,
    ),
    "a concave kink": (
        duel("-k", "y", rows=FOLLOW, kinks=(KinkSpec("k", "abs", "y - 1.5"),)),
        -1.5,
    ),
    "an implication": (
        duel(
            "-y - 2*x",
            "0",
            (0, 1),
            (0, 3),
            limits=(RowSpec("c", "y", ub=2, condition="x"),),
            integer=True,
        ),
        -4,
    ),
}
