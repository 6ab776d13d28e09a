"""The pessimistic game as one program with pairs, whose optimum is the best guarantee's limit.

At a decision, the optimal responses form a polyhedron around any one KKT point, the *reference*:
the KKT rows, the same `H y` for the followers' Hessian `H`, and a zero wherever the opposite side
of a pair is positive. For the objective, and for each side of a leader's row that sees the
followers, an *adversary* maximises over that polyhedron. Its own KKT conditions are

    gradient + sum of (up - down) side' = rows' multipliers,    up _|_ side,

where `down` may be positive only if the opposite side is *strictly* positive in the reference.

A solver cannot be told "strictly". So the program holds a second copy of itself on the same active
set, scaled by a factor of at least 1, in which each such side is at least 1. Every point between
the two copies then has those sides positive, so the first copy is a limit of true guarantees.
No M is needed. It accepts followers with a potential, and a leader whose maxima and
implications do not depend on them. Each adversary has its own copy of the curves that do, with
their derivatives.
Where an adversary's problem is not convex, the program is still a relaxation.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import Bools, Floats, Ints, mask
from ..problem.curves import Curves, Function
from ..problem.names import Names
from ..problem.program import Columns, Program
from ..problem.quadratic import ONE, Quadratic
from ..problem.system import NO_BLOCK, KKTSystem, Pairs


@attrs.frozen(eq=False)
class Guarantee:
    """`program` and `pairs` hold both copies. `single` is the first, which starts with the system.

    In it, the vectors `left` and `right` are complementary, and `strict` must be positive wherever
    `needs` is.
    """

    program: Program
    pairs: Pairs
    single: Program
    left: Quadratic
    right: Quadratic
    needs: Quadratic
    strict: Quadratic
    curves: Curves

    def around(self, point: Floats) -> tuple[Program, Quadratic]:
        """The first copy on this point's active set, and the sides that must be positive in it."""
        first, second = self.pairs.sides(point)
        count, single = len(self.left), self.single
        is_left = (first <= second)[:count]
        held = Quadratic.stack([self.left.take(is_left), self.right.take(~is_left)])
        is_needed = (first > second)[count:]
        held = Quadratic.stack([held, self.needs.take(~is_needed)])
        single = single.with_rows(Names.numbered("held", len(held)), held, ub=0.0)
        values = single.columns.rounded(point)
        single = single.holding(single.columns.integer, values).with_fixed_substituted()
        return single, self.strict.take(is_needed)


def guarantee(system: KKTSystem) -> Guarantee:
    """No pair of the system may have been settled."""
    single, left, right, needs, strict, curves = _with_adversaries(system)
    program, twins, scale = _doubled(single)

    def twinned(part: Quadratic) -> Quadratic:
        return _scaled(part, twins, scale)

    names = Names.numbered("strict", len(needs))
    program, lack = program.with_columns(names, 0.0, 1.0)
    program = program.with_rows(names, twinned(strict) + lack, 1.0)
    firsts = Quadratic.stack([left + twinned(left), needs + twinned(needs)])
    seconds = Quadratic.stack([right + twinned(right), lack])
    sides = Quadratic.stack([firsts, seconds])
    names = Names.numbered("side", len(sides))
    program, sums = program.with_columns(names, 0.0)
    program = program.with_rows(names, sides - sums, 0.0, 0.0)
    pairs = Pairs.of(sums.first[: len(firsts)], 0.0, 1.0, sums.first[len(firsts) :])
    return Guarantee(program, pairs, single, left, right, needs, strict, curves)


def _with_adversaries(
    system: KKTSystem,
) -> tuple[Program, Quadratic, Quadratic, Quadratic, Quadratic, Curves]:
    program, origins = system.program, system.origins
    pairs, kinks = (
        system.pairs.take((system.pairs.block == NO_BLOCK) == own) for own in (False, True)
    )
    rows, width = program.rows, len(program.columns)
    is_theirs = (origins.column_block != NO_BLOCK) & ~program.columns.is_fixed
    is_theirs, defining = _with_dependent(system, is_theirs)
    theirs, curves = np.flatnonzero(is_theirs), [system.curves]
    bent = system.curves.take(is_theirs[system.curves.column])
    watching = rows.body.rows_with(rows.body.touches(is_theirs)) & (origins.row_block == NO_BLOCK)
    watching &= ~defining
    harms = Quadratic.stack([program.objective, rows.excesses(watching)[0]])

    # The equations that every response shares with the reference.
    own = rows.take((origins.row_block != NO_BLOCK) | defining)
    curved = rows.body.take(system.is_stationarity)
    curved = curved.only(
        curved.touches(is_theirs & ~origins.is_multiplier & (origins.column_block != NO_BLOCK))
    )
    shared = Quadratic.stack([own.body, curved.take(curved.rows_with(curved.row >= 0))])
    sides = Quadratic.stack([pairs.slacks, pairs.multipliers])
    opposite = Quadratic.stack([pairs.multipliers, pairs.slacks])

    single = attrs.evolve(program, rows=rows.take(~watching))
    slacks, multipliers, lefts, rights, downs = [pairs.slacks], [pairs.multipliers], [], [], []
    for at in range(len(harms)):
        columns = program.columns.take(theirs)
        place = np.arange(width)
        place[theirs] = len(single.columns) + np.arange(len(theirs))
        single = attrs.evolve(single, columns=Columns.stack([single.columns, columns]))
        names = Names.numbered(f"response{at}", len(shared))
        single = single.with_rows(names, shared.renumbered(place) - shared, 0.0, 0.0)
        single, free = single.with_columns(names.role("multiplier"))
        names = Names.numbered(f"side{at}", len(sides))
        single, up = single.with_columns(names.role("up"), 0.0)
        single, down = single.with_columns(names.role("down"), 0.0)
        harm = harms.take(np.array([at]))
        single, slopes, derivatives = _with_slopes(single, bent.renumbered(place))
        single, tied = single.with_columns(Names.numbered(f"curve{at}", len(bent)))
        curves += [bent.renumbered(place), derivatives]
        tangents = Quadratic.of(bent.column) - slopes * bent.arguments
        chosen = mask(len(single.columns), theirs)
        pulls = _transposed(harm, None, chosen) + _transposed(sides, up - down, chosen)
        pulls -= _transposed(shared, free, chosen) + _transposed(tangents, tied, chosen)
        pulls = pulls.take(theirs).renumbered(np.append(place, np.arange(width, len(chosen))))
        single = single.with_rows(columns.names.role("worst"), pulls, 0.0, 0.0)
        if at:
            single = single.with_rows(Names.numbered("kept", 1), harm.renumbered(place), ub=0.0)
        else:
            single = attrs.evolve(single, objective=harm.renumbered(place).merged())
        slacks.append(pairs.slacks.renumbered(place))
        multipliers.append(pairs.multipliers.renumbered(place))
        lefts.append(sides.renumbered(place))
        rights.append(up)
        downs.append(down)
    left = Quadratic.stack([Quadratic.add(slacks), *lefts, kinks.slacks])
    right = Quadratic.stack([Quadratic.add(multipliers), *rights, kinks.multipliers])
    return single, left, right, Quadratic.add(downs), opposite, Curves.stack(curves)


def _with_dependent(system: KKTSystem, columns: Bools) -> tuple[Bools, Bools]:
    """These columns and the curves that depend on them, with their arguments; and the rows that
    define those arguments."""
    body, curves, size = system.program.rows.body, system.curves, len(columns)
    arguments = body.only(body.touches(mask(size, curves.arguments.first)))
    while True:
        reached = body.rows_with(body.touches(columns))[arguments.row]
        grown = columns | mask(size, arguments.first[reached])
        grown[curves.column[curves.curve[grown[curves.arguments.first]]]] = True
        if (grown == columns).all():
            return columns, arguments.rows_with(reached)
        columns = grown


def _with_slopes(program: Program, curves: Curves) -> tuple[Program, Quadratic, Curves]:
    """Each curve's derivative, as a multiple of one more curve. None of them may be a norm."""
    program, columns = program.with_columns(Names.numbered("slope", len(curves)))
    is_exp, is_power = curves.function == Function.EXP, curves.function == Function.POWER
    exponent = np.where(is_power, curves.exponent - 1, np.where(is_exp, 1.0, -1.0))
    function = np.where(is_exp, Function.EXP, Function.POWER)
    derivatives = attrs.evolve(curves, column=columns.first, function=function, exponent=exponent)
    is_constant = exponent == 0
    slopes = columns * np.where(is_constant, 0.0, np.where(is_power, curves.exponent, 1.0))
    return program, (slopes + is_constant.astype(float)).merged(), derivatives.take(~is_constant)


def _transposed(body: Quadratic, weights: Quadratic | None, chosen: Bools) -> Quadratic:
    """For each column that is chosen, the weighted sum of the entries' derivatives by it."""
    row, column, factor, coefficient = body.derivatives()
    kept = np.flatnonzero(chosen[column])
    has_factor = factor[kept] != ONE
    slopes = Quadratic.linear(
        len(kept),
        np.flatnonzero(has_factor),
        factor[kept][has_factor],
        coefficient[kept][has_factor],
    )
    slopes = slopes + np.where(has_factor, 0.0, coefficient[kept])
    terms = slopes if weights is None else slopes * weights.take(row[kept])
    return terms.summed(column[kept], len(chosen)).merged()


def _doubled(single: Program) -> tuple[Program, Ints, int]:
    """The program with a scaled copy of its continuous columns, and of its rows that allow one."""
    columns, rows = single.columns, single.rows
    names, moving = columns.names.role("scaled"), ~columns.integer
    program, copies = single.with_columns(names.take(moving))
    program, scale = program.with_columns(Names.numbered("scale", 1), 1.0)
    twins = np.full(len(columns), -1)
    twins[moving] = copies.first
    body = rows.body
    is_curved = body.is_product & moving[body.first] & moving[body.second]
    is_curved |= body.is_product & ~moving[body.first] & ~moving[body.second]
    usable = ~body.rows_with(is_curved) & body.rows_with(body.touches(moving))
    body = Quadratic.stack([body.take(usable), Quadratic.of(np.flatnonzero(moving))])
    lb, ub = (
        np.append(rows.lb[usable], columns.lb[moving]),
        np.append(rows.ub[usable], columns.ub[moving]),
    )
    for side, low, high in (
        (lb, 0.0, np.where(lb == ub, 0.0, np.inf)),
        (ub, -np.inf, np.zeros(len(ub))),
    ):
        at = np.isfinite(side) & ((lb != ub) | (side is lb))
        scaled = _scaled(body.take(at) - side[at], twins, int(scale.first[0]))
        program = program.with_rows(Names.numbered("scaled", len(scaled)), scaled, low, high[at])
    return program, twins, int(scale.first[0])


def _scaled(part: Quadratic, twins: Ints, scale: int) -> Quadratic:
    """`scale * part`, where each term has at most one continuous factor, which has a twin."""
    first = np.where(twins[part.first] >= 0, twins[part.first], part.first)
    second = np.where(part.is_product & (twins[part.second] >= 0), twins[part.second], part.second)
    second = np.where(~part.is_product & (twins[part.first] < 0), scale, second)
    terms = Quadratic(
        np.zeros(len(part)),
        part.row,
        np.maximum(first, second),
        np.minimum(first, second),
        part.coefficient,
    )
    return (terms + Quadratic.of(np.full(len(part), scale)) * part.constant).merged()
