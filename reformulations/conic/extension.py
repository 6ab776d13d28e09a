"""Add columns, rows and curves to a problem, one at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from ..arrays import Floats, Ints, mask
from ..deadline import checkpoint
from ..problem.curves import Curves, Function
from ..problem.game import Implications, Maxima, Problem
from ..problem.names import Family, Names
from ..problem.players import FIRST_LEADER
from ..problem.program import Columns, Rows
from ..problem.quadratic import Quadratic
from ..problem.scaling import with_row_units
from ..tolerances import LARGEST_BOUND
from .scalars import Scalar, Symbol, Symbols, plain_limits, scalars, vector_of


@attrs.frozen(eq=False)
class Extended:
    """`position` maps the extension's ids into the new problem's point.

    The columns also lie within `implied_lb` and `implied_ub`, which follow from rows and curves.
    """

    problem: Problem
    curves: Curves
    position: Ints
    implied_lb: Floats
    implied_ub: Floats


class Extension:
    """An id is an entry of the old problem's point, or else a new column or a new row's dual.

    All that is new is named after its source, with this `role`.
    """

    def __init__(self, problem: Problem, curves: Curves, role: str) -> None:
        self.problem, self._role = problem, role
        self.symbols = Symbols(problem.point_size, self._look_up)
        rows = problem.rows.take(theirs := problem.follows(problem.row_owner))
        self._narrowed = plain_limits(rows.body, rows.lb, rows.ub, problem.row_owner[theirs])
        self._curves = curves
        self._curve_at = {column: at for at, column in enumerate(curves.column.tolist())}
        self._rows: list[tuple[Scalar, float, float, int]] = []
        self._duals: list[int] = []
        self._switched: list[tuple[int, int, Scalar]] = []
        self._implied: list[int] = []
        self._sources = {0: len(problem.rows)}

    def start(self, row: int | None = None, follower: int = FIRST_LEADER) -> None:
        """What is added from now on comes from this row, or else from this player as a whole."""
        checkpoint()
        self._sources[self.symbols.size] = (
            len(self.problem.rows) + 1 + follower if row is None else row
        )

    def _names(self, ids: Sequence[int] | Ints) -> Names:
        players = [Family(name) for name in ("leader", *self.problem.followers)]
        sources = np.array(list(self._sources.values()))
        chosen = sources[np.searchsorted(list(self._sources), ids, "right") - 1]
        return (
            Names.stack([self.problem.rows.names, Names.of(players)]).take(chosen).role(self._role)
        )

    def _look_up(self, at: int) -> Symbol:
        problem, curves = self.problem, self._curves
        if (curve := self._curve_at.get(at)) is not None:
            first, end = np.searchsorted(curves.curve, [curve, curve + 1])
            arguments = tuple(scalars(curves.arguments.take(np.arange(first, end))))
            function, exponent = Function(curves.function[curve]), float(curves.exponent[curve])
            return Symbol(function=function, exponent=exponent, arguments=arguments)
        if at >= len(columns := problem.columns):
            return Symbol()
        bounds = float(columns.lb[at]), float(columns.ub[at])
        return self._narrowed(
            at, Symbol(*bounds, int(problem.owner[at]), bool(columns.integer[at]))
        )

    def column(
        self,
        lb: float = -math.inf,
        ub: float = math.inf,
        owner: int = FIRST_LEADER,
        *,
        integer: bool = False,
        is_implied: bool = False,
    ) -> int:
        at = self.symbols.add(Symbol(lb, ub, owner, integer))
        self._implied += [at] * is_implied
        return at

    def row(self, body: Scalar, lb: float = 0.0, ub: float = 0.0, owner: int = FIRST_LEADER) -> int:
        """Add a row, by default an equation of the leader, and return the id of its dual."""
        self._rows.append((body, lb, ub, owner))
        self._duals.append(self.symbols.add(Symbol()))
        return self._duals[-1]

    def zero_if(self, binary: int, value: int, body: Scalar) -> None:
        self._switched.append((binary, value, body))

    def finished(self, problem: Problem | None = None) -> Extended:
        """`problem` may replace the old one. It has the same layout, but may use the new ids."""
        old, size = problem or self.problem, self.symbols.size
        base, width, height = old.point_size, len(old.columns), len(old.rows)
        fresh = np.flatnonzero(~mask(size, np.arange(base), np.array(self._duals, dtype=np.int64)))
        new = [self.symbols[at] for at in fresh.tolist()]
        position, wider = np.zeros(size, dtype=np.int64), width + len(fresh)
        position[:base] = np.arange(base) + np.repeat(
            [0, len(fresh), len(fresh) + len(self._rows), 2 * len(fresh) + len(self._rows)],
            [width, height, width, width],
        )
        position[fresh] = width + np.arange(len(fresh))
        position[self._duals] = wider + height + np.arange(len(self._rows))

        def moved(body: Quadratic) -> Quadratic:
            return body.renumbered(position).merged()

        def rows(before: Rows, ids: list[int], bodies: list[Scalar], *sides: list[float]) -> Rows:
            added = Rows.of(self._names(ids), vector_of(bodies), *sides)
            both = Rows.stack([before, added])
            return attrs.evolve(both, body=moved(both.body))

        bodies, lb, ub, owners = ([row[part] for row in self._rows] for part in range(4))
        zeros, implications = [0.0] * len(self._switched), old.implications
        switches = np.array([each[:2] for each in self._switched], dtype=np.int64).reshape(-1, 2)
        curves = Curves.stack([self._curves, _curves_of(fresh, new)])
        columns, implied_lb, implied_ub = self._columns(old.columns, fresh, curves.column, position)
        problem = Problem(
            columns,
            np.append(old.owner, [symbol.owner for symbol in new]).astype(np.int64),
            rows(old.rows, self._duals, bodies, lb, ub),  # type: ignore[arg-type]
            np.append(old.row_owner, owners).astype(np.int64),  # type: ignore[arg-type]
            moved(old.objective),
            old.sign,
            old.followers,
            moved(old.follower_objectives),
            old.follower_signs,
            Maxima(old.maxima.column, moved(old.maxima.left), moved(old.maxima.right)),
            Implications(
                np.append(implications.binary, position[switches[:, 0]]),
                np.append(implications.value, switches[:, 1]),
                rows(
                    implications.rows,
                    switches[:, 0].tolist(),
                    [body for *_, body in self._switched],
                    zeros,
                    zeros,
                ),
            ),
        )
        curves = curves.renumbered(position)
        return Extended(with_row_units(problem), curves, position, implied_lb, implied_ub)

    def _columns(
        self, old: Columns, fresh: Ints, curves: Ints, position: Ints
    ) -> tuple[Columns, Floats, Floats]:
        """A bound that only follows from the rest would mislead a search for the active ones."""
        new = [self.symbols[at] for at in fresh.tolist()]
        lb, ub = [symbol.lb for symbol in new], [symbol.ub for symbol in new]
        integer = [symbol.integer for symbol in new]
        added = Columns.of(self._names(fresh), lb, ub, integer=integer)
        columns = Columns.stack([old, added])
        implied_lb, implied_ub = columns.lb.copy(), columns.ub.copy()
        for at in [*curves.tolist(), *self._implied]:
            symbol, column = self.symbols[at], position[at]
            low, high = symbol.lb, symbol.ub
            implied_lb[column] = low if low > -LARGEST_BOUND else -math.inf
            implied_ub[column] = high if high < LARGEST_BOUND else math.inf
            own = (low, high) if low == high else (-math.inf, math.inf)
            columns.lb[column], columns.ub[column] = own
        return columns, implied_lb, implied_ub


def _curves_of(ids: Ints, symbols: list[Symbol]) -> Curves:
    is_curve = np.array([symbol.function is not None for symbol in symbols], dtype=bool)
    curves = [symbol for symbol in symbols if symbol.function is not None]
    counts = np.array([len(curve.arguments) for curve in curves], dtype=np.int64)
    return Curves(
        ids[is_curve],
        np.array([curve.function for curve in curves], dtype=np.int64),
        np.array([curve.exponent for curve in curves], dtype=float),
        vector_of([argument for curve in curves for argument in curve.arguments]),
        np.arange(len(curves)).repeat(counts),
    )
