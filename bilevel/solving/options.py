"""The checked arguments of `solve` and `reformulate`."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs

from reformulations import SOS1, BigM, Indicator, Method, StrongDuality

from ..errors import OptionError
from ..fields import ADDED
from ..solvers.choice import SOLVERS, chosen

_METHODS: dict[str, Method] = {m.name: m for m in (SOS1(), BigM(), Indicator(), StrongDuality())}
METHODS = ("auto", *_METHODS)
PRODUCTS = ("auto", "bilinear")
TIES = ("optimistic", "pessimistic")
GAPS = {"optimistic": 1e-6, "pessimistic": 1e-4}
"""The default gaps. A guarantee spends its gap on a margin, which must outlast round-off."""

_LARGEST_COUNT = 2_000_000_000
"""Solvers take their seeds as 32-bit integers."""


class _Unset(float):
    """A default that reads as the optimistic gap, and gives way to the pessimistic one."""


DEFAULT_GAP: float = _Unset(GAPS["optimistic"])


def gap_with_margin(gap: float) -> float:
    """The gap for a game whose optimum may not be attained, whatever the ties."""
    return GAPS["pessimistic"] if isinstance(gap, _Unset) else float(gap)


@attrs.frozen
class Progress:
    """A solve under way, in the leader's sense. `objective` is None until there is a solution."""

    seconds: float
    stage: str
    objective: float | None
    bound: float
    gap: float

    def __str__(self) -> str:
        best = "none" if self.objective is None else f"{self.objective:.6g}"
        gap = f"{self.gap:.2%}" if math.isfinite(self.gap) else "unknown"
        return (
            f"{self.seconds:6.1f} s  best {best}  bound {self.bound:.6g}  gap {gap}  {self.stage}"
        )


@attrs.frozen
class Options:
    """`method` is None for "auto"."""

    method: Method | None = None
    eliminate_products: bool = True
    time_limit: float | None = None
    gap: float = 1e-6
    verbose: bool = False
    scip_params: Mapping[str, Any] = attrs.Factory(dict)
    progress: Callable[[Progress], None] | None = None
    ties: str = attrs.field(default="optimistic", metadata=ADDED)
    solver: str = attrs.field(default="auto", metadata=ADDED)
    solver_params: Mapping[str, Any] | None = attrs.field(default=None, metadata=ADDED)
    threads: int | None = attrs.field(default=None, metadata=ADDED)
    seed: int = attrs.field(default=0, metadata=ADDED)
    skip: tuple[str, ...] = attrs.field(default=(), metadata=ADDED)

    @property
    def is_repeatable(self) -> bool:
        return self.threads == 1 and self.time_limit is None

    def for_responses(self, time_limit: float | None = None) -> Options:
        """Those with which the followers' answer to a given decision is sought."""
        return Options(time_limit=time_limit, threads=self.threads, seed=self.seed)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """All that the user gave for the chosen solver."""
        return {**self.scip_params, **(self.solver_params or {})}

    @property
    def steering(self) -> dict[str, Any]:
        """Those of them that cannot change what the solver takes for a proof."""
        pattern = chosen(self.solver, {}).steering
        return {key: value for key, value in self.parameters.items() if re.fullmatch(pattern, key)}

    @property
    def is_auto(self) -> bool:
        return self.method is None

    @property
    def needs_users_units(self) -> bool:
        """An assumed M is given in them, and a user's own method may count on them."""
        return self.method is not None and self.method not in _METHODS.values()

    @staticmethod
    def parse(
        method: str | Method = "auto",
        products: str = "auto",
        big_m: float | None = None,
        time_limit: float | None = None,
        gap: float = DEFAULT_GAP,
        verbose: bool = False,
        scip_params: Mapping[str, Any] | None = None,
        progress: Callable[[Progress], None] | None = None,
        ties: str = "optimistic",
        solver: str = "auto",
        solver_params: Mapping[str, Any] | None = None,
        threads: int | None = None,
        seed: int = 0,
        skip: Iterable[str] = (),
    ) -> Options:
        if not isinstance(ties, str) or ties not in TIES:
            raise OptionError(f"ties is {ties!r}. Choose from {', '.join(TIES)}.")
        if not isinstance(products, str) or products not in PRODUCTS:
            raise OptionError(f"products is {products!r}. Choose from {', '.join(PRODUCTS)}.")
        if progress is not None and not callable(progress):
            raise OptionError("progress must be a function that takes one bl.Progress.")
        _check_solver(solver, scip_params, solver_params)
        endless = time_limit is None or time_limit == math.inf
        return Options(
            _method(method, big_m),
            products == "auto",
            None if endless else _amount("time_limit", time_limit),
            GAPS[ties] if isinstance(gap, _Unset) else _amount("gap", gap),
            bool(verbose),
            dict(scip_params or {}),
            progress,
            ties,
            solver,
            dict(solver_params) if solver_params else None,
            None if threads is None else _count("threads", threads, 1),
            0 if seed is None else _count("seed", seed, 0),
            _names(skip),
        )


def _check_solver(solver: Any, scip_params: Any, solver_params: Any) -> None:
    if not isinstance(solver, str) or solver not in SOLVERS:
        raise OptionError(f"solver is {solver!r}. Choose from {', '.join(SOLVERS)}.")
    for name, given in (("scip_params", scip_params), ("solver_params", solver_params)):
        if given is not None and not isinstance(given, Mapping):
            raise OptionError(f"{name} must be a dict, such as {{'limits/nodes': 1000}} for SCIP.")
    if scip_params and solver not in ("auto", "scip"):
        raise OptionError(
            f"scip_params has no effect with solver {solver!r}. Give that solver's own parameters "
            "as solver_params."
        )
    for name in (scip_params or {}).keys() & (solver_params or {}).keys():
        raise OptionError(f"{name!r} is in both scip_params and solver_params. Give it once.")
    chosen(solver, {**(scip_params or {}), **(solver_params or {})}).check()


def _count(name: str, value: Any, least: int) -> int:
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_whole or not least <= value <= _LARGEST_COUNT:
        raise OptionError(
            f"{name} is {value!r}. It must be a whole number from {least} to {_LARGEST_COUNT:,}."
        )
    return int(value)


def _names(skip: Any) -> tuple[str, ...]:
    is_many = isinstance(skip, Iterable) and not isinstance(skip, str)
    names = tuple(skip) if is_many else () if skip is None else (skip,)
    if not all(isinstance(name, str) for name in names):
        raise OptionError(f"skip is {skip!r}. Give the names of strategies, as in game.plan().")
    return names


def _amount(name: str, value: Any) -> float:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not real or not 0 <= value < math.inf:
        raise OptionError(f"{name} is {value!r}. It must be a finite number, 0 or more.")
    return float(value)


def _method(method: str | Method, big_m: float | None) -> Method | None:
    if not (method in METHODS if isinstance(method, str) else _is_method(method)):
        raise OptionError(
            f"method is {method!r}. Choose from {', '.join(METHODS)}, or pass an object with a "
            "`name` and an `apply(system)`."
        )
    if big_m is None:
        return _METHODS.get(method) if isinstance(method, str) else method
    if method not in ("auto", BigM.name):
        raise OptionError(f"big_m has no effect with method {method!r}. Leave one of them out.")
    if _amount("big_m", big_m) == 0:
        raise OptionError("big_m is 0. It must be positive; leave it out to use proved bounds.")
    return BigM(float(big_m))


def _is_method(method: Any) -> bool:
    return isinstance(method, Method) and not isinstance(method, type)
