"""A network, and what the attacker can do to it."""

from numbers import Integral

import attrs

import bilevel as bl

from ..checks import check_number, listing
from ..networks import Network


@attrs.frozen
class Case:
    """The attacker cuts up to `budget` lines, but none whose number is in `protected`.

    `load_factor` multiplies every bus's load.
    """

    network: Network
    budget: int = 1
    protected: tuple[int, ...] = attrs.field(default=(), converter=listing, kw_only=True)
    load_factor: float = attrs.field(default=1.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.budget, Integral) or self.budget < 0:
            raise bl.DataError(
                f"the budget is {self.budget!r}, and must be a whole number of lines, 0 or more."
            )
        check_number("the load factor", self.load_factor)
        if not self.network.lines:
            raise bl.DataError(f"{self.network.name} has no line in service, so none can be cut.")
        for number in self.protected:
            self.network.line(number)
