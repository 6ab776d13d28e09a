"""MPS+AUX, the pair of files in which MibS and BOBILib keep linear games."""

from ..files import PathLike
from ..model import Model


def read(path: PathLike, relax_follower: bool = False) -> Model:
    """The game in an MPS+AUX pair, of which `path` is either file. Both may be gzipped.

    Its players are "leader" and "follower". Each column is a scalar variable and each row a scalar
    constraint, under its name in the file. `relax_follower` drops the follower's integrality.
    """
    from .reading import read_game  # Only those who read files pay for the import.

    return read_game(path, relax_follower)
