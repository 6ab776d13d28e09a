"""From a game's data to its model, and to the Python that declares the same model."""

from __future__ import annotations

import operator
from typing import Any

from ..language.piecewise import if_then, pos
from ..model import Model
from .polynomial import Polynomial, number
from .spec import GameSpec, RowSpec, VariableSpec

_COMPARISONS = {"==": operator.eq, ">=": operator.ge, "<=": operator.le}


def build(game: GameSpec) -> Model:
    """The game as a model, declared through the public interface."""
    model, game = Model(), game.with_noise_added()
    players = [model.leader(game.leader.name), *(model.follower(f.name) for f in game.followers)]
    declared = list(zip(game.players, players, strict=True))
    known: dict[str, Any] = {
        v.name: player.variable(v.name, integer=v.integer, **_bounds(v))
        for spec, player in declared
        for v in spec.variables
    }

    def expression(polynomial: Polynomial) -> Any:
        return _spelt(game, polynomial).at(known)

    for spec, player in [*declared[1:], declared[0]]:
        for kink in game.kinks if spec is game.leader else ():
            argument = expression(kink.argument)
            known[kink.name] = pos(argument) if kink.function == "pos" else abs(argument)
        for row in spec.rows:
            body, (symbol, sides) = expression(row.body * row.scale), _comparison(row)
            relation = _COMPARISONS[symbol](body, *sides) if symbol else body.between(*sides)
            if row.condition is not None:
                relation = if_then(known[row.condition], relation)
            known[row.name] = player.constraint(row.name, relation)
        getattr(player, spec.sense)(expression(spec.objective * spec.scale))
        for dual in () if spec is game.leader else spec.duals:
            name, kind = dual.split(".")
            known[dual] = getattr(known[name], kind)
    return model


def script(game: GameSpec) -> str:
    """Python that declares `build(game)` under the name `game`, after `import bilevel as bl`."""
    lines, game = ["game = bl.Model()"], game.with_noise_added()
    for player in game.players:
        role = "leader" if player is game.leader else "follower"
        lines.append(f'{player.name} = game.{role}("{player.name}")')
        for v in player.variables:
            bounds = [f", {side}={number(bound)}" for side, bound in _bounds(v).items()]
            options = "".join(bounds) + ", integer=True" * v.integer
            lines.append(f'{v.name} = {player.name}.variable("{v.name}"{options})')
    for player in (*game.followers, game.leader):
        for kink in game.kinks if player is game.leader else ():
            function = "bl.pos" if kink.function == "pos" else "abs"
            lines.append(f"{kink.name} = {function}({_spelt(game, kink.argument)})")
        for row in player.rows:
            body, (symbol, sides) = _spelt(game, row.body * row.scale), _comparison(row)
            limits = ", ".join(map(number, sides))
            relation = f"{body} {symbol} {limits}" if symbol else f"({body}).between({limits})"
            if row.condition is not None:
                relation = f"bl.if_then({row.condition}, {relation})"
            lines.append(f'{row.name} = {player.name}.constraint("{row.name}", {relation})')
        objective = _spelt(game, player.objective * player.scale)
        lines.append(f"{player.name}.{player.sense}({objective})")
    return "\n".join(lines)


def _bounds(variable: VariableSpec) -> dict[str, Any]:
    sides = {"lb": variable.lb, "ub": variable.ub}
    return {side: bound * variable.unit for side, bound in sides.items() if bound is not None}


def _spelt(game: GameSpec, polynomial: Polynomial) -> Polynomial:
    """In the model's units, and with a variable in it, as a constraint must have."""
    if not polynomial.symbols:
        return Polynomial((((game.leader.variables[0].name,), 0.0), *polynomial.terms))
    factors = {name: factor for f in game.followers for name, factor in f.duals.items()}
    factors |= {v.name: 1 / v.unit for p in game.players for v in p.variables if v.unit != 1}
    used = polynomial.symbols & factors.keys()
    return polynomial.substituted({name: Polynomial.of(name) * factors[name] for name in used})


def _comparison(row: RowSpec) -> tuple[str, list[float]]:
    """The row's operator, which is empty for a range, and its scaled limits."""
    sides = [side * row.scale for side in (row.lb, row.ub) if side is not None]
    if len(sides) == 1:
        return "<=" if row.lb is None else ">=", sides
    return ("==", sides[:1]) if row.lb == row.ub else ("", sides)
