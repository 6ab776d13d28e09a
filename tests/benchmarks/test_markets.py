import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.markets import commitment
from benchmarks.markets.command import command


def test_the_tiny_study_agrees_with_its_direct_loop():
    ran = CliRunner().invoke(command, ["tiny", "--time-limit", "600"])
    assert ran.exit_code == 0, ran.output
    assert "proved" in ran.output


def test_a_commitment_agrees_with_its_direct_loop():
    study = commitment.study(hours=4, units=4)
    response = study.game.respond({study.variable: 12.3})
    assert response.objective == pytest.approx(study.direct(np.array([12.3])))


def test_a_study_on_a_network_asks_for_the_folder():
    assert "needs --networks" in CliRunner().invoke(command, ["scigrid"]).output
