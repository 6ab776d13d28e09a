"""Textbook games, each beside the MILP that a researcher would derive for it by hand.

Run `python -m benchmarks.races --help`, or take both sides of one instance:

    game, hand = RACES["attack"].pair("base", seed=1)
"""

from .catalogue import RACES
from .race import SIZES, Race

__all__ = ["RACES", "SIZES", "Race"]
