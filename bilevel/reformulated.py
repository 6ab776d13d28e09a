"""The single-level program of a game, to read, write or take into SCIP."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from reformulations import Program
from reformulations.names import Name
from reformulations.scaling import unscaled

from .errors import OptionError
from .files import PathLike, replacing
from .formulation import Formulation
from .latex import LATEX, escaped
from .solvers.scip_model import build_model
from .summary import Summary
from .text import PLAIN, Notation, polynomials, ranged, relations

_FORMATS = (".lp", ".mps", ".cip")

Section = tuple[str, list[tuple[Name | None, str]]]
"""A heading, and its lines: each a name, if it has one, and a formula."""


@attrs.frozen(eq=False, repr=False)
class Reformulated:
    """What `Model.reformulate` returns. `print` shows it in the user's names."""

    _title: str
    _sign: float
    _formulation: Formulation

    @property
    def summary(self) -> Summary:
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

    def to_latex(self) -> str:
        """The printout as an `align*` environment, which needs amsmath."""
        lines = []
        for heading, entries in self._sections(LATEX):
            lines.append(rf"& \textbf{{{escaped(heading)}}}")
            lines += [
                rf"& \quad {text}" + ("" if name is None else f" && {LATEX.name(name)}")
                for name, text in entries
            ]
        return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"

    def _sections(self, notation: Notation) -> list[Section]:
        program, system = self.program, self._formulation.system
        columns, rows, pairs = program.columns, program.rows, system.pairs
        names = columns.names
        lines = list[tuple[Name | None, str]](
            zip(rows.names, relations(rows, names, None, notation), strict=True)
        )
        base, blocks = len(system.program.rows), system.origins.row_block
        derived = [name is not None and name.roles[-1:] == ("stationarity",) for name, _ in lines]
        pairs = attrs.evolve(pairs, anchor=pairs.anchor * columns.unit[pairs.column])
        conditions = [
            f"0 {notation.at_most} {slack} {notation.perpendicular} "
            f"{notation.name(name)} {notation.at_least} 0"
            for slack, name in zip(
                polynomials(pairs.slacks, names, None, notation), pairs.names(columns), strict=True
            )
        ]
        bounds = [
            ranged(lb, notation.name(name), ub, notation)
            for name, lb, ub in zip(names, columns.lb, columns.ub, strict=True)
        ]

        def unnamed(formulas: list[str]) -> list[tuple[Name | None, str]]:
            return [(None, formula) for formula in formulas]

        objective = polynomials(program.objective * self._sign, names, None, notation)
        limited = np.isfinite(columns.lb) | np.isfinite(columns.ub)
        sections = [
            ("minimise" if self._sign > 0 else "maximise", unnamed(objective)),
            ("leader's constraints", [lines[k] for k in range(base) if blocks[k] < 0]),
            (
                "followers' feasibility",
                [lines[k] for k in range(base) if blocks[k] >= 0 and not derived[k]],
            ),
            ("stationarity", [lines[k] for k in range(base) if derived[k]]),
            ("complementarity", unnamed(conditions)),
            ("rows that enforce complementarity and products", lines[base:]),
            ("bounds", unnamed([bounds[k] for k in np.flatnonzero(limited)])),
            ("integer", unnamed([notation.name(name) for name in names.take(columns.integer)])),
        ]
        return [section for section in sections if section[1]]

    def __str__(self) -> str:
        lines = [f"Single-level form of {self._title!r}", str(self.summary)]
        for heading, entries in self._sections(PLAIN):
            lines += ["", heading]
            lines += [
                f"  {text}" if name is None else f"  {name}: {text}" for name, text in entries
            ]
        return "\n".join(lines)

    def __repr__(self) -> str:
        program = self._formulation.program
        return (
            f"<Reformulated {self._title!r} by {self.summary.method}: "
            f"{len(program.columns)} columns, {len(program.rows)} rows>"
        )
