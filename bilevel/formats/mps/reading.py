"""From a pair of files to a declared game."""

from pathlib import Path
from typing import Self

import attrs
import numpy as np

from reformulations.arrays import Floats, Ints
from reformulations.deadline import watched
from reformulations.problem.quadratic import Quadratic

from ...errors import DataError
from ...files import PathLike
from ...language.expression import Derived, Expression
from ...language.players import Player
from . import auxiliary, pair, parsing
from .auxiliary import Auxiliary
from .interdiction import expanded
from .linear import Linear
from .ownership import Owned, owned
from .source import load


@attrs.frozen(eq=False)
class Instance:
    """The contents of a pair of files, checked against each other."""

    name: str
    mps: Path
    program: Linear
    aux: Auxiliary
    followers: Owned

    @classmethod
    def read(cls, path: PathLike) -> Self:
        named = pair.as_path(path)
        aux = auxiliary.parse(load(pair.aux_of(named)))
        mps = pair.mps_of(named, aux.model_file)
        program = parsing.parse(load(mps))
        if aux.interdiction is not None:
            program = expanded(program, aux.interdiction, aux.source)
        name = aux.name or pair.split(named)[0].strip() or "game"
        return cls(name, mps, program, aux, owned(aux, program))

    def declare(self, leader: Player, follower: Player, relax: bool) -> None:
        try:
            _declare(leader, follower, self.program, self.aux, self.followers, relax)
        except DataError as error:
            raise DataError(f"{self.mps}: {error}") from None


def _declare(
    leader: Player, follower: Player, linear: Linear, aux: Auxiliary, own: Owned, relax: bool
) -> None:
    columns, rows = map(set, own)
    ids = np.zeros(len(linear.columns), dtype=np.int64)
    for at, name in watched(enumerate(linear.columns)):
        variable = (follower if at in columns else leader).variable(
            name,
            lb=_limit(linear.lb[at], -np.inf),
            ub=_limit(linear.ub[at], np.inf),
            integer=bool(linear.integer[at]) and not (relax and at in columns),
        )
        ids[at] = variable._block.start

    def total(variables: Ints, coefficients: Floats) -> Expression:
        # Sums of scalar variables would make an object for each of the file's entries.
        used = coefficients != 0
        row = np.zeros(np.count_nonzero(used), dtype=np.int64)
        terms = Quadratic.linear(1, row, ids[variables[used]], coefficients[used])
        return Derived(leader._registry, (), [terms])

    body = linear.body.merged()
    edges = np.searchsorted(body.row, np.arange(len(body) + 1)).tolist()
    for at, name in watched(enumerate(linear.rows)):
        player, terms = follower if at in rows else leader, slice(edges[at], edges[at + 1])
        limits = _limit(linear.row_lb[at], -np.inf), _limit(linear.row_ub[at], np.inf)
        # A player has one set of names, but MPS has two. No name in a file holds a blank.
        player.constraint(
            f"{name} (row)" if name in player.variables else name,
            total(body.first[terms], body.coefficient[terms]).between(*limits),
        )
    aim = leader.maximize if linear.maximise else leader.minimize
    aim(total(np.arange(len(ids)), linear.cost) + linear.constant)
    aim = follower.maximize if aux.maximise else follower.minimize
    aim(total(np.array(own[0], dtype=np.int64), np.array(aux.costs)))


def _limit(value: float, none: float) -> float | None:
    return None if value == none else float(value)
