from click.testing import CliRunner

from benchmarks.ablation import command


def test_the_table_says_which_strategy_a_proof_needs():
    ran = CliRunner().invoke(command, ["lp-5x5x5-s1", "--time-limit", "600"])
    assert ran.exit_code == 0, ran.output
    assert "| KKT search | 1 | 1 |" in ran.output
    assert "| faint rays | 1 | 0 |" in ran.output
