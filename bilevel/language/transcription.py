"""Copy a declared game into a sparse `Problem`, and read expressions back at its points."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import attrs
import numpy as np

from reformulations.arrays import NO_FLOATS, NO_INTS, Floats, Ints, ranges
from reformulations.bounds.negligible import without_negligible
from reformulations.problem.curves import CurvedProblem, Curves
from reformulations.problem.game import Implications, Maxima, Problem
from reformulations.problem.names import Family, Names
from reformulations.problem.players import Role
from reformulations.problem.pricing import with_pricing_run
from reformulations.problem.program import Columns, Rows
from reformulations.problem.quadratic import Quadratic
from reformulations.problem.scaling import with_row_units

from ..display.text import polynomials
from ..errors import NoSolutionError
from .declarations import RowGroup
from .expression import Expression
from .players import Player
from .registry import Block, Kind, Registry


@attrs.frozen(eq=False)
class Transcript:
    """A snapshot of a game. `position` maps the registry's ids into a point, or to -1.

    `problem` is the `declared` one without the terms whose coefficients are `negligible`.
    """

    declared: Problem
    registry: Registry
    position: Ints
    problem: Problem
    negligible: Floats

    def evaluate(self, expression: Expression, point: Floats) -> Floats:
        registry, flat = self.registry, expression._flat
        if expression._registry is not None and expression._registry is not registry:
            raise NoSolutionError(
                f"{expression._brief()} belongs to another model than the solved one, "
                f"{registry.model!r}. Read it from its own model's result."
            )
        derived = registry.derived_in(flat.columns())
        inputs = [piece for block in derived for piece in block.inputs]
        ids = np.unique(
            np.concatenate([p.columns() for p in (flat, *inputs)] + [b.ids() for b in derived])
        )
        registry.check_duals_exist(ids)
        at = np.full(len(ids), -1)
        at[ids < len(self.position)] = self.position[ids[ids < len(self.position)]]
        for late in ids[(at < 0) & (registry.kind[ids] < Kind.MAXIMUM)][:1].tolist():
            raise NoSolutionError(
                f"{registry[late]} was declared after this result was computed. Solve the game "
                "again."
            )
        values = np.full(len(ids), np.nan)
        values[at >= 0] = point[at[at >= 0]]

        def local(part: Quadratic) -> Quadratic:
            second = np.where(part.is_product, np.searchsorted(ids, part.second), part.second)
            return attrs.evolve(part, first=np.searchsorted(ids, part.first), second=second)

        with np.errstate(invalid="ignore"):
            for block in derived:
                parts, own = list(map(local, block.inputs)), np.searchsorted(ids, block.ids())
                if block.curves is None:
                    values[own] = np.maximum(*(part.at(values) for part in parts))
                else:
                    values[own] = attrs.evolve(block.curves, arguments=parts[0]).at(values)
        used = local(flat).columns()
        for undefined in ids[used[~np.isfinite(values[used])]][:1].tolist():
            why = (
                "no multiplier exists there, since the follower's optimum changes infinitely fast"
                if registry.kind[undefined] == Kind.DUAL
                else "an argument lies outside its function's domain"
            )
            term = polynomials(Quadratic.of([undefined]), registry, 4)[0]
            raise NoSolutionError(f"{term} has no value at this solution: {why}.")
        return local(flat).at(values).reshape(expression.shape) + 0.0


def transcribe(registry: Registry, leader: Player, followers: Sequence[Player]) -> Transcript:
    players = [leader, *followers]
    signs = np.array([player._sign for player in players])
    objectives = Quadratic.stack([player.objective._flat for player in players]) * signs
    variables = [variable for player in players for variable in player._variables.values()]
    groups = [g for player in players for c in player._constraints.values() for g in c._groups]
    plain = [group for group in groups if group.switch is None]
    switched = [group for group in groups if group.switch is not None]
    leaders = [group.body for c in leader._constraints.values() for group in c._groups]
    used = Quadratic.stack([leader.objective._flat, *leaders]).columns()
    theirs = [part for follower in followers for part in follower._rules.curved]
    found = registry.derived_in(np.concatenate([used, *(part.columns() for part in theirs)]))
    for ids in (used, *(piece.columns() for block in found for piece in block.inputs)):
        registry.check_duals_exist(ids)
    maxima = [block for block in found if block.curves is None]
    curves = Curves.stack([block.curves for block in found if block.curves is not None])
    defined = maxima + [block for block in found if block.curves is not None]

    blocks = [variable._block for variable in variables]
    families = _families([*blocks, *defined, *(group.block for group in plain + switched)])
    chosen = _ids(blocks + defined)
    size, row_count = len(chosen), sum(len(group.lb) for group in plain)
    position = np.full(registry.size, -1)
    position[chosen] = np.arange(size)
    owner = registry.owner[chosen]
    follows = np.array([player._role is Role.FOLLOWER for player in (*followers, leader)])
    index = {player.name: player._index for player in players}
    row_owner = np.repeat(
        np.array([index[group.block.player] for group in plain], dtype=np.int64),
        [len(group.lb) for group in plain],
    )
    position[_ids([g.block for g in plain if g.block.roles])] = size + np.flatnonzero(
        follows[row_owner]
    )
    for role in (1, 2):
        duals = _ids([block for block in blocks if len(block.roles) > 1], role)
        position[duals] = row_count + role * size + np.flatnonzero(follows[owner])

    derived = sum(block.size for block in defined)
    columns = Columns.of(
        Names.of(families[: len(blocks) + len(defined)]),
        np.concatenate([*(variable._lb for variable in variables), np.full(derived, -np.inf)]),
        np.concatenate([*(variable._ub for variable in variables), np.full(derived, np.inf)]),
        integer=np.repeat(
            [v.integer for v in variables] + [False], [b.size for b in blocks] + [derived]
        ),
    )
    row_families = families[len(blocks) + len(defined) :]
    objectives = objectives.renumbered(position).merged()
    left, right = (
        Quadratic.stack([b.pieces[side] for b in maxima if b.pieces]).renumbered(position)
        for side in (0, 1)
    )
    binary, value = (
        np.concatenate([NO_INTS] + [g.switch[part] for g in switched if g.switch])
        for part in (0, 1)
    )
    problem = Problem(
        columns,
        owner,
        _rows(plain, row_families[: len(plain)], position),
        row_owner,
        objectives.take(np.array([0])),
        leader._sign,
        tuple(follower.name for follower in followers),
        objectives.take(np.arange(1, len(players))),
        signs[1:],
        Maxima(np.arange(size - derived, size - len(curves)), left, right),
        Implications(
            position[binary], value, _rows(switched, row_families[len(plain) :], position)
        ),
        leaders=(leader.name,),
    )
    for follower in sorted(registry.priced_players):
        if problem.is_integer_follower[follower] and not followers[follower]._rules.curved:
            problem, moved = with_pricing_run(problem, follower)
            position = np.where(position < 0, -1, moved[position])
    if theirs or len(curves):
        problem = CurvedProblem.of(problem, curves.renumbered(position))
    problem = with_row_units(problem)
    return Transcript(problem, registry, position, *without_negligible(problem))


def _ids(blocks: Sequence[Block], role: int = 0) -> Ints:
    starts = np.array([block.start for block in blocks], dtype=np.int64)
    sizes = np.array([block.size for block in blocks], dtype=np.int64)
    return ranges(starts + role * sizes, sizes)[1]


def _families(blocks: Sequence[Block]) -> list[Family]:
    """The blocks' names, made distinct: by player, or for derived terms by a running number."""
    uses, seen = Counter(block.family.symbol for block in blocks), Counter[str]()
    families = []
    for block in blocks:
        family = block.family
        if uses[family.symbol] > 1:
            symbol = family.symbol
            if block.inputs:
                seen[symbol] += 1
                symbol += f"#{seen[symbol]}"
            family = Family(symbol, family.shape, family.labels, block.player)
        families.append(family)
    return families


def _rows(groups: Sequence[RowGroup], families: Sequence[Family], position: Ints) -> Rows:
    return Rows.of(
        Names.of(families),
        Quadratic.stack([group.body for group in groups]).renumbered(position),
        np.concatenate([NO_FLOATS] + [group.lb for group in groups]),
        np.concatenate([NO_FLOATS] + [group.ub for group in groups]),
    )
