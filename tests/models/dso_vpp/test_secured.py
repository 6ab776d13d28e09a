"""The published case's secured prices hold against a solver that lands in the middle of ties."""

import numpy as np
import pytest

from bilevel.models import dso_vpp
from bilevel.models.dso_vpp.study import with_secured
from bilevel.solving.checking.followers import best_responses
from reformulations.deadline import NEVER
from reformulations.optimality.potential import potential


@pytest.fixture(scope="module")
def study():
    return with_secured(dso_vpp.run_study(dso_vpp.published_case()), gap=1e-3)


def test_the_secured_profit_survives_an_interior_point_solver(study):
    result = study.secured.result
    assert (result.status, result.objective >= 11.33) == ("optimal", True)
    problem = result._problem
    middle = best_responses(problem, potential(problem), result._point, NEVER)
    assert problem.sign * problem.objective.at(middle)[0] >= 11.3


def test_the_report_names_the_option_and_shows_the_secured_prices(study, tmp_path):
    dso_vpp.write_report(study, tmp_path / "both.html")
    page = (tmp_path / "both.html").read_text(encoding="utf-8")
    assert "--ties pessimistic" in page
    assert "Other prices secure 1,13" in page  # In EUR, to three digits.
    assert f"{np.min(study.secured.mode2.sale_price):.6g}" in page
    dso_vpp.write_report(study.secured, tmp_path / "secured.html")
    assert "however the VPPs break their ties" in (tmp_path / "secured.html").read_text("utf-8")
