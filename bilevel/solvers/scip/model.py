"""Write a `Program` into a PySCIPOpt model."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term, buildGenExprObj

from reformulations.arrays import Floats, Ints
from reformulations.deadline import watched
from reformulations.problem.cones import Cones
from reformulations.problem.curves import Curves, Function
from reformulations.problem.names import Name
from reformulations.problem.program import Program
from reformulations.problem.quadratic import ONE, Quadratic

from ..lp import Verdict
from .settings import safeguards

VERDICTS = {
    "optimal": Verdict.SOLVED,
    "gaplimit": Verdict.SOLVED,
    "infeasible": Verdict.INFEASIBLE,
    "unbounded": Verdict.UNBOUNDED,
    "inforunbd": Verdict.UNBOUNDED,
}

_LONGEST_NAME = 200
"""The LP format allows 255 characters, and SCIP adds prefixes of its own."""

_KEYWORDS = re.compile(
    r"(min|max)(imi[sz]e|imum)?|subject|such|to|that|st|s\.t\.|st\.|bounds?|free|inf(inity)?|nan"
    r"|gen(erals?)?|int(egers?)?|bin(ary|aries)?|semis?|sos|s[12]|end|lazy|user|obj|rhs|marker"
    r"|e\d.*|e|[\d.].*",
    re.IGNORECASE,
)


@attrs.frozen(eq=False)
class ScipModel:
    """A live model, with its variables in the order of the program's columns."""

    model: Any
    variables: list[Any]

    def values(self, solution: Any) -> Floats:
        return np.array([self.model.getSolVal(solution, each) for each in self.variables])


def build_model(program: Program, *, title: str | None = None, sign: float = 1.0) -> ScipModel:
    """With a title, rows and columns carry their names. SCIP's objective is `sign` times ours."""
    columns, rows = program.columns, program.rows
    model = pyscipopt.Model("bilevel" if title is None else _file_names([title], set())[0])
    model.hideOutput()
    model.setParams(safeguards(program))
    taken = {"quadratic_part"}
    names = [""] * len(columns) if title is None else _file_names(columns.names, taken)
    row_names = [""] * len(rows) if title is None else _file_names(rows.names, {"quadratic_part"})
    kinds = np.where(columns.is_binary, "B", np.where(columns.integer, "I", "C")).tolist()
    costs = (sign * program.objective.costs(len(columns))).tolist()
    variables = [
        model.addVar(*each)
        for each in watched(
            zip(names, kinds, *map(_sides, (columns.lb, columns.ub)), costs, strict=True)
        )
    ]
    terms = [Term(variable) for variable in variables]
    bodies = _expressions(rows.body, variables, terms)
    for name, body, lb, ub in zip(row_names, bodies, _sides(rows.lb), _sides(rows.ub), strict=True):
        if lb is not None or ub is not None:
            model.addCons(ExprCons(body, lb, ub), name=name)

    if not program.objective.is_linear:
        epigraph = model.addVar("quadratic_part", lb=None, obj=sign)
        (curved,) = _expressions(
            program.objective.only(program.objective.is_product), variables, terms
        )
        model.addCons(curved - epigraph <= 0, name="quadratic_part")
    model.addObjoffset(sign * float(program.objective.constant[0]))
    if sign < 0:
        model.setMaximize()
    for at, (slack, multiplier) in enumerate(watched(program.sos1.tolist())):
        model.addConsSOS1([variables[slack], variables[multiplier]], [1, 2], name=f"pair#{at}")
    for at, (binary, value, column) in enumerate(watched(program.indicators.tolist())):
        model.addConsIndicator(
            variables[column] <= 0, variables[binary], activeone=bool(value), name=f"switch#{at}"
        )
    return ScipModel(model, variables)


def add_curves(scip: ScipModel, curves: Curves, cones: Cones) -> None:
    """Add the curves' definitions, and the second-order cones."""
    if not len(curves) and not len(cones.sizes):
        return
    model, variables = scip.model, scip.variables
    terms = [Term(variable) for variable in variables]

    def runs(vector: Quadratic, sizes: Ints) -> list[list[Any]]:
        bodies = zip(_expressions(vector, variables, terms), vector.constant.tolist(), strict=True)
        entries = iter([body + constant for body, constant in bodies])
        return [list(itertools.islice(entries, size)) for size in sizes.tolist()]

    def squares(entries: list[Any]) -> Any:
        return pyscipopt.quicksum(entry * entry for entry in entries)

    # With a root, SCIP was seen to cut off a solution at a cone's tip.
    for head, *tail in watched(runs(cones.body, cones.sizes)):
        model.addCons(squares(tail) <= head * head)
        model.addCons(head >= 0)
    arguments = runs(curves.arguments, np.bincount(curves.curve, minlength=len(curves)))
    definitions = curves.column.tolist(), curves.function.tolist(), curves.exponent.tolist()
    for column, function, exponent, entries in watched(zip(*definitions, arguments, strict=True)):
        if function == Function.POWER:
            value = entries[0] if exponent == 1 else buildGenExprObj(entries[0]) ** exponent
        elif function == Function.NORM:
            value = pyscipopt.sqrt(squares(entries))
        else:
            value = (pyscipopt.exp if function == Function.EXP else pyscipopt.log)(entries[0])
        model.addCons(value - variables[column] == 0)


def _sides(limits: Floats) -> list[float | None]:
    return [None if abs(limit) == np.inf else limit for limit in limits.tolist()]


def _expressions(vector: Quadratic, variables: list[Any], terms: list[Any]) -> Iterable[Any]:
    vector = vector.merged()
    keys = [
        terms[first] if second == ONE else Term(variables[first], variables[second])
        for first, second in zip(vector.first.tolist(), vector.second.tolist(), strict=True)
    ]
    weights = vector.coefficient.tolist()
    edges = np.searchsorted(vector.row, np.arange(len(vector) + 1)).tolist()
    for start, end in watched(itertools.pairwise(edges)):
        yield Expr(dict(zip(keys[start:end], weights[start:end], strict=True)))


def _file_names(names: Iterable[Name | str], taken: set[str]) -> list[str]:
    """Distinct names that no LP or MPS reader can mistake for syntax."""
    safe: list[str] = []
    for name in names:
        text = unicodedata.normalize("NFKD", str(name)).translate({91: "(", 93: ")"})
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
        stem = re.sub(r"[^A-Za-z0-9_.,()]", "_", text)[:_LONGEST_NAME]
        if _KEYWORDS.fullmatch(stem) or stem.lower().startswith(("inf", "nan")):
            stem = "_" + stem
        text = stem if stem not in taken else f"{stem}#{len(safe)}"
        taken.add(text)
        safe.append(text)
    return safe
