"""What every command says when an answer depends on the followers' goodwill."""

from ..result import Result

ADVICE = "--ties pessimistic finds the best guarantee"

_MARKED = 1e-3


def is_marked(result: Result, worst_case: float | None) -> bool:
    """Whether the worst case is known, and markedly worse than the objective."""
    if worst_case is None:
        return False
    return abs(worst_case - result.objective) > _MARKED * max(1.0, abs(result.objective))


def advice(result: Result, worst_case: float | None) -> str:
    """The end of a sentence on the worst case, which names the option if that is much worse."""
    return f"; {ADVICE}." if is_marked(result, worst_case) else "."
