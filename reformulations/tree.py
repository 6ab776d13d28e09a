"""Branch and bound: the order of the nodes, pruning, and the bound of what is left."""

import enum
import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

Node = TypeVar("Node")


class Order(enum.Enum):
    BEST_FIRST = enum.auto()
    """The lowest bound, and of equal ones the newest."""
    DEPTH_FIRST = enum.auto()
    """The newest."""
    DIVING = enum.auto()
    """The newest child of the last node, and after a node without children the lowest bound."""


class Tree(Generic[Node]):
    """The open nodes of a minimisation. Iterating gives those whose bound is below the cutoff.

    For each, the caller may `raise_bound`, and `add` children that cover all that is left of it. A
    node without children is closed at its bound. If the loop is left early, its last node still
    counts, so `bound` holds at every moment.
    """

    def __init__(
        self,
        root: Node,
        cutoff: Callable[[], float],
        order: Order = Order.BEST_FIRST,
        bound: float = -math.inf,
    ) -> None:
        self.cutoff, self._order, self._serial = cutoff, order, itertools.count()
        self._open: list[tuple[float, int, Node]] = []
        self._children = [(bound, next(self._serial), root)]
        self._closed = math.inf
        self.current = math.inf
        """The bound of the node in hand."""

    def __iter__(self) -> Iterator[Node]:
        while (entry := self._next()) is not None:
            self.current, _, node = entry
            if not self.is_pruned:
                yield node

    def _next(self) -> tuple[float, int, Node] | None:
        children, self._children = self._children, []
        if not children:
            self.close(self.current)
        self.current = math.inf
        if self._order is Order.DEPTH_FIRST:
            self._open += children
            return self._open.pop() if self._open else None
        first = children.pop() if children and self._order is Order.DIVING else None
        for child in children:
            heapq.heappush(self._open, child)
        return first or (heapq.heappop(self._open) if self._open else None)

    @property
    def is_pruned(self) -> bool:
        """Whether the node in hand can hold nothing below the cutoff."""
        return self.current >= self.cutoff()

    def raise_bound(self, bound: float) -> None:
        self.current = max(self.current, bound)

    def add(self, child: Node, bound: float = -math.inf) -> None:
        self._children.append((max(self.current, bound), -next(self._serial), child))

    def close(self, bound: float) -> None:
        """Account for a part of the node in hand that no child covers."""
        self._closed = min(self._closed, bound)

    @property
    def bound(self) -> float:
        """No point of the root is below this."""
        waiting = self._open if self._order is Order.DEPTH_FIRST else self._open[:1]
        return min(self._closed, self.current, *(each[0] for each in waiting + self._children))
