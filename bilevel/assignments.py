"""Read the values that a user gives to variables: a decision, a start, or those to hold fixed.

Each is read into a vector over the problem's columns.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats, Ints, mask
from reformulations.problem.curves import CurvedProblem
from reformulations.problem.game import Problem
from reformulations.problem.names import Axis, Family

from .errors import DataError, OptionError
from .language import alignment, data
from .language.declarations import Variable
from .language.expression import Expression
from .language.players import Player
from .language.registry import Block, Kind
from .language.transcription import Transcript
from .result import Result
from .solving.ledger import Status
from .solving.start import Start, outside_domain


def decision_of(transcript: Transcript, leader: Player, decision: Any) -> Problem:
    """The problem with these values held. They must include all that move a follower."""
    if not isinstance(decision, Mapping):
        raise OptionError("respond takes a dict from the leader's variables to their values.")
    for key in decision:
        if not isinstance(key, Variable) or leader._variables.get(key.name) is not key:
            raise OptionError(
                f"respond got a value for {key!r}, which is not a whole variable of {leader}."
            )
    given = {key: value for key, value in decision.items() if value is not None}
    held, values = _read(transcript, given, "respond")
    if (missing := _first_missing(transcript, leader, held)) is not None:
        raise OptionError(
            f"respond needs a value for every variable of {leader} that moves a follower, and "
            f"{missing!r} has none."
        )
    return transcript.problem.holding(
        held, _within_domain(transcript.problem, held, values, "respond")
    )


def scan_of(
    transcript: Transcript, leader: Player, key: Any, values: Any, start: Any
) -> tuple[Problem, Ints, Floats]:
    """The problem with the start's other columns held, the key's columns, and their values."""
    problem, columns = transcript.problem, _columns(transcript, key, "scan")
    if not (len(columns) and problem.is_decision[columns].all()):
        raise OptionError(
            f"scan takes a variable of {leader}, or a slice of one, not {key._brief()}."
        )
    if isinstance(values, str | Mapping) or not np.iterable(values):
        raise OptionError(f"scan takes a list or an array of values, but got {values!r:.60}.")
    entries = (_read(transcript, {key: each}, "scan") for each in _rows(values))
    table = [_within_domain(problem, *entry, "scan")[columns] for entry in entries]
    size = len(problem.columns)
    first = (
        Start(np.zeros(size, dtype=bool), np.zeros(size))
        if start is None
        else start_of(transcript, start)
    )
    is_scanned = mask(size, columns)
    held = first.given & ~is_scanned & ~problem.columns.is_fixed
    if (missing := _first_missing(transcript, leader, held | is_scanned)) is not None:
        why = (
            f"start has none for {missing!r}"
            if first.fault is None
            else f"start is of no use: {first.fault}"
        )
        raise OptionError(
            f"scan holds the other variables of {leader} at their values in start, but {why}. "
            "Pass a result, or a dict from variables to values, as start."
        )
    held &= _moves_followers(problem) if isinstance(start, Result) else problem.is_decision
    problem = problem.holding(held, _within_domain(problem, held, first.values, "scan's start"))
    return problem, columns, np.reshape(table, (-1, len(columns)))


def _rows(values: Any) -> Any:
    """Iterating over a DataFrame would give its headings."""
    return (row for _, row in values.iterrows()) if hasattr(values, "iterrows") else values


def _moves_followers(problem: Problem) -> Bools:
    """The leader's columns that stand in a follower's problem, if only within a curve."""
    rows = problem.rows.body.take(problem.follows(problem.row_owner))
    is_curved = isinstance(problem, CurvedProblem)
    costs = problem.follower_objectives if is_curved else problem.own_objectives()
    is_used, (outputs, inputs) = (
        mask(problem.point_size, rows.columns(), costs.columns()),
        problem.definitions(),
    )
    while not is_used[reached := inputs.only(is_used[outputs][inputs.row]).columns()].all():
        is_used[reached] = True
    return is_used[: len(problem.columns)] & problem.is_decision


def _first_missing(transcript: Transcript, leader: Player, given: Bools) -> str | None:
    """A variable of the leader with an element that moves a follower, and has no value."""
    problem = transcript.problem
    is_missing = _moves_followers(problem) & ~given & ~problem.columns.is_fixed
    variables = leader._variables.items()
    return next(
        (n for n, v in variables if is_missing[transcript.position[v._block.ids()]].any()), None
    )


def with_fixed(transcript: Transcript, fix: Any) -> Problem:
    """The problem with these variables of the leader held at their values."""
    problem, columns = transcript.problem, transcript.problem.columns
    if fix is None:
        return problem
    if not isinstance(fix, Mapping):
        raise OptionError(
            f"fix is {fix!r:.60}. Pass a dict from the leader's variables, or slices of them, to "
            "values, such as {price[0]: 0.9}."
        )
    held, values = _read(transcript, fix, "fix")
    for at in np.flatnonzero(held & (problem.follows(problem.owner)))[:1]:
        raise OptionError(
            f"fix got a value for {columns.names[at]}, which follower "
            f"{problem.followers[problem.owner[at]]!r} chooses. Only the leader's variables can be "
            "fixed. To limit a follower, give it a constraint."
        )
    values = _within_domain(problem, held, values, "fix")
    lb, ub = np.where(held, values, columns.lb), np.where(held, values, columns.ub)
    return attrs.evolve(problem, columns=attrs.evolve(columns, lb=lb, ub=ub))


def start_of(transcript: Transcript, start: Any) -> Start:
    """Only a start that cannot be read is an error. Its values are judged in the solve."""
    if isinstance(start, Result):
        return _from_result(transcript, start)
    if not isinstance(start, Mapping):
        raise OptionError(
            f"start is {start!r:.60}. Pass an earlier result, or a dict from variables, or slices "
            "of them, to values, such as {price: [0.9, 1.2]}."
        )
    return Start(*_read(transcript, start, "start", may_be_missing=True))


def _within_domain(problem: Problem, given: Bools, values: Floats, who: str) -> Floats:
    if (fault := outside_domain(problem.columns, given, values)) is not None:
        raise DataError(f"{who} got {fault}.")
    return problem.columns.rounded(values)


def _read(
    transcript: Transcript, entries: Mapping[Any, Any], who: str, *, may_be_missing: bool = False
) -> tuple[Bools, Floats]:
    """Which columns have a value, and the values."""
    columns = transcript.problem.columns
    given, values = np.zeros(len(columns), dtype=bool), np.zeros(len(columns))
    for key, value in entries.items():
        at, numbers = _columns(transcript, key, who), _numbers(key, value, may_be_missing)
        before = np.where(given[at], values[at], numbers)
        given[at], values[at] = True, numbers
        for other in (before, values[at]):
            for clash in np.flatnonzero(~np.isclose(other, numbers, 0, 0, equal_nan=True))[:1]:
                raise OptionError(
                    f"{who} got both {other[clash]:g} and {numbers[clash]:g} for "
                    f"{columns.names[at[clash]]}. Give each element one value."
                )
    return given, values


def _columns(transcript: Transcript, key: Any, who: str) -> Ints:
    registry = transcript.registry
    if not isinstance(key, Expression):
        raise OptionError(
            f"{who} has the key {key!r:.60}. A key is a variable itself, or a slice of one, such "
            "as price or price[0]."
        )
    if key._registry is not None and key._registry is not registry:
        raise OptionError(
            f"{who} got a value for {key._brief()}, which belongs to another model than "
            f"{registry.model!r}. Use this model's own variable."
        )
    flat = key._flat.merged()
    is_plain = flat.is_simple and (flat.coefficient == 1).all()
    if not (is_plain and (registry.kind[flat.first] == Kind.VARIABLE).all()):
        raise OptionError(
            f"{who} got a value for {key._brief()}, which is neither a variable nor a slice of "
            "one. To set the value of an expression, add a constraint."
        )
    return transcript.position[flat.first]


def _numbers(key: Expression, value: Any, may_be_missing: bool) -> Floats:
    def what() -> str:
        return f"the value of {key._brief()}"

    value = alignment.fitted(value, key.shape, key._labels, what)
    try:
        return data.limit(data.numbers(value, what), key.shape, np.inf, what)
    except DataError as error:
        if not may_be_missing:
            raise
        try:  # The solve names a number that is of no use. Anything else is an error.
            return data.spread(np.ma.filled(np.ma.asarray(value, np.float64), np.nan), key.shape)
        except (TypeError, ValueError, OverflowError):
            raise error from None


def _from_result(transcript: Transcript, result: Result) -> Start:
    problem, earlier, point = transcript.problem, result._transcript, result._point
    given, values = np.zeros(len(problem.columns), dtype=bool), np.zeros(len(problem.columns))
    if point is None:
        return Start(given, values, fault=f"it is a result without a solution ({result.status})")
    # Where a follower has a variable of the same name, the leader's comes last and counts.
    known = sorted(_variables(earlier), key=lambda block: _is_leaders(earlier, block))
    by_name = {block.family.symbol: block for block in known}
    for block in _variables(transcript):
        if _is_leaders(transcript, block) and (old := by_name.get(block.family.symbol)):
            source = _matched(block.family, old.family)
            at = transcript.position[block.ids()[source >= 0]]
            given[at], values[at] = True, point[earlier.position[old.ids()[source[source >= 0]]]]
    if not given.any() and problem.is_decision.any():
        return Start(given, values, fault="none of its variables matches one of the leader's")
    fits = _layout(earlier) == _layout(transcript)
    return Start(given, values, point if fits else None, result.status is Status.OPTIMAL)


def _variables(transcript: Transcript) -> list[Block]:
    """The variables that had been declared when the transcript was made."""
    return [
        block
        for block in transcript.registry.blocks
        if block.roles.get(()) is Kind.VARIABLE
        and block.size
        and block.start < len(transcript.position)
    ]


def _is_leaders(transcript: Transcript, block: Block) -> bool:
    return bool(transcript.problem.leads(transcript.registry.owner[block.start]))


def _matched(new: Family, old: Family) -> Ints:
    """For each element of the new array, its position in the old one, or -1."""
    if len(new.shape) != len(old.shape):
        return np.full(new.shape, -1).ravel()
    grid, unlabelled = np.arange(np.prod(old.shape, dtype=int)), (None,) * len(new.shape)
    grid = grid.reshape(old.shape)
    axes = zip(
        new.shape, old.shape, new.labels or unlabelled, old.labels or unlabelled, strict=True
    )
    for axis, each in enumerate(axes):
        order = _order(*each)
        grid = np.moveaxis(
            np.where(order >= 0, np.moveaxis(grid, axis, -1)[..., order], -1), -1, axis
        )
    return grid.ravel()


def _order(length: int, old_length: int, labels: Axis, old_labels: Axis) -> Ints:
    """By label where the axes have some in common, and else by position if they are as long."""
    places = {label: at for at, label in enumerate(old_labels or ())}
    order = np.array([places.get(label, -1) for label in labels or ()], dtype=np.int64)
    if (order >= 0).any():
        return order
    return np.arange(length) if length == old_length else np.full(length, -1)


def _layout(transcript: Transcript) -> tuple[Any, ...]:
    """If two games agree in this, a point of one can be read as a point of the other."""
    problem = transcript.problem
    families = (*problem.columns.names.stems, *problem.rows.names.stems)
    return problem.owner.tobytes(), problem.point_size, [(f.symbol, f.shape) for f in families]
