import math

import pytest

from reformulations.tree import Order, Tree

BOUNDS = {"": 0, "a": 1, "b": 2, "aa": 5, "ab": 3, "ba": 4, "bb": 9}


def searched(tree, stop_at=None):
    visited = []
    for node in tree:
        visited.append(node)
        if node == stop_at:
            break
        for child in filter(BOUNDS.__contains__, (node + "a", node + "b")):
            tree.add(child, BOUNDS[child])
    return visited


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        (Order.BEST_FIRST, ["", "a", "b", "ab", "ba", "aa"]),
        (Order.DEPTH_FIRST, ["", "b", "ba", "a", "ab", "aa"]),
        (Order.DIVING, ["", "b", "a", "ab", "ba", "aa"]),
    ],
)
def test_nodes_below_the_cutoff_come_in_order_and_the_leaves_give_the_bound(order, expected):
    tree = Tree("", lambda: 8, order)
    assert searched(tree) == expected
    assert tree.bound == 3


@pytest.mark.parametrize("order", Order)
@pytest.mark.parametrize("stop_at", BOUNDS)
def test_the_bound_holds_wherever_the_search_is_left(order, stop_at):
    tree = Tree("", lambda: math.inf, order)
    searched(tree, stop_at)
    assert tree.bound <= min(3, BOUNDS[stop_at])


def test_a_pruned_node_still_counts_at_its_bound():
    tree = Tree("", lambda: 0.5)
    assert (searched(tree), tree.bound) == ([""], 1)


def test_a_tree_whose_nodes_are_all_empty_has_no_point():
    tree = Tree("", lambda: math.inf)
    for _ in tree:
        tree.raise_bound(math.inf)
    assert tree.bound == math.inf
