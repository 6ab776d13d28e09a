"""Eliminate price x quantity terms exactly.

Three kinds of quadratic identity hold at every KKT point:

    stationarity row x its variable = 0
    follower's row x its multiplier = 0
    slack x multiplier              = 0

Subtracting any weighted sum of them from a function leaves its value there unchanged. The weights
that cancel its products solve one sparse linear system, with an equation for each product. Products
of two variables of one block need not cancel: they come from the follower's convex costs.

The system falls into independent parts. A part without a solution keeps its products.
"""

import attrs
import numpy as np

from ..arrays import NO_INTS, Bools, Floats, Groups, Ints, components, mask, totals
from ..problem.convexity import is_convex, nonconvex_terms
from ..problem.quadratic import Quadratic
from ..problem.system import NO_BLOCK, KKTSystem
from ..tolerances import CANCELLATION


def eliminate_products(
    system: KKTSystem, *further: Quadratic, given: Ints | None = None
) -> KKTSystem:
    """Rewrite the leader's objective and rows without the products that can be cancelled.

    The `further` identities are zero at every solution too. If some columns are `given`, products
    with them may stay, and as few identities as possible are used.
    """
    is_given = mask(len(system.program.columns), NO_INTS if given is None else given)
    program, rows = system.program, system.program.rows
    leaders = system.origins.row_block == NO_BLOCK
    functions = Quadratic.stack([program.objective, rows.body.only(leaders[rows.body.row])])
    upper, lower = np.append(True, np.isfinite(rows.ub)), np.append(False, np.isfinite(rows.lb))
    candidates = np.flatnonzero(functions.rows_with(_must_cancel(system, functions, is_given)))
    identities, changed, replacements = None, [], []
    for at in candidates:
        function = functions.take(np.array([at]))
        before = _difficulty(function, upper[at], lower[at], is_given)
        if before == (0, 0):
            continue
        identities = identities or _Identities.of(system, is_given, *further)
        rewritten = identities.cancel(
            function, _must_cancel(system, function, is_given), sparsely=given is not None
        )
        if not lower[at]:
            rewritten = _with_gaps_added(system, rewritten)
        if _difficulty(rewritten, upper[at], lower[at], is_given) < before:
            changed.append(at)
            replacements.append(rewritten)
    if not changed:
        return system
    objective = program.objective
    if changed[0] == 0:
        objective, changed, replacements = replacements[0], changed[1:], replacements[1:]
    if changed:
        replaced = np.array(changed) - 1
        kept = rows.body.only(~mask(len(rows), replaced)[rows.body.row])
        rows = rows.with_body(kept + Quadratic.stack(replacements).summed(replaced, len(rows)))
    return attrs.evolve(system, program=attrs.evolve(program, objective=objective, rows=rows))


def _with_gaps_added(system: KKTSystem, function: Quadratic) -> Quadratic:
    """Outweigh negative squares by multiples of those duality gaps that hold only squares."""
    gaps, width = system.gaps, len(system.program.columns)
    squares = gaps.only(gaps.is_product)
    usable = ~squares.rows_with(squares.first != squares.second)
    squares = squares.only(usable[squares.row] & (squares.coefficient > 0))
    own = function.only(function.first == function.second)
    needed = -totals(own.first, own.coefficient, width)[squares.first] / squares.coefficient
    weights = np.zeros(len(gaps))
    np.maximum.at(weights, squares.row, needed)
    return (function + (gaps * weights).summed()).merged() if weights.any() else function


def _difficulty(function: Quadratic, upper: bool, lower: bool, is_given: Bools) -> tuple[int, int]:
    """How many products, and how many squares, bend the wrong way."""
    function = function.only(~function.touches(is_given))
    bad = np.zeros(len(function.row), dtype=bool)
    if upper:
        bad |= nonconvex_terms(function)
    if lower and not is_convex(-function):
        bad |= nonconvex_terms(-function)
    square = function.first == function.second
    return int((bad & ~square).sum()), int((bad & square).sum())


def _must_cancel(system: KKTSystem, body: Quadratic, is_given: Bools) -> Bools:
    block, is_multiplier = system.origins.column_block, system.origins.is_multiplier
    internal = (block[body.first] == block[body.second]) & ~body.touches(is_multiplier)
    return np.asarray(body.is_product & ~internal & ~body.touches(is_given))


@attrs.frozen(eq=False)
class _Identities:
    """The identities, and the matrix `weight` of product `equation` in identity `unknown`."""

    vector: Quadratic
    cancels: Bools
    width: int
    monomials: Ints
    equation: Ints
    unknown: Ints
    weight: Floats
    part: Ints

    @staticmethod
    def of(system: KKTSystem, is_given: Bools, *further: Quadratic) -> "_Identities":
        program, origins = system.program, system.origins
        rows, fixed = program.rows, program.columns.is_fixed
        usable = ~rows.body.rows_with(rows.body.is_product)[origins.partner_row]
        usable &= ~fixed[origins.partner_column]
        at = origins.partner_row[usable]
        pairs = system.pairs.take((system.pairs.block != NO_BLOCK) & ~fixed[system.pairs.column])
        vector = Quadratic.stack(
            [
                (rows.body.take(at) - rows.lb[at]) * Quadratic.of(origins.partner_column[usable]),
                pairs.slacks * pairs.multipliers,
                *further,
            ]
        )
        cancels, width = _must_cancel(system, vector, is_given), len(program.columns)
        terms = vector.only(cancels)
        # Asking for the index selects the stable sort, which gains from the long ordered runs.
        monomials, _, equation = np.unique(
            terms.first * width + terms.second, return_index=True, return_inverse=True
        )
        part = components(len(monomials) + len(vector), equation, len(monomials) + terms.row)
        return _Identities(
            vector, cancels, width, monomials, equation, terms.row, terms.coefficient, part
        )

    def cancel(self, function: Quadratic, products: Bools, *, sparsely: bool) -> Quadratic:
        """The function less the combination of identities that cancels the marked products."""
        count = len(self.monomials)
        if not count:
            return function
        keys = function.first * self.width + function.second
        at = np.minimum(np.searchsorted(self.monomials, keys), count - 1)
        reachable = products & (self.monomials[at] == keys)
        target = totals(at[reachable], function.coefficient[reachable], count)
        involved = mask(len(self.part), self.part[at[reachable]])
        entries = involved[self.part[self.equation]]
        equation, unknown = self.equation[entries], self.unknown[entries]
        system = equation, unknown, self.weight[entries]
        weights = _solve(*system, target, self.part[count:])
        if sparsely:
            gaps = _solve(*system, np.zeros(count), self.part[count:], start=1.0)
            gaps[self._failed(*system, np.zeros(count), gaps)[self.part[count:]]] = 0.0
            weights = _sparsest(weights, gaps, self.part[count:])
        failed = self._failed(*system, target, weights)
        weights[failed[self.part[count:]]] = 0.0
        rest = self.vector.only(~self.cancels & (weights != 0)[self.vector.row], constant=True)
        kept = function.only(~reachable | failed[self.part[at]], constant=True)
        return (kept - (rest * weights).summed()).merged()

    def _failed(
        self, equation: Ints, unknown: Ints, weight: Floats, target: Floats, solution: Floats
    ) -> Bools:
        """The parts in which the solution misses an equation."""
        terms, count = weight * solution[unknown], len(target)
        residual = np.abs(totals(equation, terms, count) - target)
        size = totals(equation, np.abs(terms), count) + np.abs(target)
        return mask(len(self.part), self.part[:count][~(residual <= CANCELLATION * size)])


def _sparsest(weights: Floats, gaps: Floats, part: Ints) -> Floats:
    """The weights less, in each part, the multiple of its gap that makes most of them zero."""
    at = np.flatnonzero(gaps)
    ratio = weights[at] / gaps[at]
    order = np.lexsort((ratio, part[at]))
    labels, starts, counts = np.unique(part[at][order], return_index=True, return_counts=True)
    medians = totals(labels, ratio[order][starts + counts // 2], int(part.max(initial=0)) + 1)
    rest = weights - medians[part] * gaps
    return np.where(np.abs(rest) <= CANCELLATION * np.abs(weights), 0.0, rest)


def _solve(
    equation: Ints, unknown: Ints, weight: Floats, target: Floats, part: Ints, start: float = 0.0
) -> Floats:
    """A candidate solution of a sparse linear system; `part` labels each unknown's component.

    A product stands in one or two identities, so substitution settles all unknowns in linear time,
    with no error but round-off. A part where it cannot start has a duality gap without products.
    Any multiple of that gap may be added to a solution, so one of its unknowns can be `start`.
    """
    size = len(part)
    solution, known, left = np.zeros(size), ~mask(size, unknown), target.copy()
    open_count = np.bincount(equation, minlength=len(target))
    # While an equation has one unknown left, this sum is the position of its entry.
    last = totals(equation, np.arange(len(equation), dtype=float), len(target)).astype(np.int64)
    entries_of, scale = Groups.of(unknown, size), np.abs(target)
    ready = np.flatnonzero(open_count == 1)
    while not known.all():
        if len(ready):
            found, first = np.unique(unknown[last[ready]], return_index=True)
            ready = ready[first]
            exact = np.where(np.abs(left[ready]) <= CANCELLATION * scale[ready], 0.0, left[ready])
            solution[found] = exact / weight[last[ready]]
        else:
            waiting = np.flatnonzero(~known)
            found = waiting[np.unique(part[waiting], return_index=True)[1]]
            solution[found] = start
        known[found] = True
        _, entries = entries_of.gather(found)
        touched, terms = equation[entries], weight[entries] * solution[unknown[entries]]
        np.subtract.at(left, touched, terms)
        np.maximum.at(scale, touched, np.abs(terms))
        np.subtract.at(open_count, touched, 1)
        np.subtract.at(last, touched, entries)
        ready = touched[open_count[touched] == 1]
    return solution
