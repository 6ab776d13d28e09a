"""Names for rows and columns. They are spelt out only when someone reads them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .arrays import NO_INTS, Bools, Ints

Axis = tuple[Hashable, ...] | None
"""The labels of one axis, if it has any."""


@attrs.frozen(eq=False)
class Family:
    """An array that the user named. `player` is set where the name alone would be ambiguous."""

    symbol: str
    shape: tuple[int, ...] = ()
    labels: tuple[Axis, ...] | None = None
    player: str = ""

    def name(self, position: int, roles: tuple[str, ...] = ()) -> Name:
        index = []
        for axis in reversed(range(len(self.shape))):
            position, at = divmod(position, self.shape[axis])
            labels = self.labels[axis] if self.labels else None
            index.append(str(at if labels is None else labels[at]))
        return Name(self.player, self.symbol, tuple(reversed(index)), roles)


class Name(NamedTuple):
    """One element's name. `roles` say what was derived from it, as in `buy[3].lb_dual`."""

    player: str
    symbol: str
    subscripts: tuple[str, ...]
    roles: tuple[str, ...]

    def __str__(self) -> str:
        stem = f"{self.player}.{self.symbol}" if self.player else self.symbol
        index = f"[{','.join(self.subscripts)}]" if self.subscripts else ""
        return ".".join([stem + index, *self.roles])


@attrs.frozen(eq=False)
class Names:
    """A vector of names: element `position` of family `families[family]`, with roles appended."""

    families: tuple[tuple[Family, tuple[str, ...]], ...] = ()
    family: Ints = NO_INTS
    position: Ints = NO_INTS

    @staticmethod
    def of(families: Sequence[Family]) -> Names:
        """Every element of each family, in order."""
        sizes = np.array([math.prod(family.shape) for family in families], dtype=np.int64)
        family = np.arange(len(sizes)).repeat(sizes)
        position = np.arange(len(family)) - (sizes.cumsum() - sizes)[family]
        return Names(tuple((each, ()) for each in families), family, position)

    @staticmethod
    def numbered(symbol: str, count: int) -> Names:
        """`symbol[0]`, `symbol[1]` and so on."""
        return Names.of([Family(symbol, (count,))])

    @staticmethod
    def stack(parts: Sequence[Names]) -> Names:
        shifts = np.cumsum([0] + [len(part.families) for part in parts])
        return Names(
            tuple(entry for part in parts for entry in part.families),
            np.concatenate([NO_INTS] + [p.family + k for p, k in zip(parts, shifts, strict=False)]),
            np.concatenate([NO_INTS] + [part.position for part in parts]),
        )

    def take(self, chosen: Ints | Bools) -> Names:
        return Names(self.families, self.family[chosen], self.position[chosen])

    def role(self, role: str) -> Names:
        """The same names with `.role` appended."""
        used, family = _compressed(self.family, len(self.families))
        entries = (self.families[k] for k in used.tolist())
        return Names(tuple((f, (*roles, role)) for f, roles in entries), family, self.position)

    def __len__(self) -> int:
        return len(self.family)

    def __getitem__(self, at: int | np.integer[Any]) -> Name:
        family, roles = self.families[int(self.family[at])]
        return family.name(int(self.position[at]), roles)

    def __iter__(self) -> Iterator[Name]:
        return (self[at] for at in range(len(self)))


def _compressed(values: Ints, size: int) -> tuple[NDArray[np.intp], Ints]:
    used = np.bincount(values, minlength=size) > 0
    return np.flatnonzero(used), (np.cumsum(used) - 1)[values]
