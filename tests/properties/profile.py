"""How many games a property sees. BILEVEL_PROFILE=long gives each twenty-five times as many."""

import os

from hypothesis import HealthCheck, settings

_FACTOR = {"quick": 1, "long": 25}[os.environ.get("BILEVEL_PROFILE", "quick")]


def examples(quick):
    return quick * _FACTOR


def seeded(quick):
    return settings(
        max_examples=examples(quick),
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],
    )
