"""What every command says when an answer depends on the followers' goodwill."""

import math

from ..result import Result

ADVICE = "--ties pessimistic finds the best guarantee"

_MARKED = 1e-3


def on_worst_case(result: Result, worst_case: float | None, sentence: str, spec: str) -> list[str]:
    """What to say of a solution's worst case. It names the option if that is markedly worse.

    `sentence` has no full stop, and {} for the amount, which is formatted by `spec`.
    """
    if not result.has_solution:
        return []
    if worst_case is None:
        return ["The worst case under ties was not established."]
    is_marked = abs(worst_case - result.objective) > _MARKED * max(1.0, abs(result.objective))
    amount = format(worst_case, spec) if math.isfinite(worst_case) else "unbounded"
    return [sentence.format(amount) + (f"; {ADVICE}." if is_marked else ".")]
