"""Write the products of a bounded integer exactly, whether or not the other factor has bounds.

An integer is first written in binary digits. Within each function, the terms of one binary `z`
are then `z L` for a linear `L`, and a column `w` takes that product's place:

    z = 0  =>  w = 0,        z = 1  =>  L - w = 0

Each of these four inequalities uses a bound of `L` as its M where there is a modest one, and an
indicator otherwise. Multiples of one `L` share their column.
"""

import attrs
import numpy as np

from .. import tuning
from ..arrays import NO_FLOATS, NO_INTS, Floats, Ints, members, ranges, totals
from ..bounds.lp import RangeFinder
from ..bounds.taming import tamed
from ..deadline import NEVER, Deadline
from ..problem.names import Names
from ..problem.program import Columns, Program
from ..problem.quadratic import Quadratic
from ..tolerances import BOUND_PADDING, HEAVY
from .envelopes import linear_relaxation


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
    program, products = _switched(
        program, forms.take(first) * (1 / size[first]), binary[first], deadline
    )
    functions = functions.only(~chosen, constant=True)
    functions = functions + (products.take(twin) * size).summed(function, len(functions))
    old = 1 + np.arange(len(program.rows))
    padding = Quadratic(np.zeros(len(old) + 1 - len(functions)))
    added = program.rows.body.only(program.rows.body.row >= len(functions) - 1)
    rows = program.rows.with_body(Quadratic.stack([functions, padding]).take(old) + added)
    return attrs.evolve(program, rows=rows, objective=functions.take(np.array([0])).merged())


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
    program: Program, forms: Quadratic, binary: Ints, deadline: Deadline
) -> tuple[Program, Quadratic]:
    """The program with a column for each product of a form and its binary, and those columns."""
    low, high = _ranges(program, forms, deadline.share(tuning.BOUNDING_SHARE))
    names, on = Names.numbered("switched", len(forms)), Quadratic.of(binary)
    program, products = program.with_columns(names, np.minimum(low, 0.0), np.maximum(high, 0.0))
    for value, amount, room in ((0, products, on), (1, forms - products, 1.0 - on)):
        for part, most in ((amount, high), (-amount, -low)):
            modest = np.abs(most) < HEAVY
            limit = part.take(modest) - room.take(modest) * most[modest]
            program = program.with_rows(names.take(modest), limit, ub=0.0)
            program, excess = program.with_columns(names.take(~modest).role("excess"), 0.0)
            program = program.with_rows(names.take(~modest), part.take(~modest) - excess, ub=0.0)
            program = program.with_indicators(on.take(~modest), value, excess)
    return program, products


def _ranges(program: Program, forms: Quadratic, deadline: Deadline) -> tuple[Floats, Floats]:
    """Bounds on the forms: by their columns' bounds, or where those give none, by an LP."""
    ends = np.stack([_greatest(-forms, program.columns), _greatest(forms, program.columns)])
    if np.isinf(ends).any():
        names = Names.numbered("form", len(forms))
        program, levels = program.with_columns(names)
        program = program.with_rows(names, forms - levels, 0.0, 0.0)
        program = attrs.evolve(program, objective=Quadratic(np.zeros(1)))
        finder = RangeFinder(linear_relaxation(tamed(program, indicators=False)), deadline)
        in_vain = 0 if finder.is_feasible() else tuning.RANGING_PATIENCE
        for at, side in np.argwhere(np.isinf(ends).T).tolist():
            if in_vain >= tuning.RANGING_PATIENCE or deadline.passed:
                break
            reach = finder.reach(int(levels.first[at]), 2.0 * side - 1, NO_INTS, NO_FLOATS)
            if abs(reach) < HEAVY:
                ends[side, at], in_vain = reach + BOUND_PADDING * (1 + abs(reach)), 0
            else:
                in_vain += 1
    return -ends[0], ends[1]


def _greatest(forms: Quadratic, columns: Columns) -> Floats:
    """The greatest value of each linear entry within the columns' bounds."""
    ends = np.where(forms.coefficient > 0, columns.ub[forms.first], columns.lb[forms.first])
    return forms.constant + totals(forms.row, forms.coefficient * ends, len(forms))
