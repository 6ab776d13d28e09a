"""When an integer follower is optimal whose continuous variables have prices that others set.

With its integers fixed it is an LP over a polytope, which KKT conditions describe. Those integers
are optimal if some vertex of that polytope is no dearer than any vertex for any other integers. For
each vertex, that is linear in the prices.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

from ..errors import ModelError
from .active_sets import affine
from .polyhedra import Polyhedron
from .polynomial import Polynomial
from .spec import PlayerSpec, RowSpec


def when_cheapest(
    chosen: PlayerSpec, rivals: Iterable[PlayerSpec]
) -> Iterator[tuple[RowSpec, ...]]:
    """Sets of rows, of which one holds exactly if the chosen LP is no dearer than any rival."""
    others = dict.fromkeys(cost for rival in rivals for cost in _costs(rival))
    for cost in _costs(chosen):
        yield tuple(RowSpec("best", cost - other, ub=0) for other in others)


def _costs(follower: PlayerSpec) -> list[Polynomial]:
    """The cost at each vertex, and at some other feasible points."""
    names, sides = [v.name for v in follower.variables], []
    limits = [(Polynomial.of(v.name), v.lb, v.ub) for v in follower.variables]
    for body, lb, ub in limits + [(row.body, row.lb, row.ub) for row in follower.rows]:
        sides += [(body - end) * sign for end, sign in ((lb, 1), (ub, -1)) if end is not None]
    rows = affine(sides, names)
    if (whole := Polyhedron.of(len(names), rows, [])) is None:
        return []
    for name, sign in itertools.product(names, (1, -1)):
        if (
            whole.minimiser(affine([Polynomial.of(sign * (n == name)) for n in names], names))
            is None
        ):
            raise ModelError(
                f"the oracle tries every vertex of {follower.name!r}, so bound {name}."
            )
    faces = (
        Polyhedron.of(len(names), rows, list(tight))
        for tight in itertools.combinations(rows, len(names))
    )
    points = dict.fromkeys(tuple(face.point) for face in faces if face is not None)
    cost = follower.objective * follower.sign
    return list(
        dict.fromkeys(cost.substituted(dict(zip(names, each, strict=True))) for each in points)
    )
