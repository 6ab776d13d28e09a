"""Declare a linopy model on a leader and a follower. The model is only read.

linopy numbers the elements of its variables, and writes -1 for one that is masked. A constraint or
an objective is an array of such numbers and their coefficients, with an axis for the terms.
"""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats, Ints
from reformulations.problem.names import Family
from reformulations.problem.quadratic import ONE, Quadratic

from ..display.text import listed
from ..errors import DataError, ModelError
from ..extras import imported
from ..language.data import parse_shape
from ..language.expression import Derived
from ..language.labels import of_index
from ..language.players import Player

_MASKED = -1
_TERM = "_term"
_NEGLIGIBLE = 1e-10
"""linopy removes coefficients up to this size from constraints before it solves."""
_INFINITE = 1e20
"""linopy's solvers take a limit of this size for none."""


def declare(model: Any, names: Any, leader: Player, follower: Player) -> None:
    """Give the leader the variables with these names, and the follower the rest."""
    _check_supported(model)
    leaders = _leaders(model, names)
    ids = _declare_variables(model, dict.fromkeys(leaders, leader), follower)
    for name, constraint in model.constraints.items():
        _declare_constraint(_Array.of(name, constraint.data), ids, leader, follower)
    if model.objective.expression.nterm:
        objective = Derived(follower._registry, (), [_objective(model.objective.expression, ids)])
        (follower.maximize if model.objective.sense == "max" else follower.minimize)(objective)


def _check_supported(model: Any) -> None:
    if not isinstance(model, imported("linopy", "from_linopy").Model):
        raise ModelError(
            f"from_linopy takes a linopy.Model, but got a {type(model).__name__}. For a PyPSA "
            "network, pass network.optimize.create_model()."
        )
    indicators = [name for name, each in model.constraints.items() if each.is_indicator]
    for kind, names in (
        ("SOS constraints on the variables", list(model.variables.sos)),
        ("the semi-continuous variables", list(model.variables.semi_continuous)),
        ("the indicator constraints", indicators),
    ):
        if names:
            raise ModelError(
                f"from_linopy cannot take {kind} {listed([*map(repr, names)])}. Write them with "
                "binary variables and linear constraints, or remove them from the linopy model."
            )


def _leaders(model: Any, names: Any) -> list[str]:
    known = list(model.variables)
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in given:
        if not isinstance(name, str):
            raise ModelError(
                f"leader takes the names of linopy's variables, but got a {type(name).__name__}. "
                "The leader owns each of them whole."
            )
        if name not in known:
            nearest = difflib.get_close_matches(name, known, 1)
            raise ModelError(
                f"the linopy model has no variable {name!r} to give to the leader. "
                + (f"The nearest is {nearest[0]!r}. " if nearest else "")
                + f"It has {listed([*map(repr, known)], most=20) or 'none'}."
            )
    return given


@attrs.frozen(eq=False)
class _Array:
    """A variable or a constraint, from its xarray Dataset. `axes` are written like a shape."""

    name: str
    data: Any
    sizes: dict[Any, int]
    axes: tuple[Any, ...]

    @staticmethod
    def of(name: str, data: Any) -> _Array:
        sizes, indexes = dict(data.variables["labels"].sizes), data.indexes
        axes: list[Any] = []
        for dim, size in sizes.items():
            index = indexes[dim] if dim in indexes else data.get_index(dim)
            axes.append(of_index(index, dim) if index.is_unique else size)
        return _Array(name, data, sizes, tuple(axes))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.sizes.values())

    def field(self, name: str, *inner: str) -> Any:
        """A field with an entry for each element, in order, and these further axes."""
        more = {dim: self.data.sizes[dim] for dim in inner}
        values = self.data.variables[name].set_dims(self.sizes | more).values
        return values.reshape(math.prod(self.shape), *more.values())

    def limit(self, name: str, used: Bools, otherwise: float) -> Floats:
        """A bound or a right-hand side where it is `used`, in the array's shape."""
        values = np.where(used, self.field(name), otherwise).astype(np.float64)
        if np.isnan(values).any():
            family = Family(self.name, *parse_shape(self.axes, lambda: self.name))
            raise DataError(
                f"in the linopy model, {family.name(int(np.isnan(values).argmax()))} has NaN as "
                f"its {name}. Fill it in, or mask that element."
            )
        limits = np.where(np.abs(values) < _INFINITE, values, np.copysign(np.inf, values))
        return limits.reshape(self.shape)


def _declare_variables(model: Any, owners: dict[str, Player], follower: Player) -> Ints:
    """The id of the element that has each of linopy's numbers. A masked one is held at zero."""
    arrays = [_Array.of(name, variable.data) for name, variable in model.variables.items()]
    numbers = [array.field("labels") for array in arrays]
    # One more, so that a masked number finds ONE at the end.
    ids = np.full(max((int(each.max(initial=0)) for each in numbers), default=0) + 2, ONE)
    for array, number in zip(arrays, numbers, strict=True):
        used, kinds = number != _MASKED, array.data.attrs
        variable = owners.get(array.name, follower).variable(
            array.name,
            array.axes,
            lb=array.limit("lower", used, 0.0),
            ub=array.limit("upper", used, 0.0),
            integer=bool(kinds["integer"] and used.any()),
            binary=bool(kinds["binary"] and used.any()),
        )
        ids[number[used]] = variable._block.ids()[used]
    return ids


def _ids_of(numbers: Ints, ids: Ints, what: str) -> Ints:
    found: Ints = ids[np.minimum(numbers, len(ids) - 1)]
    if (found[numbers != _MASKED] == ONE).any():
        raise ModelError(f"{what} uses a variable that is not in the linopy model.")
    return found


def _declare_constraint(array: _Array, ids: Ints, leader: Player, follower: Player) -> None:
    """Each row goes to the follower, unless it holds the leader's variables and no others.

    A player's array has the whole shape. The rows that are not its own are empty and unlimited.
    """
    numbers, coefficients = array.field("vars", _TERM), array.field("coeffs", _TERM)
    present = (numbers != _MASKED) & (array.field("labels") != _MASKED)[:, None]
    terms = present & (np.abs(coefficients) > _NEGLIGIBLE)
    columns = _ids_of(numbers[terms], ids, f"constraint {array.name!r}")
    body = Quadratic.linear(len(terms), terms.nonzero()[0], columns, coefficients[terms] + 0.0)
    body = body.merged()

    used, sign = present.any(axis=1), array.field("sign")
    lb = array.limit("rhs", used & (sign != "<="), -np.inf)
    ub = array.limit("rhs", used & (sign != ">="), np.inf)
    of_leader = leader._registry.owner[body.first] == leader._index
    follows = body.rows_with(~of_leader)
    leads = body.rows_with(of_leader) & ~follows
    # A row whose coefficients are all zero has no price, but it can still be impossible.
    follows |= ~leads & ((lb > 0) | (ub < 0)).ravel()
    if leads.any():
        _declare_rows(leader, array, body, lb, ub, leads)
    if follows.any() or not leads.any():
        _declare_rows(follower, array, body, lb, ub, follows)


def _declare_rows(
    player: Player, array: _Array, body: Quadratic, lb: Floats, ub: Floats, own: Bools
) -> None:
    rows = Derived(player._registry, array.shape, [body.only(own[body.row])])
    kept = own.reshape(array.shape)
    relation = rows.between(np.where(kept, lb, -np.inf), np.where(kept, ub, np.inf))
    # linopy lets a constraint have a variable's name. Printouts need to tell the two apart.
    symbol = f"{array.name}.constraint" if array.name in player.variables else array.name
    player.constraint(symbol, relation, labels=array.axes)
    player._constraints[array.name] = attrs.evolve(player._constraints.pop(symbol), name=array.name)


def _objective(expression: Any, ids: Ints) -> Quadratic:
    if expression.is_sparse:  # Reading its `data` would change how linopy holds it.
        numbers, coefficients = expression.linear_terms()
        factors = np.atleast_2d(numbers)
    else:
        coefficients = expression.coeffs.to_numpy()
        factors = np.atleast_2d(expression.vars.transpose(..., _TERM).to_numpy())
    terms = (factors != _MASKED).any(axis=0)
    columns = _ids_of(factors[:, terms], ids, "the objective")
    if np.isnan(coefficients[terms]).any():
        raise DataError("the objective of the linopy model has NaN as a coefficient. Fill it in.")
    first = columns.max(axis=0)
    second = columns.min(axis=0) if len(columns) > 1 else np.full(len(first), ONE)
    constant = np.nan_to_num([float(expression.const)])
    return Quadratic(constant, np.zeros_like(first), first, second, coefficients[terms] + 0.0)
