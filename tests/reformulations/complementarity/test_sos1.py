import pytest

from reformulations import SOS1

from ..problems import chasing, minimum


def test_sos1_enforces_pairs_that_have_no_bounds():
    program = SOS1().apply(chasing())
    assert program.choices == (("sos1", 4),)
    assert minimum(program) == pytest.approx(-4)


def test_a_slack_that_is_a_column_already_gets_no_other():
    system = chasing()
    added = list(SOS1().apply(system).columns.names)[len(system.program.columns) :]
    assert len(added) == 3
    assert "row[0].lb_multiplier.slack" not in map(str, added)
