"""Solve one game with one method, and compare the result with the truth."""

from __future__ import annotations

import enum
import math
import time
import traceback

import attrs

from reformulations import Method

from ..errors import ModelError, SolverError
from ..fields import ADDED
from ..result import Result
from ..solving.ledger import Status
from ..solving.options import GAPS
from .alone import results_alone
from .assignments import continuous_links
from .building import build, script
from .guarantees import pessimistic_oracle
from .shrinking import shrink
from .spec import GameSpec
from .truth import Truth, oracle

TOLERANCE = 1e-5
"""Ten times the default gap; relative to the optimum, or to the leader's scale if that is more."""

_SHRINKING_SECONDS = 30.0
"""A fault that shows only at the time limit would otherwise cost that limit at every step."""


class Fault(enum.StrEnum):
    """In order of gravity. `UNKNOWN` to `RESCUED` are honest, but a method should not need them."""

    ERROR = "error"
    WRONG_STATUS = "wrong status"
    WRONG_VALUE = "wrong value"
    INVALID_BOUND = "invalid bound"
    UNKNOWN = "unknown"
    UNPROVED = "unproved feasible"
    RESCUED = "rescued by another method"
    REFUSED = "refused by the solver"
    UNJUDGED = "the oracle failed"


WRONG = (Fault.ERROR, Fault.WRONG_STATUS, Fault.WRONG_VALUE, Fault.INVALID_BOUND)


@attrs.frozen
class Verdict:
    """`fault` is None if the method itself proved the true answer.

    `proved_alone` names the strategies that proved it by themselves too.
    """

    truth: Truth
    fault: Fault | None
    answer: str
    proved_alone: tuple[str, ...] = ()


@attrs.frozen
class Trial:
    """A game, and the arguments with which to solve it.

    With `alone`, each strategy for a special structure also runs by itself, and must not be wrong.
    """

    game: GameSpec
    method: str | Method = "auto"
    products: str = "auto"
    time_limit: float = 20.0
    alone: bool = False
    ties: str = "optimistic"
    solver: str = attrs.field(default="auto", metadata=ADDED)
    skip: tuple[str, ...] = attrs.field(default=(), metadata=ADDED)

    def run(self) -> Verdict:
        """Solve the game, and judge the result by the oracle."""
        truth = (oracle if self.ties == "optimistic" else pessimistic_oracle)(self.game)
        model = build(self.game)
        try:
            result = model.solve(
                method=self.method,
                products=self.products,
                time_limit=self.time_limit,
                ties=self.ties,
                solver=self.solver,
                skip=self.skip,
            )
            is_guarantee = self.ties == "pessimistic" and result.has_solution
            worst = result.worst_case() if is_guarantee else math.nan
            others = dict(results_alone(model, self.time_limit, self.solver) if self.alone else ())
        except Exception as error:
            if isinstance(error, SolverError) and "cannot take" in str(error):
                return Verdict(truth, Fault.REFUSED, str(error))
            return Verdict(truth, Fault.ERROR, traceback.format_exc())
        if is_guarantee and not abs(worst - result.objective) <= self._room(worst):
            return Verdict(truth, Fault.WRONG_VALUE, f"Its worst case is {worst:.8g}:\n{result}")
        for name, other in others.items():
            fault = (
                Fault.INVALID_BOUND if "refuted" in other._message else self._fault(other, truth)
            )
            if fault in WRONG:
                return Verdict(truth, fault, f"With the strategy {name!r} alone:\n{other}")
        fault = self._fault(result, truth)
        proved = tuple(name for name, other in others.items() if other.proved_by)
        # Printing an infeasible result starts its diagnosis, which only a fault is worth.
        return Verdict(truth, fault, str(result if fault else result.status), proved)

    def shrunk(self, fault: Fault) -> Trial:
        """The trial on the smallest game with the same fault that half a minute finds."""
        end = time.monotonic() + _SHRINKING_SECONDS

        def fails(game: GameSpec) -> bool:
            try:
                return time.monotonic() < end and attrs.evolve(self, game=game).run().fault is fault
            except ModelError:  # A deletion left a follower non-convex.
                return False

        return attrs.evolve(self, game=shrink(self.game, fails))

    def report(self, verdict: Verdict) -> str:
        """What happened, and the Python that repeats it."""
        truth, ties = verdict.truth, f", ties={self.ties!r}" * (self.ties != "optimistic")
        solver = f", solver={self.solver!r}" * (self.solver != "auto")
        solver += f", skip={list(self.skip)!r}" if self.skip else ""
        value = f", with objective {truth.objective:.8g}" if math.isfinite(truth.objective) else ""
        return (
            f"{verdict.fault or 'no fault'}: this game is {truth.status}{value}.\n\n"
            f"{script(self.game)}\nresult = game.solve(method={self.method!r}, "
            f"products={self.products!r}, time_limit={self.time_limit:g}{ties}{solver})\n\n"
            f"{verdict.answer}"
        )

    def _room(self, value: float) -> float:
        return TOLERANCE * max(self.game.leader.scale, abs(value) if math.isfinite(value) else 0.0)

    def _fault(self, result: Result, truth: Truth) -> Fault | None:
        leader, status = self.game.leader, result.status
        best = leader.sign * truth.objective
        room = self._room(best)
        # A margin spends the gap, which is an amount below an objective of one.
        is_linked = any(continuous_links(self.game, each) for each in self.game.followers)
        has_margin = is_linked or self.ties == "pessimistic"
        spent = GAPS["pessimistic"] * max(1.0, abs(best)) if has_margin else 0.0
        allowed = room + spent
        claims = status not in (Status.FEASIBLE, Status.UNKNOWN)
        if (claims and status is not truth.status) or (result.has_solution and best == math.inf):
            return Fault.WRONG_STATUS
        if result.has_solution:
            excess = leader.sign * result.objective - best
            if not excess >= -room or (claims and excess > allowed):
                return Fault.WRONG_VALUE
        if not leader.sign * result.bound <= best + room:
            return Fault.INVALID_BOUND
        if not claims:
            return Fault.UNPROVED if result.has_solution else Fault.UNKNOWN
        name = self.method if isinstance(self.method, str) else self.method.name
        # The last method that was tried can be the chosen one again, after others in between.
        retried = status is not Status.INFEASIBLE and "was tried" in result.message
        return Fault.RESCUED if retried or result.reformulation.method != name else None
