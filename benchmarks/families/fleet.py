"""DSO-VPP games: `published`, any case folder, and `fleet-VPPS[xPERIODS]-sSEED`."""

import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import bilevel as bl
from benchmarks import Family
from bilevel.models import dso_vpp

_GENERATED = re.compile(r"fleet-([1-9]\d*)(?:x([1-9]|1\d|2[0-4]))?-s(\d+)")
_STORED = {
    "published": Path(dso_vpp.__file__).parent / "data",
    "fleet-3": Path(__file__).parents[2] / "tests" / "cases" / "fleet-3",
}


_TURBINE = "a", "b", "c", "max_power", "ramp_down", "ramp_up"
"""Named one by one: a further field would shift the random draws, and so change every fleet."""


def scattered_fleet(size: int, seed: int) -> dso_vpp.Case:
    """The published VPPs in turn, with each parameter moved by up to 20% and each hour by 10%."""
    random, published = np.random.default_rng(seed), dso_vpp.published_case()

    def profile(hourly: Any) -> Any:
        level = random.uniform(0.8, 1.2)
        return np.round(hourly * level * random.uniform(0.9, 1.1, len(hourly)), 3)

    def unit(original: Any, *fields: str) -> Any:
        moved = {f: round(getattr(original, f) * random.uniform(0.8, 1.2), 3) for f in fields}
        return attrs.evolve(original, **moved)

    def vpp(at: int) -> dso_vpp.VPP:
        model = published.vpps[at % len(published.vpps)]
        return attrs.evolve(
            model,
            name=f"VPP{at + 1}",
            demand=profile(model.demand),
            wind=profile(model.wind),
            turbines=tuple(unit(t, *_TURBINE) for t in model.turbines),
            batteries=tuple(unit(b, "e", "max_power", "capacity") for b in model.batteries),
        )

    return attrs.evolve(published, vpps=tuple(map(vpp, range(size))))


def _case(name: str) -> dso_vpp.Case:
    if not (match := _GENERATED.fullmatch(name)):
        return dso_vpp.read_case(_STORED.get(name, name))
    periods = int(match[2] or 24)
    # A short horizon lies around noon, since hardly anything is traded at night.
    start = (24 - periods) // 2
    return scattered_fleet(int(match[1]), int(match[3])).window(start, start + periods)


def _folder(name: str, scratch: Path) -> Path:
    if _GENERATED.fullmatch(name):
        if not (folder := scratch / name).exists():
            scratch.mkdir(parents=True, exist_ok=True)
            dso_vpp.write_case(_case(name), folder)
        return folder
    return _STORED.get(name, Path(name))


def _build(name: str) -> bl.Model:
    game: bl.Model = dso_vpp.build(_case(name)).game
    return game


def _find(argument: str) -> list[str]:
    if _GENERATED.fullmatch(argument):
        return [argument]
    return [str(Path(argument).resolve())] if Path(argument, "vpps.csv").is_file() else []


FAMILY = Family(
    "fleet",
    _build,
    smoke=["fleet-3x2-s1"],
    quick=["fleet-3x6-s1", "published"],
    full=[
        *_STORED,
        *(f"fleet-3-s{seed}" for seed in range(1, 5)),
        *(f"fleet-4-s{seed}" for seed in range(1, 3)),
        *(f"fleet-{size}-s1" for size in (10, 30, 100)),
    ],
    time_limit=120,
    find=_find,
    case_folder=_folder,
)
