"""No `scip_params` costs an answer its proof, and SCIP's own errors stay off the terminal."""

import pyscipopt
import pytest

import bilevel as bl
from bilevel.solvers.scip.errors import silenced
from tests.bilevel.solving.exact.test_value_function import moore_bard
from tests.bilevel.solving.test_statuses import large_multiplier_game


def test_scips_own_defaults_leave_an_integer_game_proved(capfd):
    result = moore_bard()[0].solve(scip_params=pyscipopt.Model().getParams())
    assert (result.status, result.objective) == ("optimal", pytest.approx(-22))
    assert "correctness needs other values of" in result.message
    assert "presolving/donotaggr" in result.message
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("numerics/feastol", 1e-3),
        ("numerics/epsilon", 1e-3),
        ("misc/usesymmetry", 7),
        ("reoptimization/enable", True),
        ("misc/allowstrongdualreds", True),
    ],
)
def test_a_parameter_that_correctness_forbids_is_overruled_by_name(name, value):
    result = moore_bard()[0].solve(scip_params={name: value})
    assert (result.status, result.objective) == ("optimal", pytest.approx(-22))
    assert name in result.message


def test_a_harmless_parameter_is_used_without_a_word():
    result = large_multiplier_game().solve(method="sos1", scip_params={"numerics/feastol": 1e-7})
    assert result.message == "Verified, and proved best."
    assert "node limit" in moore_bard()[0].solve(scip_params={"limits/nodes": 0}).message


def test_a_value_that_scip_refuses_gives_our_error_alone(capfd):
    with pytest.raises(bl.OptionError, match="limits/gap"):
        large_multiplier_game().solve(scip_params={"limits/gap": -1.0})
    assert capfd.readouterr().err == ""


def test_scips_errors_show_again_once_our_run_is_over(capfd):
    def fail():
        with pytest.raises(ValueError, match="value is invalid"):
            pyscipopt.Model().setParam("limits/gap", -1.0)
        return capfd.readouterr().err

    with silenced():
        assert fail() == ""
    assert "ERROR" in fail()
