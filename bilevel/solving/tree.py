"""The tree search of every strategy that branches for itself."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator

from reformulations.deadline import Deadline, is_repeatable
from reformulations.tree import Node, Tree

from .strategy import Bound, Finding, Trust

OFF_CENTRE = 0.4871
"""Where to split a range. Ties lie at round numbers, and a split on one is of less use."""


def tree_search(
    tree: Tree[Node],
    expand: Callable[[Node], Iterable[Finding]],
    trust: Callable[[], Trust],
    deadline: Deadline,
) -> Iterator[Finding]:
    """Let `expand` bound each node and add its children. Yield its findings, and the tree's bound.

    A later search of the same tree goes on where this one stopped.
    """
    shown = -math.inf
    for node in tree:
        if (bound := tree.bound) > shown:
            yield Bound(shown := bound, trust())
        if deadline.passed:
            tree.add(node)
            return
        yield from expand(node)
    yield Bound(tree.bound, trust())


class Pace:
    """Keeps a side task to its `share` of the time. Where a run must repeat, it is always due."""

    def __init__(self, share: float, first: float = 0.0) -> None:
        self._share, self._due = share, time.monotonic() + first

    @property
    def is_due(self) -> bool:
        return is_repeatable() or time.monotonic() >= self._due

    def timed(self, task: Iterable[Finding]) -> Iterator[Finding]:
        started = time.monotonic()
        yield from task
        self._due = started + (time.monotonic() - started) / self._share
