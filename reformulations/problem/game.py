"""A bilevel problem on sparse arrays: the user's game, transcribed and not yet reformulated."""

from __future__ import annotations

from typing import Self

import attrs
import numpy as np

from ..arrays import NO_INTS, Bools, Floats, Ints, mask
from ..concurrency import cached_property
from ..fields import REMARK
from .players import FIRST_LEADER, Player, Role
from .program import Columns, Rows
from .quadratic import Quadratic


@attrs.frozen(eq=False)
class Maxima:
    """`x[column] = max(left, right)`. A maximum may use the ones before it."""

    column: Ints = NO_INTS
    left: Quadratic = Quadratic.stack([])
    right: Quadratic = Quadratic.stack([])


@attrs.frozen(eq=False)
class Implications:
    """The leader's rows that hold only where `x[binary] == value`."""

    binary: Ints = NO_INTS
    value: Ints = NO_INTS
    rows: Rows = Rows.none()


@attrs.frozen(eq=False)
class Problem:
    """Each player minimises its objective over the columns it owns, subject to the rows it owns.

    A *point* is the vector (columns, row duals, lower-bound duals, upper-bound duals). The leader's
    rows and objective may refer to all of it, a follower's only to the columns. Duals are in the
    user's sense; objectives are not: the user's is `sign` (or `follower_signs`) times ours.
    """

    columns: Columns
    owner: Ints
    rows: Rows
    row_owner: Ints
    objective: Quadratic
    sign: float
    followers: tuple[str, ...]
    follower_objectives: Quadratic
    follower_signs: Floats
    maxima: Maxima = Maxima()
    implications: Implications = Implications()
    leaders: tuple[str, ...] = attrs.field(default=("leader",), kw_only=True, metadata=REMARK)

    @property
    def players(self) -> tuple[Player, ...]:
        """By owner."""
        followers = (Player(name, Role.FOLLOWER, 1) for name in self.followers)
        return *followers, *(Player(name, Role.LEADER, 0) for name in reversed(self.leaders))

    @cached_property
    def _is_leader(self) -> Bools:
        return np.array([player.role is Role.LEADER for player in self.players])

    def leads(self, owners: Ints) -> Bools:
        """Which of these owners are leaders."""
        return self._is_leader[owners]

    def follows(self, owners: Ints) -> Bools:
        return ~self._is_leader[owners]

    @property
    def point_size(self) -> int:
        return 3 * len(self.columns) + len(self.rows)

    def split(self, point: Floats) -> list[Floats]:
        """Views of a point's columns, row duals, lower-bound duals and upper-bound duals."""
        columns, rows = len(self.columns), len(self.rows)
        return np.split(point, [columns, columns + rows, 2 * columns + rows])

    @property
    def point_owner(self) -> Ints:
        """For each entry of a point, the follower that chooses it as a variable, or a leader."""
        duals = np.full(self.point_size - len(self.columns), FIRST_LEADER)
        return np.concatenate([self.owner, duals])

    @property
    def is_decision(self) -> Bools:
        """Which columns the leader chooses: its own, less those that stand for a maximum."""
        chosen = np.asarray(self.leads(self.owner))
        chosen[self.maxima.column] = False
        return chosen

    @property
    def is_integer_follower(self) -> Bools:
        """Which followers choose an integer. A leader that requires integers is another matter."""
        owners = self.owner[self.columns.integer]
        return mask(len(self.followers), owners[self.follows(owners)])

    @cached_property
    def inputs(self) -> tuple[Ints, Ints]:
        """Each use of another player's column in a follower's choice: the follower, the column."""
        objectives, users, columns = self.own_objectives(), [], []
        for body, owners in (
            (objectives, np.arange(len(objectives))),
            (self.rows.body, self.row_owner),
        ):
            row, column, _, _ = body.derivatives()
            used = self.follows(owners[row]) & (self.point_owner[column] != owners[row])
            users.append(owners[row[used]])
            columns.append(column[used])
        return np.concatenate(users), np.concatenate(columns)

    @property
    def has_independent_followers(self) -> bool:
        """Whether no follower's choice depends on another follower's variables."""
        return not self.follows(self.point_owner[self.inputs[1]]).any()

    @cached_property
    def turns(self) -> Ints | None:
        """For each follower, a turn that is later than those of all on whom its choice depends.

        None if some followers depend on each other.
        """
        later, earlier = self.inputs[0], self.point_owner[self.inputs[1]]
        later, earlier = later[self.follows(earlier)], earlier[self.follows(earlier)]
        turns = np.zeros(len(self.followers), dtype=np.int64)
        while len(later):
            is_waiting = mask(len(turns), later)
            turns[is_waiting] += 1
            if (still := is_waiting[earlier]).all():
                return None
            later, earlier = later[still], earlier[still]
        return turns

    def holding(self, held: Bools, values: Floats) -> Self:
        """The problem with the marked columns fixed at these values."""
        columns = self.columns
        lb, ub = np.where(held, values, columns.lb), np.where(held, values, columns.ub)
        return attrs.evolve(self, columns=attrs.evolve(columns, lb=lb, ub=ub))

    def own_factors(self, body: Quadratic, owners: Ints) -> tuple[Bools, Bools]:
        """Whether each term's first, and its second, factor belongs to its entry's follower."""
        owner, mine = self.point_owner, owners[body.row]
        followed = self.follows(mine)
        second = (owner[body.second] == mine) & body.is_product
        return (owner[body.first] == mine) & followed, second & followed

    def own_objectives(self) -> Quadratic:
        """The followers' objectives without the terms that they cannot influence."""
        whole = self.follower_objectives
        first, second = self.own_factors(whole, np.arange(len(whole)))
        return whole.only(first | second)

    def definitions(self) -> tuple[Ints, Quadratic]:
        """The columns that are computed from others, once for each input, and those inputs."""
        maxima = self.maxima
        return np.tile(maxima.column, 2), Quadratic.stack([maxima.left, maxima.right])

    def depending_on(self, entries: Bools) -> Bools:
        """These entries of a point, and the columns that are computed from one of them."""
        outputs, inputs = self.definitions()
        while not entries[reached := outputs[inputs.row[inputs.touches(entries)]]].all():
            entries = entries | mask(len(entries), reached)
        return entries

    def with_maxima_evaluated(self, point: Floats) -> Floats:
        """The point with each maximum computed from its definition."""
        point, maxima = point.copy(), self.maxima
        for _ in maxima.column:  # Each pass settles one more level of nesting.
            values = np.maximum(maxima.left.at(point), maxima.right.at(point))
            if np.array_equal(values, point[maxima.column], equal_nan=True):
                break
            point[maxima.column] = values
        return point
