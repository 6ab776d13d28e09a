"""How far an answer is proved to be from the best, in words that claim no more than that."""

import decimal
import math

from reformulations.tolerances import FEASIBILITY


def margin(objective: float, bound: float, gap: float) -> str | None:
    """Such as "8.3%". None for a gap within the round-off to which answers are verified."""
    if gap <= FEASIBILITY:
        return None
    distance = abs(bound - objective)
    # Near an objective of zero the gap is not a share of it, and a percentage would mislead.
    is_share = math.isclose(gap * abs(objective), distance)
    return f"{_rounded_up(100 * gap)}%" if is_share else _rounded_up(distance)


def _rounded_up(value: float) -> str:
    two_digits = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)
    return f"{two_digits.create_decimal(f'{value:.9g}').normalize():f}"
