"""Which terms a player may use: those for which the reformulation is exact."""

import contextlib
from collections.abc import Callable, Iterable

import attrs
import numpy as np

from reformulations.arrays import NO_FLOATS, Floats
from reformulations.conic.composition import Composer, NotConvexError
from reformulations.conic.scalars import Symbol, Symbols, plain_limits, scalars, vector_of
from reformulations.problem.convexity import nonconvex_terms
from reformulations.problem.players import Role
from reformulations.problem.quadratic import Quadratic
from reformulations.tolerances import LARGEST_DATUM

from ..display.text import listed, polynomials
from ..errors import DataError, ModelError, NonConvexFollowerError
from ..fields import REMARK
from .data import is_moderate
from .declarations import Constraint
from .expression import Expression
from .registry import Kind, Registry, call_of

_VARIABLE = int(Kind.VARIABLE)
"""NumPy compares with an int several times faster than with a member of an enum."""

_OTHER_WAYS = (
    "A follower that really is not convex can choose from a list of points instead: give it a "
    "binary for each point, require that they add up to 1, and weight each by its point's cost. If "
    "it only opposes the leader, as in a max-min game, leave it out: let the leader optimise a new "
    "variable that is no better than its objective at any of those points."
)


@attrs.frozen(eq=False)
class Rules:
    """The checks for the player with this `index`. Errors call it `player`."""

    registry: Registry
    index: int
    player: str
    role: Role = attrs.field(metadata=REMARK)
    curved: list[Quadratic] = attrs.field(factory=list, metadata=REMARK)
    """Those of a follower's functions that an LP or a QP could not hold."""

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
        if self.role is Role.FOLLOWER and np.count_nonzero(registry.kind[factors] != _VARIABLE):
            body = body.merged()  # Terms that cancel are no use of their factors.
            inner = (part for block in registry.derived_in(body.columns()) for part in block.inputs)
            used = Quadratic.stack([body, *inner]).columns()
            for at in used[np.isin(registry.kind[used], (Kind.DUAL, Kind.MAXIMUM))][:1].tolist():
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

    def _holds_curves(self, body: Quadratic) -> bool:
        kind = self.registry.kind
        return bool(np.count_nonzero(kind[body.first]) or kind[body.second[body.is_product]].any())

    def check_constraint(
        self, body: Quadratic, lb: Floats, ub: Floats, what: str, earlier: Iterable[Constraint]
    ) -> None:
        def compose(composer: Composer) -> None:
            for entry, low, high in zip(scalars(body), lb.tolist(), ub.tolist(), strict=True):
                composer.constraint(entry, low, high)

        has_products = not body.is_linear and len(self._own_products(body).merged().row)
        if has_products or self._holds_curves(body):
            self._check_curves(compose, what, earlier)
            self.curved.append(body)

    def check_objective(
        self, body: Quadratic, sign: float, what: str, earlier: Iterable[Constraint]
    ) -> None:
        self._check_quadratic(body, sign)
        if self._holds_curves(body):
            self._check_curves(lambda rules: rules.objective(*scalars(body * sign)), what, earlier)
            self.curved.append(body)

    def _check_curves(
        self, compose: Callable[[Composer], object], what: str, earlier: Iterable[Constraint]
    ) -> None:
        """Signs come from bounds, or else from `earlier` constraints on single variables."""
        registry = self.registry
        with contextlib.suppress(NotConvexError):
            compose(Composer(Symbols(registry.size, self._symbol), self.index))
            return
        groups = [group for constraint in earlier for group in constraint._groups]
        lb = np.concatenate([NO_FLOATS, *(group.lb for group in groups)])
        ub = np.concatenate([NO_FLOATS, *(group.ub for group in groups)])
        bodies = Quadratic.stack([group.body for group in groups])
        narrowed = plain_limits(bodies, lb, ub, np.full(len(lb), self.index))
        symbols = Symbols(registry.size, lambda at: narrowed(at, self._symbol(at)))
        try:
            compose(composer := Composer(symbols, self.index))
        except NotConvexError as error:
            # A variable that the rules brought in has no name to show.
            shown = composer.as_written(error.term).only(lambda first, _: first < registry.size)
            term = polynomials(vector_of([shown]), registry, 4)[0] if shown.terms else "a term"
            raise NonConvexFollowerError(
                f"{what} is not convex by the rules of composition: {term} {error.reason}. "
                + _OTHER_WAYS
            ) from None

    def _symbol(self, at: int) -> Symbol:
        block = self.registry.block_of(at)
        if block.curves is not None:
            function, exponent, arguments = call_of(block, at)
            return Symbol(function=function, exponent=exponent, arguments=(*scalars(arguments),))
        assert block.domain is not None
        (lb, ub, integer), position = block.domain, at - block.start
        owner = int(self.registry.owner[at])
        return Symbol(float(lb[position]), float(ub[position]), owner, integer)

    def _check_quadratic(self, body: Quadratic, sign: float) -> None:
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
        # The other sense is worth suggesting only if it would be accepted.
        is_mirrored = not nonconvex_terms(own * -sign).any()
        advice = f"Check the sign of that cost{f', or whether you meant {other}()' * is_mirrored}. "
        raise NonConvexFollowerError(
            f"{self.player} is not {shape} in {where}: {why}. KKT conditions would then admit "
            f"points that are not optimal for it. {advice}{_OTHER_WAYS}"
        )
