"""The numbering of everything that an expression of one model can refer to."""

from __future__ import annotations

import bisect
import enum
from collections import Counter
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from reformulations.arrays import Floats, Ints
from reformulations.problem.curves import Curves, Function
from reformulations.problem.names import Family, Name
from reformulations.problem.quadratic import Quadratic

from ..display.text import Call
from ..errors import ModelError
from ..fields import ADDED, REMARK

_DEEPEST_SHOWN = 4
"""A recurrence can double a formula's length with each level."""


class Kind(enum.IntEnum):
    VARIABLE = 0
    DUAL = 1
    MAXIMUM = 2
    CURVE = 3


Domain = tuple[Floats, Floats, bool]
"""The bounds of a block of variables, and whether they are integer."""

Roles = dict[tuple[str, ...], Kind]
"""What a block holds for each element, by the suffix of its name."""

LEADER_VARIABLE: Roles = {(): Kind.VARIABLE}
FOLLOWER_VARIABLE: Roles = {(): Kind.VARIABLE, ("lb_dual",): Kind.DUAL, ("ub_dual",): Kind.DUAL}
LEADER_ROW: Roles = {}
FOLLOWER_ROW: Roles = {("dual",): Kind.DUAL}
MAXIMUM: Roles = {(): Kind.MAXIMUM}
CURVE: Roles = {(): Kind.CURVE}


@attrs.frozen(eq=False)
class Block:
    """Consecutive ids: one array of `family`'s shape for each role.

    A maximum has its `pieces`. A block of `curves` has their definitions, and the `depth` to which
    other curves are nested in them.
    """

    start: int
    size: int
    family: Family
    player: str
    roles: Roles
    pieces: tuple[Quadratic, Quadratic] | None = None
    curves: Curves | None = attrs.field(default=None, metadata=ADDED)
    depth: int = attrs.field(default=0, metadata=ADDED)
    domain: Domain | None = attrs.field(default=None, metadata=REMARK)

    @property
    def inputs(self) -> tuple[Quadratic, ...]:
        """What a maximum or a curve is computed from."""
        return self.pieces or ((self.curves.arguments,) if self.curves else ())

    @property
    def is_written_out(self) -> bool:
        return self.curves is not None and self.depth <= _DEEPEST_SHOWN

    def ids(self, role: int = 0) -> Ints:
        return np.arange(self.start + role * self.size, self.start + (role + 1) * self.size)


def call_of(block: Block, at: int) -> Call:
    """The definition of the curve with this id."""
    curves, position = block.curves, at - block.start
    assert curves is not None
    count = len(curves.curve) // block.size
    arguments = curves.arguments.take(np.arange(position * count, (position + 1) * count))
    return Call(Function(curves.function[position]), float(curves.exponent[position]), arguments)


def _lengthened(array: NDArray[Any], size: int) -> NDArray[Any]:
    # Unlike np.resize, this leaves the spare memory untouched until it is needed.
    longer = np.zeros(size, dtype=array.dtype)
    longer[: len(array)] = array
    return longer


class Registry:
    """Hands out ids, and knows each id's kind and owner. It only ever grows."""

    priced_players: frozenset[int] = frozenset()
    """The followers that have a pricing run. Those with integers are not `integer_players`."""

    def __init__(self, model: str) -> None:
        self.model = model
        self.size = 0
        self.blocks: list[Block] = []
        self.integer_players: set[int] = set()
        self._uses = Counter[str]()
        self.kind = np.zeros(64, dtype=np.int8)
        self.owner = np.zeros(64, dtype=np.int64)

    def reserve(
        self,
        family: Family,
        size: int,
        owner: int,
        player: str,
        roles: Roles,
        pieces: tuple[Quadratic, Quadratic] | None = None,
        curves: Curves | None = None,
        domain: Domain | None = None,
    ) -> Block:
        depth = 0 if curves is None else 1 + self._depth(curves.arguments.columns())
        block = Block(self.size, size, family, player, roles, pieces, curves, depth, domain)
        end = self.size + size * len(roles)
        if end > len(self.kind):
            self.kind, self.owner = (
                _lengthened(self.kind, 2 * end),
                _lengthened(self.owner, 2 * end),
            )
        self.owner[self.size : end] = owner
        for kind in roles.values():
            self.kind[self.size : self.size + size] = int(kind)
            self.size += size
        self.blocks.append(block)
        self._uses[family.symbol] += 1
        return block

    def _depth(self, ids: Ints) -> int:
        inner = ids[self.kind[ids] == Kind.CURVE].tolist()
        return max((self.block_of(at).depth for at in inner), default=0)

    def block_of(self, at: int) -> Block:
        return self.blocks[bisect.bisect_right(self.blocks, at, key=lambda block: block.start) - 1]

    def derived_in(self, ids: Ints) -> list[Block]:
        """The maxima and curves that these ids depend on, inner ones first."""
        found: dict[int, Block] = {}
        waiting = [ids]
        while waiting:
            ids = waiting.pop()
            for at in np.unique(ids[self.kind[ids] >= Kind.MAXIMUM]).tolist():
                block = self.block_of(at)
                if block.start not in found:
                    found[block.start] = block
                    waiting += [piece.columns() for piece in block.inputs]
        return [found[start] for start in sorted(found)]

    def check_duals_exist(self, ids: Ints) -> None:
        """Raise if one of the ids is a dual of an integer follower."""
        if self.integer_players:
            duals = ids[self.kind[ids] == Kind.DUAL]
            for at in duals[np.isin(self.owner[duals], list(self.integer_players))][:1].tolist():
                raise ModelError(
                    f"{self[at]} does not exist: follower {self.block_of(at).player!r} has integer "
                    "variables, so its optimum has no rate of change. Make them continuous, let "
                    "the leader set the price as a variable, or call the follower's "
                    "price_with_integers_fixed()."
                )
        for block in self.blocks if self.priced_players else ():
            if block.domain is not None and block.domain[2] and len(block.roles) > 1:
                for at in ids[np.isin(ids, np.append(block.ids(1), block.ids(2)))][:1].tolist():
                    raise ModelError(f"{self[at]} does not exist: the variable is an integer.")

    def qualifier(self, block: Block) -> str:
        """The block's player, if its name alone would not say which array is meant."""
        return block.player if self._uses[block.family.symbol] > 1 else ""

    def short_name(self, at: int) -> Name:
        block = self.block_of(at)
        role, position = divmod(at - block.start, block.size)
        return block.family.name(position, list(block.roles)[role])

    def term(self, at: int) -> Name | Call:
        """How a formula shows the id. A curve is written out, unless it is deeply nested."""
        block = self.block_of(at)
        return call_of(block, at) if block.is_written_out else self[at]

    def __getitem__(self, at: int) -> Name:
        return self.short_name(at)._replace(player=self.qualifier(self.block_of(at)))
