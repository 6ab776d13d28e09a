"""Polynomials in the names that a game declared, whether or not it is finished."""

from collections import Counter

from reformulations.arrays import Ints
from reformulations.problem.names import Family, Name
from reformulations.problem.quadratic import Quadratic

from ..display.printout import Layout, Line, Section
from ..display.text import Call, polynomials, spelt
from .registry import Block, Registry, call_of


class Writer:
    """Spells the declarations of one model. It numbers defined terms that share a symbol."""

    def __init__(self, registry: Registry | None, layout: Layout, bodies: list[Quadratic]) -> None:
        registry = registry or Registry("")
        self._registry, self.layout, self.notation = registry, layout, layout.notation
        derived = registry.derived_in(Quadratic.stack(bodies).columns())
        self._defined = [block for block in derived if not block.is_written_out]
        uses, seen = Counter(block.family.symbol for block in self._defined), Counter[str]()
        self._numbered: dict[Block, str] = {}
        for block in self._defined:
            symbol = block.family.symbol
            seen[symbol] += 1
            if uses[symbol] > 1:
                self._numbered[block] = f"{symbol}#{seen[symbol]}"

    def __getitem__(self, at: int) -> Name:
        name = self._registry[at]
        return name._replace(symbol=self._numbered.get(self._registry.block_of(at), name.symbol))

    def term(self, at: int) -> Name | Call:
        term = self._registry.term(at)
        return term if isinstance(term, Call) else self[at]

    def polynomials(self, vector: Quadratic) -> list[str]:
        return polynomials(vector, self, self.layout.terms, self.notation)

    def elements(self, family: Family, flat: Quadratic) -> list[Line]:
        def lines(at: Ints) -> list[Line]:
            labels = [str(family.name(k)) for k in at.tolist()]
            return list(map(Line, labels, self.polynomials(flat.take(at))))

        return self.layout.first(len(flat), lines)

    def definitions(self) -> list[Section]:
        """What each piecewise term, and each deeply nested function, stands for."""
        shown, more = self.layout.some(self._defined, self.layout.arrays, "term")
        lines = [line for block in shown for line in self._definition(block)] + more
        return [Section("where", lines)] if lines else []

    def _definition(self, block: Block) -> list[Line]:
        def lines(at: Ints) -> list[Line]:
            names = [self.notation.name(self[block.start + k]) for k in at.tolist()]
            if block.curves is not None:
                calls = (call_of(block, block.start + k) for k in at.tolist())
                return [
                    Line("", f"{name} = {spelt(call, self, self.layout.terms, self.notation)}")
                    for name, call in zip(names, calls, strict=True)
                ]
            pieces = [self.polynomials(piece.take(at)) for piece in block.pieces or ()]
            return [
                Line("", f"{name} = {self.notation.words('max')}({left}, {right})")
                for name, left, right in zip(names, *pieces, strict=True)
            ]

        return self.layout.first(block.size, lines)
