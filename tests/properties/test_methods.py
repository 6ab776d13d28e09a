"""Every built-in method proves what enumeration finds."""

import pytest

from bilevel.solving.options import METHODS
from bilevel.testing import Feature, check_reformulation, games

from .profile import examples


@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_a_method_agrees_with_the_oracle_in_status_and_value(seed, method):
    check_reformulation(method, examples=examples(20), seed=seed, products="auto")


@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_a_method_agrees_with_the_oracle_whether_or_not_products_are_eliminated(seed, method):
    products = Feature.PRICE_PRODUCTS if seed % 2 else Feature.DUAL_PRODUCTS
    check_reformulation(method, games(always=products), examples=examples(8), seed=seed)
