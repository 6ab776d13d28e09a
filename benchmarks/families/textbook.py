"""The games of the races, for comparing our own methods: `FAMILY-SIZE-sSEED`. None is listed."""

import re

import bilevel as bl
from benchmarks import Family
from benchmarks.races import RACES, SIZES

_NAME = re.compile(rf"({'|'.join(RACES)})-({'|'.join(SIZES)})-s(\d+)")


def _build(name: str) -> bl.Model:
    family, size, seed = _NAME.findall(name)[0]
    return RACES[family].declare(RACES[family].data(size, int(seed)))


FAMILY = Family(
    "textbook",
    _build,
    time_limit=30,
    find=lambda argument: [argument] if _NAME.fullmatch(argument) else [],
)
