"""Variables and constraints, as a player has declared them."""

from __future__ import annotations

import attrs

from reformulations.arrays import Floats, Ints
from reformulations.quadratic import Quadratic

from .data import Shape
from .errors import ModelError
from .expression import Derived, Expression
from .registry import Block, Registry


def _vector(registry: Registry, block: Block, role: int) -> Expression:
    family = block.family
    return Derived(registry, family.shape, [Quadratic.of(block.ids(role))], family.labels)


class Variable(Expression):
    """An array of decisions of one player. Create it with `player.variable`."""

    __slots__ = ("_block", "_lb", "_ub", "integer")

    def __init__(
        self, registry: Registry, block: Block, lb: Floats, ub: Floats, *, integer: bool
    ) -> None:
        family = block.family
        super().__init__(registry, family.shape, [Quadratic.of(block.ids())], family.labels)
        self._block, self._lb, self._ub, self.integer = block, lb, ub, integer
        lb.flags.writeable = ub.flags.writeable = False

    @property
    def name(self) -> str:
        return self._block.family.symbol

    @property
    def lb(self) -> Floats:
        return self._lb.reshape(self.shape)

    @property
    def ub(self) -> Floats:
        return self._ub.reshape(self.shape)

    @property
    def lb_dual(self) -> Expression:
        """The change in the follower's optimal objective per unit added to the lower bound."""
        return self._dual(1)

    @property
    def ub_dual(self) -> Expression:
        """The change in the follower's optimal objective per unit added to the upper bound."""
        return self._dual(2)

    def _dual(self, role: int) -> Expression:
        if self._registry is None or len(self._block.roles) == 1:
            raise ModelError(
                f"the bounds of {self.name!r} have no duals: it belongs to the leader "
                f"{self._block.player!r}, and only followers have duals."
            )
        return _vector(self._registry, self._block, role)

    def _brief(self) -> str:
        return repr(self.name)

    def __repr__(self) -> str:
        kind = "Integer variable" if self.integer else "Variable"
        return f"<{kind} {self.name!r} of {self._block.player!r}, shape {self.shape}>"


@attrs.frozen(eq=False)
class RowGroup:
    """Flat rows `lb <= body <= ub`. A `switch` (binary, value) says when they hold."""

    block: Block
    body: Quadratic
    lb: Floats
    ub: Floats
    switch: tuple[Ints, Ints] | None = None


@attrs.frozen(eq=False, repr=False)
class Constraint:
    """An array of constraints of one player. Create it with `player.constraint`."""

    name: str
    _registry: Registry
    _groups: tuple[RowGroup, ...]

    @property
    def shape(self) -> Shape:
        return self._groups[0].block.family.shape

    @property
    def dual(self) -> Expression:
        """The change in the follower's optimal objective per unit added to the right-hand side."""
        first, *others = (group.block for group in self._groups)
        if not first.roles:
            raise ModelError(
                f"constraint {self.name!r} has no dual: it belongs to the leader "
                f"{first.player!r}, and only followers have duals."
            )
        duals = (_vector(self._registry, block, 0) for block in others)
        return sum(duals, _vector(self._registry, first, 0))

    def __repr__(self) -> str:
        return f"<Constraint {self.name!r} of {self._groups[0].block.player!r}, shape {self.shape}>"
