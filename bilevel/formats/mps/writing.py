"""From a game to a pair of files in the name-based dialect."""

import gzip
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.problem.game import Problem
from reformulations.problem.program import Rows

from ...errors import DataError
from ...files import PathLike, check_writable, replacing
from . import pair
from .fitting import follower_costs
from .names import as_word, distinct


@attrs.frozen(eq=False)
class _Layout:
    """A problem whose rows each have one right-hand side, with the words that name its parts."""

    problem: Problem
    title: str
    columns: tuple[str, ...]
    rows: tuple[str, ...]
    objective: str


def write_game(name: str, problem: Problem, path: PathLike) -> tuple[Path, Path]:
    mps, aux = _targets(pair.as_path(path))
    costs, layout = follower_costs(problem), _laid_out(name, problem)
    check_writable(mps)
    check_writable(aux)
    # Both drafts are complete before either takes the place of an old file.
    with replacing(aux) as aux_draft, replacing(mps) as mps_draft:
        for draft, target, lines in (
            (mps_draft, mps, _mps(layout)),
            (aux_draft, aux, _aux(layout, costs, mps.name)),
        ):
            data = "".join(f"{line}\n" for line in lines).encode()
            draft.write_bytes(gzip.compress(data, mtime=0) if pair.split(target)[2] else data)
    return mps, aux


def _targets(path: Path) -> tuple[Path, Path]:
    stem, extension, packed = pair.split(path)
    if not extension:
        raise DataError(
            f"cannot write {path}: a game is written as MPS+AUX, so the name must end in .mps or "
            ".aux, with .gz if you like. For the single-level program, use reformulate().write()."
        )
    mps = path if extension in pair.MPS else path.with_name(f"{stem}.mps{packed}")
    aux = path if extension in pair.AUX else path.with_name(f"{stem}.aux{packed}")
    if extension == ".txt" and (rival := pair.beside(path, (".aux",))):
        raise DataError(f"cannot write {path}: {rival.name} would be read in its place. Remove it.")
    return mps, aux


def _laid_out(name: str, problem: Problem) -> _Layout:
    """A ranged row becomes two, because RANGES holds a difference, which would be rounded."""
    rows = problem.rows
    has_lb, has_ub = np.isfinite(rows.lb), np.isfinite(rows.ub)
    ranged = has_lb & has_ub & (rows.lb != rows.ub)
    origin = np.arange(len(rows)).repeat((has_lb | has_ub).astype(np.int64) + ranged)
    second = np.diff(origin, prepend=-1) == 0
    first, taken = ranged[origin] & ~second, rows.take(origin)
    lb, ub = np.where(second, -np.inf, taken.lb), np.where(first, np.inf, taken.ub)
    suffixes = np.select([first, second], [".lower", ".upper"], "")
    columns = distinct([as_word(str(each)) for each in problem.columns.names])
    words = [
        as_word(f"{row}{suffix}".removesuffix(" (row)"))
        for row, suffix in zip(taken.names, suffixes, strict=True)
    ]
    *row_names, objective = distinct([*words, "objective"])
    sided = attrs.evolve(
        problem, rows=attrs.evolve(taken, lb=lb, ub=ub), row_owner=problem.row_owner[origin]
    )
    return _Layout(sided, _title(name), columns, tuple(row_names), objective)


def _title(name: str) -> str:
    return " ".join(map(as_word, name.split()))


def _number(value: float) -> str:
    """The shortest text that is read back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _entry(kind: str, *fields: str) -> str:
    """Free MPS, with short names where fixed MPS has them."""
    return f" {kind:<2} " + "  ".join(f"{field:<8}" for field in fields).rstrip()


def _mps(layout: _Layout) -> Iterator[str]:
    problem, rows = layout.problem, layout.problem.rows
    yield f"NAME          {layout.title}"
    if problem.sign < 0:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", _entry("N", layout.objective))
    kinds = np.select([rows.lb == rows.ub, np.isfinite(rows.lb)], ["E", "G"], "L")
    yield from map(_entry, kinds, layout.rows)
    yield "COLUMNS"
    yield from _columns(layout)
    yield "RHS"
    # The right-hand side of the objective is minus its constant.
    sides = [-problem.sign * problem.objective.constant[0], *_sides(rows)]
    # Readers tell a set's name from a row's or column's by looking it up.
    rhs, bound = distinct(["RHS", "BOUND"], [*layout.rows, *layout.columns])
    for name, side in zip([layout.objective, *layout.rows], sides, strict=True):
        if side:
            yield _entry("", rhs, name, _number(side))
    yield "BOUNDS"
    for name, lb, ub in zip(layout.columns, problem.columns.lb, problem.columns.ub, strict=True):
        yield from (_entry(kind, bound, name, *value) for kind, *value in _bounds(lb, ub))
    yield "ENDATA"


def _sides(rows: Rows) -> Floats:
    return np.where(np.isfinite(rows.lb), rows.lb, rows.ub)


def _columns(layout: _Layout) -> Iterator[str]:
    problem, body, size = layout.problem, layout.problem.rows.body, len(layout.columns)
    cost = problem.sign * np.bincount(problem.objective.first, problem.objective.coefficient, size)
    order = np.argsort(body.first, kind="stable")
    edges = np.searchsorted(body.first[order], np.arange(size + 1))
    marked = False
    for at, name in enumerate(layout.columns):
        if problem.columns.integer[at] != marked:
            marked = not marked
            yield _marker(opening=marked)
        terms = order[edges[at] : edges[at + 1]]
        if cost[at] or not len(terms):  # A column exists only through its entries.
            yield _entry("", name, layout.objective, _number(cost[at]))
        for row, value in zip(body.row[terms], body.coefficient[terms], strict=True):
            yield _entry("", name, layout.rows[row], _number(value))
    if marked:
        yield _marker(opening=False)


def _marker(*, opening: bool) -> str:
    return _entry("", "MARKER", "'MARKER'", " " * 13, "'INTORG'" if opening else "'INTEND'")


def _bounds(lb: float, ub: float) -> Sequence[tuple[str, ...]]:
    """Both are always stated, because readers differ in their defaults."""
    if lb == ub:
        return [("FX", _number(lb))]
    if np.isinf(lb) and np.isinf(ub):
        return [("FR",)]
    lower = ("LO", _number(lb)) if np.isfinite(lb) else ("MI",)
    return [lower, ("UP", _number(ub)) if np.isfinite(ub) else ("PL",)]


def _aux(layout: _Layout, costs: Floats, mps: str) -> Iterator[str]:
    columns = np.flatnonzero(layout.problem.follows(layout.problem.owner))
    rows = np.flatnonzero(layout.problem.follows(layout.problem.row_owner))
    yield from ("@NUMVARS", str(len(columns)), "@NUMCONSTRS", str(len(rows)), "@VARSBEGIN")
    yield from (f"{layout.columns[at]} {_number(costs[at])}" for at in columns)
    yield from ("@VARSEND", "@CONSTRSBEGIN", *(layout.rows[at] for at in rows), "@CONSTRSEND")
    yield from ("@NAME", layout.title, "@MPS", _title(mps))
