"""Games from files and from linopy. A format declares on the players that it is given."""

from collections.abc import Iterable
from typing import Any

from .errors import DataError
from .files import PathLike
from .model import Model


def read(path: PathLike, relax_follower: bool = False) -> Model:
    """The game in an MPS+AUX pair, of which `path` is either file. Both may be gzipped.

    Its players are "leader" and "follower". Each column is a scalar variable and each row a scalar
    constraint, under its name in the file. `relax_follower` drops the follower's integrality.
    """
    from .formats.mps.reading import Instance  # Only those who read files pay for the import.

    try:
        instance = Instance.read(path)
        game = Model(instance.name)
        instance.declare(game.leader(), game.follower(), relax_follower)
    except MemoryError:
        raise DataError(f"cannot read {path}: the game does not fit into memory.") from None
    return game


def from_linopy(model: Any, leader: Iterable[str] = ()) -> Model:
    """A linopy model as a game, with the players "leader" and "follower". It is not changed.

    The leader owns the variables named, and the constraints that hold nothing else. The follower
    owns the rest, and linopy's objective. Variables and constraints keep linopy's names, and its
    coordinates as labels. Give the leader an objective before you solve.
    """
    from .formats.linopy import declare

    game = Model("linopy")
    declare(model, leader, game.leader(), game.follower())
    return game
