"""A small game as plain data. Every quantity is a scalar, with a name that is unique in the game.

Polynomials may use the names of variables and kinks, and the leader's also `ROW.dual`,
`VARIABLE.lb_dual` and `VARIABLE.ub_dual`. A `scale` multiplies a row or an objective in the model,
and a `unit` a variable. Names always mean the quantities and duals of the unscaled game, so only
the leader's own scale changes the answer.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, Literal

import attrs

from ..errors import ModelError
from ..fields import ADDED
from .polynomial import Polynomial


def _polynomial(given: Polynomial | str | float) -> Polynomial:
    return Polynomial.of(given)


@attrs.frozen
class VariableSpec:
    """A bound of None is no bound. An integer has no other `unit` than 1."""

    name: str
    lb: float | None = None
    ub: float | None = None
    integer: bool = False
    unit: float = 1.0


@attrs.frozen
class RowSpec:
    """`lb <= body <= ub`; with a `condition`, only where that binary of the leader is 1."""

    name: str
    body: Polynomial = attrs.field(converter=_polynomial)
    lb: float | None = None
    ub: float | None = None
    condition: str | None = None
    scale: float = 1.0


@attrs.frozen
class KinkSpec:
    """A name for `pos(argument)` or `abs(argument)`, which the leader may use."""

    name: str
    function: Literal["pos", "abs"]
    argument: Polynomial = attrs.field(converter=_polynomial)


@attrs.frozen
class NoiseSpec:
    """A negligible term that the model has and the oracle does not.

    Its `place` is a row's name, a player's for its objective, or `VARIABLE.lb` or `VARIABLE.ub`.
    """

    place: str
    term: Polynomial = attrs.field(converter=_polynomial)


@attrs.frozen
class PlayerSpec:
    """The leader or a follower, with the variables and rows that it owns."""

    name: str
    sense: Literal["minimize", "maximize"]
    objective: Polynomial = attrs.field(converter=_polynomial)
    variables: tuple[VariableSpec, ...]
    rows: tuple[RowSpec, ...] = ()
    scale: float = 1.0

    @property
    def sign(self) -> int:
        """The factor that makes the objective one to minimise."""
        return 1 if self.sense == "minimize" else -1

    @property
    def integers(self) -> tuple[VariableSpec, ...]:
        return tuple(variable for variable in self.variables if variable.integer)

    @property
    def duals(self) -> dict[str, float]:
        """Each dual's name, and the factor that takes the model's scaled dual to it."""
        if self.integers:
            return {}
        factors = {f"{row.name}.dual": row.scale / self.scale for row in self.rows}
        for variable in self.variables:
            for side, bound in (("lb", variable.lb), ("ub", variable.ub)):
                if bound is not None:
                    factors[f"{variable.name}.{side}_dual"] = variable.unit / self.scale
        return factors


@attrs.frozen
class GameSpec:
    """A game. `building.build` makes its model, and `building.script` prints that as Python."""

    leader: PlayerSpec
    followers: tuple[PlayerSpec, ...]
    kinks: tuple[KinkSpec, ...] = ()
    noise: tuple[NoiseSpec, ...] = attrs.field(default=(), metadata=ADDED)

    def __attrs_post_init__(self) -> None:
        names = [variable.name for player in self.players for variable in player.variables]
        names += [kink.name for kink in self.kinks]
        if len(set(names)) < len(names):
            raise ModelError(f"{max(names, key=names.count)!r} names two quantities of the game.")

    @property
    def players(self) -> tuple[PlayerSpec, ...]:
        return (self.leader, *self.followers)

    def with_players(self, change: Callable[[PlayerSpec], PlayerSpec]) -> GameSpec:
        followers = tuple(map(change, self.followers))
        return attrs.evolve(self, leader=change(self.leader), followers=followers)

    def with_noise_added(self) -> GameSpec:
        """The game as its model has it."""
        added: dict[str, Polynomial] = defaultdict(Polynomial)
        for each in self.noise:
            added[each.place] += each.term

        def shifted(bound: float | None, place: str) -> float | None:
            return None if bound is None else bound + added[place].at({})

        def noisy(player: PlayerSpec) -> PlayerSpec:
            rows = tuple(attrs.evolve(row, body=row.body + added[row.name]) for row in player.rows)
            variables = tuple(
                attrs.evolve(v, lb=shifted(v.lb, f"{v.name}.lb"), ub=shifted(v.ub, f"{v.name}.ub"))
                for v in player.variables
            )
            objective = player.objective + added[player.name]
            return attrs.evolve(player, objective=objective, rows=rows, variables=variables)

        return attrs.evolve(self.with_players(noisy), noise=())

    def substituted(self, images: Mapping[str, Polynomial | str | float]) -> GameSpec:
        """The game with these symbols replaced in every polynomial."""

        def rewritten(player: PlayerSpec) -> PlayerSpec:
            rows = tuple(attrs.evolve(r, body=r.body.substituted(images)) for r in player.rows)
            return attrs.evolve(player, objective=player.objective.substituted(images), rows=rows)

        kinks = tuple(attrs.evolve(k, argument=k.argument.substituted(images)) for k in self.kinks)
        noise = tuple(attrs.evolve(n, term=n.term.substituted(images)) for n in self.noise)
        return attrs.evolve(self.with_players(rewritten), kinks=kinks, noise=noise)

    def to_dict(self) -> dict[str, Any]:
        """The game in types that JSON can hold."""
        return attrs.asdict(
            self, value_serializer=lambda _, __, v: str(v) if isinstance(v, Polynomial) else v
        )

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> GameSpec:
        leader, *followers = map(_player, [data["leader"], *data["followers"]])
        kinks = tuple(KinkSpec(**kink) for kink in data["kinks"])
        noise = tuple(NoiseSpec(**each) for each in data.get("noise", ()))
        return GameSpec(leader, tuple(followers), kinks, noise)


def _player(data: dict[str, Any]) -> PlayerSpec:
    variables = tuple(VariableSpec(**variable) for variable in data["variables"])
    rows = tuple(RowSpec(**row) for row in data["rows"])
    name, sense, objective = data["name"], data["sense"], data["objective"]
    return PlayerSpec(name, sense, objective, variables, rows, data["scale"])
