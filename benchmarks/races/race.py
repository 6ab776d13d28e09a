"""A family of games that comes with a hand-written rival."""

from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

import attrs
import numpy as np

import bilevel as bl

SIZES = ("tiny", "base", "large")

_Data = TypeVar("_Data")


@attrs.frozen
class Race(Generic[_Data]):
    """Both sides are built from the same data, and share nothing else.

    Attributes:
        draw: The data, from a random generator and the dimensions of a size.
        declare: The game, as a newcomer to `bilevel` would write it.
        by_hand: The single-level program, as a PySCIPOpt model. Its M values come from the meaning
            of the data, as in the papers, and are not proved.
        sizes: The dimensions for each of `SIZES`.
    """

    draw: Callable[..., _Data]
    declare: Callable[[_Data], bl.Model]
    by_hand: Callable[[_Data], Any]
    sizes: Mapping[str, Mapping[str, int]]

    def data(self, size: str, seed: int, **dimensions: int) -> _Data:
        """Any `dimensions` replace those of the size."""
        return self.draw(np.random.default_rng(seed), **{**self.sizes[size], **dimensions})

    def pair(self, size: str, seed: int, **dimensions: int) -> tuple[bl.Model, Any]:
        """The game and its rival, both unsolved."""
        data = self.data(size, seed, **dimensions)
        return self.declare(data), self.by_hand(data)
