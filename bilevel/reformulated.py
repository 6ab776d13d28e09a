"""The single-level program of a game, to read, write or take into SCIP."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from reformulations import Program
from reformulations.arrays import Bools, Ints
from reformulations.problem.scaling import unscaled

from .display.latex import LATEX, as_latex
from .display.notebook import DETAIL, as_html
from .display.printout import Layout, Line, Printout, Section
from .display.text import PLAIN, polynomials, ranged
from .errors import OptionError
from .files import PathLike, replacing
from .solvers.scip.model import build_model
from .solving.formulation import Formulation
from .solving.summary import Summary

_FORMATS = (".lp", ".mps", ".cip")


@attrs.frozen(eq=False, repr=False)
class Reformulated:
    """What `Model.reformulate` returns. `print` shows it in the user's names."""

    _title: str
    _sign: float
    _formulation: Formulation

    @property
    def summary(self) -> Summary:
        """How the pairs are enforced, which big-M values are proved, and which products remain."""
        return self._formulation.summary

    @property
    def program(self) -> Program:
        """The program on sparse arrays, as a minimisation in the user's units."""
        return unscaled(self._formulation.program)

    def to_scip(self) -> Any:
        """A new, unsolved `pyscipopt.Model` with the leader's objective in its own sense."""
        return build_model(self.program, title=self._title, sign=self._sign).model

    def write(self, path: PathLike) -> None:
        """Write the program as `.lp`, `.mps` or `.cip`."""
        if not isinstance(path, str | os.PathLike) or Path(path).suffix not in _FORMATS:
            raise OptionError(f"cannot write {path}: its name must end in {', '.join(_FORMATS)}.")
        with replacing(path) as draft:
            self.to_scip().writeProblem(str(draft), verbose=False)

    def to_latex(self, *, document: bool = False) -> str:
        """The printout as LaTeX that needs amsmath: a fragment, or a whole `document`."""
        return as_latex(self._printout(LATEX), document=document)

    def _printout(self, layout: Layout) -> Printout:
        program, system, notation = self.program, self._formulation.system, layout.notation
        columns, rows, names = program.columns, program.rows, program.columns.names
        base, blocks = len(system.program.rows), system.origins.row_block
        ends = [roles[-1:] == ("stationarity",) for _, roles in rows.names.families]
        derived = np.array(ends, dtype=bool)[rows.names.family[:base]]
        pairs = system.pairs
        pairs = attrs.evolve(pairs, anchor=pairs.anchor * columns.unit[pairs.column])

        def constraints(at: Ints) -> list[Line]:
            return layout.relations(rows.take(at), names)

        def conditions(at: Ints) -> list[Line]:
            slacks = polynomials(pairs.take(at).slacks, names, None, notation)
            multipliers = map(notation.name, pairs.take(at).names(columns))
            form = f"0 {notation.at_most} {{}} {notation.perpendicular} {{}} {notation.at_least} 0"
            return [Line("", form.format(*pair)) for pair in zip(slacks, multipliers, strict=True)]

        def bounds(at: Ints) -> list[Line]:
            return [
                Line("", ranged(columns.lb[k], notation.name(names[k]), columns.ub[k], notation))
                for k in at
            ]

        def integers(at: Ints) -> list[Line]:
            return [Line("", notation.name(names[k])) for k in at]

        def section(heading: str, chosen: Bools, lines: Callable[[Ints], list[Line]]) -> Section:
            every = np.flatnonzero(chosen)
            return Section(heading, layout.first(len(every), lambda at: lines(every[at])))

        objective = polynomials(program.objective * self._sign, names, layout.terms, notation)
        added = np.arange(len(rows)) >= base
        sections = [
            Section("minimise" if self._sign > 0 else "maximise", [Line("", objective[0])]),
            section("leader's constraints", blocks[:base] < 0, constraints),
            section("followers' feasibility", (blocks[:base] >= 0) & ~derived, constraints),
            section("stationarity", derived, constraints),
            section("complementarity", np.ones(len(pairs), dtype=bool), conditions),
            section("rows that enforce complementarity and products", added, constraints),
            section("bounds", np.isfinite(columns.lb) | np.isfinite(columns.ub), bounds),
            section("integer", columns.integer, integers),
        ]
        return Printout(
            f"Single-level form of {self._title!r}",
            [each for each in sections if each.lines],
            str(self.summary).splitlines(),
        )

    def __str__(self) -> str:
        return str(self._printout(Layout(PLAIN)))

    def _repr_html_(self) -> str:
        return as_html(self._printout(DETAIL))

    def __repr__(self) -> str:
        program = self._formulation.program
        return (
            f"<Reformulated {self._title!r} by {self.summary.method}: "
            f"{len(program.columns)} columns, {len(program.rows)} rows>"
        )
