"""Write the products of a bounded integer exactly, whether or not the other factor has bounds.

An integer is first written in binary digits. Within each function, the terms of one binary `z`
are then `z L` for a linear `L`, and a column `w` takes that product's place:

    z = 0  =>  w = 0,        z = 1  =>  L - w = 0

Each of these four inequalities uses a bound of `L` as its M where there is a modest one, and an
indicator otherwise. Multiples of one `L` share their column.
"""

import attrs
import numpy as np

from reformulations import tuning
from reformulations.arrays import NO_FLOATS, NO_INTS, Bools, Floats, Ints, mask, members, ranges
from reformulations.deadline import NEVER, Deadline
from reformulations.problem.names import Names
from reformulations.problem.program import Program, Rows
from reformulations.problem.quadratic import Quadratic
from reformulations.products.envelopes import linear_relaxation
from reformulations.tolerances import BIG_M, BOUND_PADDING

from .lp import RangeFinder

RANGING_PATIENCE = 12
"""After this many unbounded factors in a row, no more LPs are spent on them."""


def linearise_integer_products(program: Program, deadline: Deadline = NEVER) -> Program:
    """An equivalent program in which no bounded integer is the factor of a product."""
    program = _in_digits(program)
    functions = Quadratic.stack([program.objective, program.rows.body])
    chosen = functions.is_product & functions.touches(program.columns.is_binary)
    if not chosen.any():
        return program
    terms, width = functions.only(chosen), len(program.columns)
    # Digits come last, so this groups an integer's products by its own digits.
    binary = np.where(program.columns.is_binary[terms.first], terms.first, terms.second)
    keys, group = np.unique(terms.row * width + binary, return_inverse=True)
    other = terms.first + terms.second - binary
    forms = Quadratic.linear(len(keys), group, other, terms.coefficient).merged()
    function, binary = np.divmod(keys, width)
    first, twin, size = _distinct(forms, binary)
    # A product that can only hurt when it is large needs no limit from above, and vice versa.
    rows = program.rows
    capped, floored = np.append(True, rows.ub < np.inf), np.append(False, rows.lb > -np.inf)
    wanted = [
        mask(len(first), twin[np.where(is_positive, floored[function], capped[function])])
        for is_positive in (size > 0, size < 0)
    ]
    kinds = forms.take(first) * (1 / size[first])
    extended, products = _switched(program, kinds, binary[first], wanted, deadline)
    functions = functions.only(~chosen, constant=True)
    functions = functions + (products.take(twin) * size).summed(function, len(functions))
    old = np.arange(len(extended.rows)) < len(rows)
    rows = rows.with_body(functions.take(1 + np.arange(len(rows))))
    rows = Rows.stack([rows, extended.rows.take(~old)])
    return attrs.evolve(extended, rows=rows, objective=functions.take(np.array([0])).merged())


def _in_digits(program: Program) -> Program:
    """The program with `lb + 1 z0 + 2 z1 + ...` for each integer that is a factor."""
    columns, width = program.columns, len(program.columns)
    wide = columns.integer & columns.is_bounded & ~columns.is_binary
    functions = Quadratic.stack([program.objective, program.rows.body])
    factors = functions.only(functions.is_product).columns()
    if not len(factors := factors[wide[factors]]):
        return program
    least = np.ceil(columns.lb[factors])
    steps = np.maximum(np.floor(columns.ub[factors]) - least, 0)
    counts = np.ceil(np.log2(steps + 1)).astype(np.int64)
    owner, place = ranges(np.zeros(len(factors), dtype=np.int64), counts)
    names = columns.names.take(factors)
    program, digits = program.with_columns(names.take(owner).role("digit"), 0, 1, integer=True)
    numbers = (digits * np.exp2(place, dtype=np.float64)).summed(owner, len(factors)) + least
    change = (numbers - Quadratic.of(factors)).summed(factors, width)
    images = (Quadratic.of(np.arange(width)) + change).merged()

    def expanded(part: Quadratic) -> Quadratic:
        products = part.only(part.is_product).substituted(images)
        return (part.only(~part.is_product, constant=True) + products).merged()

    return program.mapped(expanded).with_rows(names, numbers - Quadratic.of(factors), 0.0, 0.0)


def _distinct(forms: Quadratic, binary: Ints) -> tuple[Ints, Ints, Floats]:
    """One form of each kind, each form's kind, and the factor by which it is that kind."""
    kinds: dict[tuple[int, bytes, bytes], int] = {}
    twin, size = np.zeros(len(forms), dtype=np.int64), np.ones(len(forms))
    for at, terms in enumerate(members(forms.row, len(forms))):
        weights = forms.coefficient[terms]
        size[at] = weights[np.argmax(np.abs(weights))]
        key = int(binary[at]), forms.first[terms].tobytes(), (weights / size[at]).tobytes()
        twin[at] = kinds.setdefault(key, len(kinds))
    return np.unique(twin, return_index=True)[1], twin, size


def _switched(
    program: Program, forms: Quadratic, binary: Ints, wanted: list[Bools], deadline: Deadline
) -> tuple[Program, Quadratic]:
    """The program with a column for each product of a form and its binary, and those columns.

    `wanted` marks the products that need a limit from above, then those that need one from below.
    """
    low, high = _ranges(program, forms, deadline.share(tuning.BOUNDING_SHARE))
    names, on = Names.numbered("switched", len(forms)), Quadratic.of(binary)
    program, products = program.with_columns(names, np.minimum(low, 0.0), np.maximum(high, 0.0))
    above, below = wanted
    for needed, part, most, value in (
        (above, products, high, 0),
        (above, products - forms, -low, 1),
        (below, -products, -low, 0),
        (below, forms - products, high, 1),
    ):
        needed = needed & ((most != 0) | bool(value))  # The product's own bound may say it all.
        modest, rest = needed & (np.abs(most) < BIG_M), needed & ~(np.abs(most) < BIG_M)
        room = (1.0 - on if value else on).take(modest) * most[modest]
        program = program.with_rows(names.take(modest), part.take(modest) - room, ub=0.0)
        program, excess = program.with_columns(names.take(rest).role("excess"), 0.0)
        program = program.with_rows(names.take(rest), part.take(rest) - excess, ub=0.0)
        program = program.with_indicators(on.take(rest), value, excess)
    return program, products


def _ranges(program: Program, forms: Quadratic, deadline: Deadline) -> tuple[Floats, Floats]:
    """Bounds on the forms: by their columns' bounds, or where those give none, by an LP."""
    ends = np.stack([program.columns.greatest(-forms), program.columns.greatest(forms)])
    if np.isinf(ends).any():
        names = Names.numbered("form", len(forms))
        program, levels = program.with_columns(names)
        program = program.with_rows(names, forms - levels, 0.0, 0.0)
        finder = RangeFinder(linear_relaxation(program), deadline)
        in_vain = 0 if finder.is_feasible() else RANGING_PATIENCE
        for at, side in np.argwhere(np.isinf(ends).T).tolist():
            if in_vain >= RANGING_PATIENCE or deadline.passed:
                break
            reach = finder.reach(int(levels.first[at]), 2.0 * side - 1, NO_INTS, NO_FLOATS)
            if abs(reach) < BIG_M:
                ends[side, at], in_vain = reach + BOUND_PADDING * (1 + abs(reach)), 0
            else:
                in_vain += 1
    return -ends[0], ends[1]
