"""Which terms a player may use: those for which the reformulation is exact."""

import attrs
import numpy as np

from reformulations.problem.convexity import nonconvex_terms
from reformulations.problem.game import LEADER
from reformulations.problem.quadratic import Quadratic
from reformulations.tolerances import LARGEST_DATUM

from ..display.text import listed, polynomials
from ..errors import DataError, ModelError, NonConvexFollowerError
from .data import is_moderate
from .expression import Expression
from .registry import Kind, Registry

_VARIABLE = int(Kind.VARIABLE)
"""NumPy compares with an int several times faster than with a member of an enum."""


@attrs.frozen(eq=False)
class Rules:
    """The checks for the player with this `index`. Errors call it `player`."""

    registry: Registry
    index: int
    player: str

    def admitted(self, expression: Expression, what: str) -> Quadratic:
        """The expression's terms, if this player may use them."""
        registry, body = self.registry, expression._flat
        if expression._registry is not None and expression._registry is not registry:
            raise ModelError(
                f"{what} uses {expression._brief()}, which belongs to another model, "
                f"{expression._registry.model!r}. Declare it on a player of {registry.model!r}."
            )
        if not (is_moderate(body.coefficient) and is_moderate(body.constant)):
            raise DataError(
                f"{what} has a coefficient of {LARGEST_DATUM:g} or more. Use larger units."
            )
        factors = np.concatenate([body.first, body.second[body.is_product]])
        if self.index != LEADER and np.count_nonzero(registry.kind[factors] != _VARIABLE):
            body = body.merged()  # Terms that cancel are no use of their factors.
            used = body.columns()
            for at in used[registry.kind[used] != Kind.VARIABLE][:1].tolist():
                advice = (
                    "Only the leader may use duals. Let the leader set a price variable instead."
                    if registry.kind[at] == Kind.DUAL
                    else "pos, neg, abs, maximum and minimum are for the leader. Give the follower "
                    "a variable that is at least each piece."
                )
                raise ModelError(f"{what} uses {registry[at]}. {advice}")
        return body

    def _own_products(self, body: Quadratic) -> Quadratic:
        """Like terms are not merged yet."""
        owner = self.registry.owner
        own = (owner[body.first] == self.index) & (owner[body.second] == self.index)
        return body.only(own & body.is_product)

    def check_linear(self, body: Quadratic, what: str) -> None:
        if not body.is_linear and len((own := self._own_products(body).merged()).row):
            term = polynomials(own.take(own.row[:1]), self.registry, 2)[0]
            raise NonConvexFollowerError(
                f"{what} is not linear in the follower's own variables: it holds {term}. Followers "
                "are LPs or convex QPs. Move the term to the objective, or approximate it by rows."
            )

    def check_convex(self, body: Quadratic, sign: float) -> None:
        own = self._own_products(body)
        if not np.count_nonzero((own.first != own.second) | (sign * own.coefficient < 0)):
            return  # A sum of squares, as most costs are.
        own = own.merged()
        bad = own.only(nonconvex_terms(own * sign))
        if not len(bad.row):
            return
        squares = bad.only((bad.first == bad.second) & (sign * bad.coefficient < 0))
        shape, aim, other = (
            ("convex", "minimisation", "maximize")
            if sign > 0
            else ("concave", "maximisation", "minimize")
        )
        if len(squares.row):
            where = str(self.registry.short_name(int(squares.first[0])))
            why = f"its squared term has coefficient {squares.coefficient[0]:g} in a {aim}"
        else:
            where = listed([str(self.registry.short_name(at)) for at in bad.columns().tolist()])
            why = f"the terms {polynomials(bad, self.registry, 4)[0]} form a saddle"
        raise NonConvexFollowerError(
            f"{self.player} is not {shape} in {where}: {why}. KKT conditions would then admit "
            "points that are not optimal for it. Check the sign of that cost, or whether you "
            f"meant {other}()."
        )
