import numpy as np
import pytest

from reformulations import Quadratic
from reformulations.problem.convexity import is_convex, nonconvex_terms

from ..problems import unknowns

X, Y, Z = unknowns(3)


@pytest.mark.parametrize(
    ("form", "convex"),
    [
        (X - Y, True),
        ((X - Y) * (X - Y), True),
        ((1e-6 * X + 1e6 * Y) * (1e-6 * X + 1e6 * Y), True),
        (X * Y, False),
        (X * X + X * Y, False),
        (X * X + Y * Y + 2.0001 * X * Y, False),
        (1e9 * X * X - 1e-9 * Y * Y, False),
    ],
)
def test_convexity_does_not_depend_on_units(form, convex):
    assert is_convex(form.merged()) == convex


def test_only_the_offending_part_of_the_offending_entry_is_marked():
    body = Quadratic.stack([X * X + Y * Z, (Y + Z) * (Y + Z)]).merged()
    bad = body.only(nonconvex_terms(body))
    assert (bad.row.tolist(), bad.columns().tolist()) == ([0], [1, 2])


@pytest.mark.parametrize(("dent", "convex"), [(0, True), (0.01, False)])
def test_a_long_chain_is_judged_by_factorisation(dent, convex):
    step = Quadratic.of(np.arange(1, 600)) - Quadratic.of(np.arange(599))
    assert is_convex(((step * step).summed() - dent * X * X).merged()) == convex
