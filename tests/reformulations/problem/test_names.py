import numpy as np

from reformulations.problem.names import Family, Names


def test_elements_are_named_by_player_label_and_position():
    families = [Family("p"), Family("none", (0, 2)), Family("q", (2, 2), (("a", "b"), None), "vpp")]
    expected = ["p", "vpp.q[a,0]", "vpp.q[a,1]", "vpp.q[b,0]", "vpp.q[b,1]"]
    assert list(map(str, Names.of(families))) == expected


def test_names_survive_stacking_selection_and_roles():
    names = Names.stack([Names.numbered("x", 2), Names(), Names.numbered("y", 2).role("dual")])
    chosen = names.take(np.array([3, 2, 3])).role("limit")
    assert list(map(str, chosen)) == ["y[1].dual.limit", "y[0].dual.limit", "y[1].dual.limit"]
