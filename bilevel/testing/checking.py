"""Check a reformulation against the oracle."""

from __future__ import annotations

from collections.abc import Sequence

from hypothesis.strategies import SearchStrategy

from reformulations import Method

from ..errors import OptionError
from ..solving.options import PRODUCTS, Options
from .judging import Trial
from .spec import GameSpec
from .strategies import games, sample


def check_reformulation(
    method: str | Method,
    strategy: SearchStrategy[GameSpec] | None = None,
    *,
    examples: int = 100,
    seed: int = 0,
    products: str | Sequence[str] = PRODUCTS,
    time_limit: float = 20.0,
) -> None:
    """Require that the method itself proves the true status and value of generated games.

    Args:
        method: Whatever `solve` takes as `method`.
        strategy: Where the games come from; `games()` by default.
        examples: How many distinct games to solve.
        seed: The same seed gives the same games.
        products: Each game is solved with each of these.
        time_limit: Seconds for one solve.

    Raises:
        AssertionError: With the first failing game, shrunk and written as Python.
    """
    __tracebackhide__ = True
    choices = [products] if isinstance(products, str) else products
    if examples < 1 or not choices:
        raise OptionError("there is nothing to check. Give examples >= 1, and some products.")
    for choice in choices:  # A misspelt argument is no fault of the method.
        Options.parse(method, choice, time_limit=time_limit)
    for game in sample(games() if strategy is None else strategy, examples, seed):
        for choice in choices:
            trial = Trial(game, method, choice, time_limit)
            if (verdict := trial.run()).fault is not None:
                small = trial.shrunk(verdict.fault)
                again = small.run()
                # A fault that depends on the time limit may not come back.
                raise AssertionError(small.report(again) if again.fault else trial.report(verdict))
