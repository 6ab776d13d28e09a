"""Who plays a game. Each column and each row is owned by one player.

An *owner* is an index into a problem's players. Followers count from 0 and leaders back from -1, so
that a further player of one role renumbers none of the other.
"""

import enum

import attrs


class Role(enum.Enum):
    LEADER = "leader"
    FOLLOWER = "follower"


@attrs.frozen
class Player:
    """Players of one `level` move at once, and foresee the responses of all later levels."""

    name: str
    role: Role
    level: int


FIRST_LEADER = -1
"""It also owns what nobody chooses, such as a maximum. To test an owner, use `Problem.leads`."""
