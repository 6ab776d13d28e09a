"""A problem in the forms that strategies work on. Each is derived when first needed, and kept."""

from __future__ import annotations

import copy
import math
import threading
import time
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from reformulations import KKTSystem, Names, Quadratic, tuning
from reformulations.arrays import NO_FLOATS, NO_INTS, Bools, Floats, Ints
from reformulations.bounds.decomposition import Decomposition
from reformulations.bounds.least_duals import least_duals
from reformulations.concurrency import cached_property
from reformulations.deadline import Deadline
from reformulations.optimality.dominance import with_dominated_fixed
from reformulations.optimality.potential import Potential, potential
from reformulations.optimality.stages import Stages
from reformulations.optimality.value_function import IntegerFollower, without_optimality
from reformulations.problem.curves import CurvedProblem
from reformulations.problem.equilibration import equilibrated
from reformulations.problem.game import Problem
from reformulations.problem.program import Columns, Rows
from reformulations.products.elimination import eliminate_products

from ..solvers.choice import chosen
from ..solvers.convex import Solution
from ..solvers.protocol import Solver
from .formulation import (
    Formulation,
    formulate,
    integer_followers,
    kkt_system,
    plain_conditions,
    relax,
)
from .options import Options
from .presolve.sampling import screened_by_samples
from .presolve.value_form import ValueForm, value_form
from .structure import Structure

if TYPE_CHECKING:
    from reformulations.conic.conditions import Conditions

RELAXING_SHARE = 0.5
SCREENING_FROM = 1000
SCREENING_SHARE = 0.6


@attrs.frozen(eq=False, slots=False)
class Game:
    """`problem` is the user's `original` in better units: its points times `factors` are theirs.

    `kkt` is its KKT system. Integer `followers` have only their constraints in it, so a search must
    enforce their optimality. With curves, both are those of the plain `conditions`, which may miss
    a response.
    """

    original: Problem
    options: Options
    started: float
    problem: Problem
    factors: Floats
    kkt: KKTSystem
    followers: tuple[IntegerFollower, ...]
    conditions: Conditions | None = None
    deadline: Deadline = attrs.field()
    is_face: bool = attrs.field(default=False, kw_only=True)
    """Whether `kkt` has some of the followers' pairs settled, and so only some responses."""
    hint: Floats | None = attrs.field(default=None, kw_only=True)
    """A point that may be a solution of this part."""

    @deadline.default
    def _time_limit(self) -> Deadline:
        limit = self.options.time_limit
        return Deadline(self.started + (math.inf if limit is None else limit), threading.Event())

    @staticmethod
    def of(original: Problem, options: Options, started: float | None = None) -> Game:
        started = time.monotonic() if started is None else started
        if isinstance(original, CurvedProblem):
            return Game.of_conditions(
                original, plain_conditions(original, options), options, started
            )
        problem, factors = original, np.ones(original.point_size)
        if not options.needs_users_units:
            problem, factors = equilibrated(original)
        reduced = with_dominated_fixed(problem)
        kkt = kkt_system(without_optimality(reduced) if options.is_auto else problem)
        return Game(
            original, options, started, problem, factors, kkt, integer_followers(reduced, kkt)
        )

    @staticmethod
    def of_conditions(original: Problem, met: Conditions, options: Options, started: float) -> Game:
        followers, ones = integer_followers(original, met.system), np.ones(met.problem.point_size)
        return Game(original, options, started, met.problem, ones, met.system, followers, met)

    @staticmethod
    def unprepared(original: Problem, options: Options, started: float) -> Game:
        """What stands for a game if the time runs out before its system is derived."""
        nothing, zero = Columns.of(Names.numbered("", 0)), Quadratic(np.zeros(1))
        costs = Quadratic(NO_FLOATS)
        empty = Problem(nothing, NO_INTS, Rows.none(), NO_INTS, zero, 1.0, (), costs, NO_FLOATS)
        return Game(original, options, started, original, NO_FLOATS, kkt_system(empty), ())

    def restricted(self, kkt: KKTSystem) -> Game:
        """A part of the game, whose system has the same columns and tighter bounds."""
        return attrs.evolve(self, kkt=kkt.with_fixed_substituted(), hint=None)

    def on_face(self, active: Bools, inactive: Bools, hint: Floats) -> Game:
        """The part in which these pairs of `kkt` are settled."""
        return attrs.evolve(
            self.restricted(self.kkt.settled(active, inactive)), is_face=True, hint=hint
        )

    def with_options(self, **changes: Any) -> Game:
        """The game under options that change none of its derived forms, which it keeps."""
        game = copy.copy(self)
        object.__setattr__(game, "options", attrs.evolve(self.options, **changes))
        return game

    def until(self, deadline: Deadline) -> Game:
        """The game with another deadline."""
        game = copy.copy(self)
        object.__setattr__(
            game, "deadline", attrs.evolve(deadline, stop=deadline.stop or self.stop)
        )
        return game

    def quiet(self) -> Game:
        """The game with no progress shown, for work whose figures are not those of the whole."""
        return self.with_options(progress=None, verbose=False)

    def within(self, columns: Ints, low: Floats, high: Floats) -> Game:
        """The part in which these columns of the leader lie between these values."""
        program = self.kkt.program
        limits = program.columns if self.conditions is None else self.original.columns
        lb, ub = limits.lb.copy(), limits.ub.copy()
        lb[columns], ub[columns] = low, high
        if self.conditions is not None:  # The conic form depends on the bounds.
            part = attrs.evolve(self.original, columns=attrs.evolve(limits, lb=lb, ub=ub))
            return Game.of(part, self.options, self.started).until(self.deadline)
        return self.restricted(attrs.evolve(self.kkt, program=program.with_bounds(lb, ub)))

    def holding(self, columns: Ints, values: Floats) -> Game:
        return self.within(columns, values, values)

    @property
    def solver(self) -> Solver:
        options = self.options
        return chosen(options.solver, options.parameters, options.threads, options.seed)

    @property
    def stop(self) -> threading.Event:
        """Set once the game is settled on one thread, to end the work on the others."""
        assert self.deadline.stop is not None
        return self.deadline.stop

    @property
    def conic(self) -> Conditions:
        """The `conditions` of a game that is known to have curves."""
        assert self.conditions is not None
        return self.conditions

    @property
    def unit(self) -> float:
        """What a value of the system's objective is worth in the user's."""
        return self.kkt.program.objective_unit

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.options.seed)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def decisions(self) -> Ints:
        """The leader's columns. They have the same places in `problem` and in every system."""
        return np.flatnonzero(self.original.is_decision)

    @cached_property
    def structure(self) -> Structure:
        if self.conditions is not None:
            has_potential = self.potential is not None
            return Structure.of_curved(
                self.original, self.conditions, self.followers, has_potential
            )
        system = self.system if self.options.eliminate_products else self.kkt
        facts = Structure.of(
            self.problem,
            self.kkt,
            system,
            self.followers,
            self.potential is not None,
            self.value_form,
        )
        return facts.of_face() if self.is_face else facts

    @cached_property
    def stages(self) -> Stages:
        """The followers' own problems. The game must be ordered."""
        return Stages.of(self.problem)

    @cached_property
    def potential(self) -> Potential | None:
        if self.conditions is None:
            return potential(self.problem)
        form = self.conditions.form
        return None if form.has_carried_choices else potential(form.problem)

    @property
    def block_weights(self) -> Floats:
        """What each block's scaled objective counts for in the potential, which must exist."""
        assert self.potential is not None
        owner, block = self.problem.owner, self.kkt.origins.column_block[: len(self.problem.owner)]
        weights = np.ones(len(self.kkt.gaps))
        theirs = self.problem.follows(owner)
        weights[block[theirs]] = self.potential.weights[owner[theirs]]
        return weights * self.kkt.gap_units

    @cached_property
    def least_duals(self) -> tuple[Floats, Floats]:
        """Bounds on the system's columns that leave the leader its best responses."""
        if self.kkt.shows_duals and self.value_form is None:
            return self.kkt.program.columns.lb, self.kkt.program.columns.ub
        return least_duals(self.kkt)

    @cached_property
    def value_form(self) -> ValueForm | None:
        """The game without pairs, if it is a max-min game that "auto" may treat as one."""
        options = self.options
        may = (
            options.is_auto and options.eliminate_products and not (self.followers or self.is_face)
        )
        if not (may and self.problem.has_independent_followers and len(self.kkt.linking)):
            return None
        return value_form(self.system)

    @cached_property
    def system(self) -> KKTSystem:
        """The KKT system without the products that can be eliminated, and with no derived bound."""
        return eliminate_products(self.kkt)

    @cached_property
    def formulation(self) -> Formulation:
        """The single-level program that the options ask for, and its system with proved bounds."""
        system, facts = self.system, self.structure
        is_large = facts.pairs >= SCREENING_FROM and facts.has_independent_followers
        is_large &= "screening" not in self.options.skip
        if self.options.is_auto and is_large and facts.is_linear and facts.is_shifted:
            system = screened_by_samples(
                system, self.random(), self.deadline.share(SCREENING_SHARE)
            )
        deadline = self.deadline.share(tuning.BOUNDING_SHARE)
        return attrs.evolve(formulate(self.kkt, self.options, deadline, system), is_main=True)

    @cached_property
    def relaxed(self) -> Solution:
        """The optimum of that system without complementarity and integrality."""
        return relax(self.formulation.system, self.deadline.share(RELAXING_SHARE))

    @cached_property
    def decomposition(self) -> Decomposition:
        """That system in its smallest subproblems. It must be convex, and `relaxed` solved."""
        return Decomposition.of(self.formulation.system, self.relaxed.point, self.relaxed.row_duals)
