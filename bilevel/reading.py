"""Games from files. A format declares on the players that it is given, so it needs no `Model`."""

from .files import PathLike
from .model import Model


def read(path: PathLike, relax_follower: bool = False) -> Model:
    """The game in an MPS+AUX pair, of which `path` is either file. Both may be gzipped.

    Its players are "leader" and "follower". Each column is a scalar variable and each row a scalar
    constraint, under its name in the file. `relax_follower` drops the follower's integrality.
    """
    from .formats.mps.reading import Instance  # Only those who read files pay for the import.

    instance = Instance.read(path)
    game = Model(instance.name)
    instance.declare(game.leader(), game.follower(), relax_follower)
    return game
