import pytest

from tests.literature import PROBLEMS, build

METHODS = ["auto", "sos1", "big-m", "indicator", "strong-duality"]


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_method_gives_the_known_answer(name):
    game, expected = build(PROBLEMS[name]), PROBLEMS[name]["expected"]
    for method in METHODS:
        for products in ("auto", "bilinear"):
            result = game.solve(method=method, products=products, time_limit=60)
            assert result.status == expected["status"], (method, products, result)
            if result.has_solution:
                assert result.objective == pytest.approx(expected["objective"], rel=1e-6, abs=1e-6)
