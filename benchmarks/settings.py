"""How much each setting runs. The families list their own instances."""

import math

import attrs


@attrs.frozen
class Setting:
    """`longest` caps each family's time limit, and `contenders` are patterns of names."""

    longest: float
    contenders: tuple[str, ...] = ("*",)
    fleet_sizes: tuple[int, ...] = (100, 1_000)
    scalar_sizes: tuple[int, ...] = (1_000, 10_000)
    build_repeats: int = 1


SETTINGS = {
    "smoke": Setting(20, ("auto", "baseline", "pao-glpk"), fleet_sizes=(3,), scalar_sizes=(30,)),
    "quick": Setting(5),
    "full": Setting(math.inf, build_repeats=3),
}
