"""Keep huge numbers away from solvers, whose tolerances would turn them into wrong answers.

A solver takes `z = 3e-8` for 0, and `y <= 1e8 z` then lets 3 through. Such a *big-M* term `M d`,
where `d` is the integer's distance from the end of its range at which the row is tight, gives way
to a column `w` that indicators hold:

    d = 0  =>  w = 0,        d >= 1  =>  w >= M,        w <= M d

A *far* limit, such as a bound of 1e9, usually stands for none. Within a `horizon`, a far limit that
allows is dropped, and one that demands asks only for the horizon. That is a relaxation, so its
bounds hold; its solutions hold too, unless one reaches that far.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import Bools, Floats, mask, totals
from ..problem.names import Names
from ..problem.program import Program, Rows
from ..problem.quadratic import Quadratic
from ..problem.system import NO_PAIRS
from ..tolerances import BIG_M, BOUND_PADDING, LARGE
from .propagation import Halfspaces, propagate


def is_moderate(program: Program) -> bool:
    """Whether the program has no big-M coefficient and no large bound."""
    columns, rows = program.columns, program.rows
    limits = np.abs(np.concatenate([columns.lb, columns.ub, rows.lb, rows.ub]))
    largest = np.abs(rows.body.coefficient).max(initial=0.0)
    return bool(largest < BIG_M and not (np.isfinite(limits) & (limits > LARGE)).any())


def has_large_bounds(program: Program) -> bool:
    """Whether the horizon `LARGE` leaves anything out."""
    if is_moderate(program):
        return False
    exact, near = tightened_coefficients(program, np.inf), tightened_coefficients(program)
    limits = [
        np.concatenate([each.columns.lb, each.columns.ub, each.rows.lb, each.rows.ub])
        for each in (exact, near)
    ]
    return not np.array_equal(limits[0], limits[1])


def tightened_coefficients(
    program: Program, horizon: float = LARGE, *, indicators: bool = True
) -> Program:
    """A relaxation without big-M terms, which is exact with indicators and no horizon.

    The program's columns and rows keep their places.
    """
    if is_moderate(program):
        return program
    program = program.with_fixed_substituted()
    if big_m_terms(program).any():
        program = _tightened(program)
        program = _switched(program, horizon) if indicators else _without_heavy_rows(program)
    return within(program, horizon)


def within(program: Program, horizon: float) -> Program:
    """The relaxation with no limit beyond the horizon, but for those of integers."""

    def clamped(lb: Floats, ub: Floats, horizon: Floats | float) -> tuple[Floats, Floats]:
        return (
            np.where(lb < -horizon, -np.inf, np.minimum(lb, horizon)),
            np.where(ub > horizon, np.inf, np.maximum(ub, -horizon)),
        )

    columns, rows = program.columns, program.rows
    kept, (lb, ub) = columns.integer | columns.is_fixed, clamped(columns.lb, columns.ub, horizon)
    program = program.with_bounds(np.where(kept, columns.lb, lb), np.where(kept, columns.ub, ub))
    # A row of large terms, such as a budget over integers, has a large side by right.
    least = np.full(len(rows), np.inf)
    np.minimum.at(least, rows.body.row, np.abs(rows.body.coefficient))
    lb, ub = clamped(rows.lb, rows.ub, horizon * np.maximum(1.0, least))
    return attrs.evolve(program, rows=attrs.evolve(rows, lb=lb, ub=ub))


def big_m_terms(program: Program) -> Bools:
    """The integers' terms that dwarf the rest of their rows."""
    body, columns = program.rows.body, program.columns
    large = np.abs(body.coefficient) >= BIG_M
    large &= (columns.integer & ~columns.is_fixed)[body.first] & ~body.is_product
    return np.asarray(large & body.rows_with(~large)[body.row])


def _without_heavy_rows(program: Program) -> Program:
    rows = program.rows
    gone = rows.body.rows_with(big_m_terms(program))
    lb, ub = np.where(gone, -np.inf, rows.lb), np.where(gone, np.inf, rows.ub)
    body = rows.body.only(~gone[rows.body.row])
    return attrs.evolve(program, rows=attrs.evolve(rows, body=body, lb=lb, ub=ub))


@attrs.frozen(eq=False)
class _Switches:
    """Big-M terms, each a `weight` times the `distance` of its integer from the value `rest`.

    `light` are the program's rows with those integers at rest.
    """

    terms: Quadratic
    rest: Floats
    direction: Floats
    light: Rows

    @staticmethod
    def of(program: Program) -> _Switches:
        rows, columns, big_m = program.rows, program.columns, big_m_terms(program)
        terms = rows.body.only(big_m)
        ends = np.ceil(columns.lb)[terms.first], np.floor(columns.ub)[terms.first]
        highest, lowest = np.where(terms.coefficient > 0, ends[::-1], ends)
        with np.errstate(invalid="ignore"):
            above, below = (
                np.nan_to_num(np.abs(side - _sums(terms, end)), nan=np.inf)
                for side, end in ((rows.ub, highest), (rows.lb, lowest))
            )
        rest = np.where((above <= below)[terms.row], highest, lowest)
        # Where no end leaves a small side, the integers are no switches but large quantities.
        usable = np.minimum(above, below)[terms.row] <= np.abs(terms.coefficient) / 10
        usable = ~terms.rows_with(~usable)[terms.row]
        big_m[big_m], terms, rest = usable, terms.only(usable), rest[usable]
        light = rows.with_body(rows.body.only(~big_m) + _sums(terms, rest))
        return _Switches(terms, rest, np.where(rest == ends[0][usable], 1.0, -1.0), light)

    @property
    def distance(self) -> Quadratic:
        return (Quadratic.of(self.terms.first) - self.rest) * self.direction

    @property
    def weight(self) -> Floats:
        return self.terms.coefficient * self.direction

    def rows_with(self, big_m: Quadratic) -> Rows:
        """The light rows with these in place of the big-M terms."""
        light = self.light
        return light.with_body(light.body + big_m.summed(self.terms.row, len(light)))


def _sums(terms: Quadratic, values: Floats) -> Floats:
    return totals(terms.row, terms.coefficient * values, len(terms))


def _tightened(program: Program) -> Program:
    """Lower each M of a one-sided row to just above what the other rows let it need."""
    columns, switches = program.columns, _Switches.of(program)
    rows, row = switches.light, switches.terms.row
    halfspaces = Halfspaces.of(program.rows)
    lb, ub, _ = propagate(halfspaces, NO_PAIRS, columns.integer, columns.lb, columns.ub)
    used = mask(len(columns), rows.body.take(row).columns())
    lb, ub = np.where(used, lb, columns.lb), np.where(used, ub, columns.ub)
    sign = np.where(np.isinf(rows.lb), 1.0, -1.0)
    body = rows.body * sign
    greatest = body.coefficient * np.where(body.coefficient > 0, ub[body.first], lb[body.first])
    needed = totals(body.row, np.where(body.is_product, np.inf, greatest), len(rows))
    with np.errstate(invalid="ignore"):
        needed = (needed - np.where(sign > 0, rows.ub, -rows.lb))[row]
    needed = np.maximum(needed, 0.0) * (1 + BOUND_PADDING) + 1.0
    lighter = (np.isinf(rows.lb) | np.isinf(rows.ub))[row] & (needed < BIG_M)
    weight = np.where(lighter, np.sign(switches.weight) * needed, switches.weight)
    # The bounds may have come from the very rows that are loosened here, so they are kept.
    reach = BOUND_PADDING * ~columns.integer
    program = program.with_bounds(
        np.maximum(columns.lb, lb - reach), np.minimum(columns.ub, ub + reach)
    )
    return attrs.evolve(program, rows=switches.rows_with(switches.distance * weight))


def _switched(program: Program, horizon: float) -> Program:
    switches = _Switches.of(program)
    distance, size, row = switches.distance, np.abs(switches.weight), switches.terms.row
    columns, names = program.columns, Names.numbered("switch", len(size))
    steps = (np.floor(columns.ub) - np.ceil(columns.lb))[switches.terms.first]
    program, amount = program.with_columns(names.role("amount"), 0.0, size * steps)
    program = attrs.evolve(program, rows=switches.rows_with(amount * np.sign(switches.weight)))
    program, on = program.with_columns(names, 0.0, 1.0, integer=True)
    program = program.with_rows(names, distance - on, 0.0, np.where(steps == 1, 0.0, np.inf))
    program = program.with_indicators(on, 0, amount)

    # Only in a row with two sides can a smaller amount help.
    both = (np.isfinite(switches.light.lb) & np.isfinite(switches.light.ub))[row]
    program, lack = program.with_columns(names.take(both).role("lack"), 0.0)
    program = program.with_rows(names.take(both), amount.take(both) + lack, size[both])
    program = program.with_indicators(on.take(both), 1, lack)
    many = steps > 1
    program, moved = program.with_columns(names.take(many).role("distance"), 0.0)
    program = program.with_rows(names.take(many), distance.take(many) - moved, ub=0.0)
    program = program.with_indicators(on.take(many), 0, moved)
    many &= size * steps <= horizon
    return program.with_rows(
        names.take(many), (amount - distance * size).take(many), np.where(both, 0, -np.inf)[many], 0
    )
