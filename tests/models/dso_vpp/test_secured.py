"""The published case's secured prices hold against a solver that lands in the middle of ties."""

import attrs
import numpy as np
import pytest

from bilevel.models import dso_vpp
from bilevel.models.dso_vpp.study import with_secured
from bilevel.solving.verification.followers import best_responses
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


def cheaper(start, end, by):
    case = dso_vpp.published_case().window(start, end)
    return attrs.evolve(case, purchase=case.purchase - by, sale=case.sale - by)


def test_with_negative_prices_no_less_is_secured_than_by_the_contract_prices():
    study = dso_vpp.run_study(cheaper(6, 10, by=1.0), ties="pessimistic")
    assert study.result.objective >= -1e-9


def test_with_a_wide_gap_the_headline_is_no_less_than_what_is_secured():
    study = with_secured(dso_vpp.run_study(cheaper(10, 14, by=0.5), gap=0.2), gap=0.2)
    held = study.secured.result.objective if study.secured else study.worst_case
    assert study.result.objective >= held - 1e-9
