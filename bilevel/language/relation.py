"""Constraints that no player has taken on yet."""

from typing import Any, Generic, NoReturn, Protocol, TypeVar

import attrs

from reformulations.arrays import Floats

from ..errors import ModelError
from .data import Shape


class _Named(Protocol):
    shape: Shape

    def _brief(self) -> str: ...


Body = TypeVar("Body", bound=_Named)
"""An expression. Its operators return relations, so this module cannot import it."""


@attrs.frozen(eq=False)
class Side(Generic[Body]):
    """`lb <= body <= ub`, with flat limits."""

    body: Body
    lb: Floats
    ub: Floats


@attrs.frozen(eq=False, repr=False)
class Relation(Generic[Body]):
    """What `<=`, `>=`, `==`, `between` and `if_then` return. Pass it to `player.constraint`."""

    sides: tuple[Side[Body], ...]
    condition: Body | None = None

    __array_ufunc__ = None

    @property
    def shape(self) -> Shape:
        return self.sides[0].body.shape

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"the constraint on {self.sides[0].body._brief()} is used as true or false. Python "
            "does that in `0 <= x <= 1`, and would drop one half: write x.between(0, 1). "
            "Declare constraints joined by `and` one by one, and turn a NumPy array of expressions "
            "into one expression with bl.stack."
        )

    def _chained(self, other: Any) -> NoReturn:
        self.__bool__()

    __le__ = __ge__ = __lt__ = __gt__ = __and__ = __or__ = _chained

    def _as_number(self, *others: Any) -> NoReturn:
        raise ModelError(
            f"the constraint on {self.sides[0].body._brief()} is used as a number. Check the "
            "parentheses around the comparison, and pass it to player.constraint(name, ...)."
        )

    __float__ = __neg__ = __add__ = __radd__ = __sub__ = __rsub__ = _as_number
    __mul__ = __rmul__ = __truediv__ = _as_number

    @property
    def dual(self) -> NoReturn:
        raise ModelError(
            f"the comparison on {self.sides[0].body._brief()} has no dual yet. Use the .dual of "
            "what follower.constraint(name, ...) returns."
        )

    def __repr__(self) -> str:
        return f"<Relation of shape {self.shape} on {self.sides[0].body._brief()}>"
