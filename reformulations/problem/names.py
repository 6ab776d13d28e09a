"""Names for rows and columns. They are spelt out only when someone reads them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, compress
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..arrays import NO_INTS, Bools, Ints, mask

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
    """A vector of names: element `position` of `stems[family]`, with `roles[family]` appended."""

    # Two tuples, since a tuple of pairs would be an object for each family at every step.
    stems: tuple[Family, ...] = ()
    roles: tuple[tuple[str, ...], ...] = ()
    family: Ints = NO_INTS
    position: Ints = NO_INTS

    @property
    def families(self) -> tuple[tuple[Family, tuple[str, ...]], ...]:
        """Each family with its roles."""
        return tuple(zip(self.stems, self.roles, strict=True))

    @staticmethod
    def of(families: Sequence[Family]) -> Names:
        """Every element of each family, in order."""
        sizes = np.array([math.prod(family.shape) for family in families], dtype=np.int64)
        family = np.arange(len(sizes)).repeat(sizes)
        position = np.arange(len(family)) - (sizes.cumsum() - sizes)[family]
        return Names(tuple(families), ((),) * len(families), family, position)

    @staticmethod
    def numbered(symbol: str, count: int) -> Names:
        """`symbol[0]`, `symbol[1]` and so on."""
        return Names.of([Family(symbol, (count,))])

    @staticmethod
    def stack(parts: Sequence[Names]) -> Names:
        shifts = np.cumsum([0] + [len(part.stems) for part in parts])
        return Names(
            tuple(chain.from_iterable(part.stems for part in parts)),
            tuple(chain.from_iterable(part.roles for part in parts)),
            np.concatenate([NO_INTS] + [p.family + k for p, k in zip(parts, shifts, strict=False)]),
            np.concatenate([NO_INTS] + [part.position for part in parts]),
        )

    def take(self, chosen: Ints | Bools) -> Names:
        return Names(self.stems, self.roles, self.family[chosen], self.position[chosen])

    def compact(self) -> Names:
        """The same names, without the families that none of them belongs to."""
        used = mask(len(self.stems), self.family)
        flags = used.tolist()
        stems, roles = tuple(compress(self.stems, flags)), tuple(compress(self.roles, flags))
        return Names(stems, roles, (used.cumsum() - 1)[self.family], self.position)

    def role(self, role: str) -> Names:
        """The same names with `.role` appended."""
        names = self.compact()
        longer = {old: (*old, role) for old in set(names.roles)}
        return attrs.evolve(names, roles=tuple(longer[old] for old in names.roles))

    def __len__(self) -> int:
        return len(self.family)

    def __getitem__(self, at: int | np.integer[Any]) -> Name:
        family = int(self.family[at])
        return self.stems[family].name(int(self.position[at]), self.roles[family])

    def __iter__(self) -> Iterator[Name]:
        return (self[at] for at in range(len(self)))
