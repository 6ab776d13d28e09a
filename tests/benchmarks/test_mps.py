import math

import pytest

from benchmarks.families.mps import FAMILY
from benchmarks.judging import judged
from tests.benchmarks.rows import row
from tests.bilevel.formats.mps.pairs import MPS, saved


def test_a_folder_stands_for_its_readable_pairs(tmp_path, capsys):
    path = saved(tmp_path)
    (tmp_path / "alone.mps").write_text(MPS)
    assert FAMILY.named_by(str(tmp_path)) == [str(path.resolve())]
    assert "Skipping alone.mps" in capsys.readouterr().err


@pytest.mark.parametrize(("text", "optimum"), [("-16", -16), ("infeasible", math.inf), ("", None)])
def test_the_optimum_comes_from_the_table_beside_the_files(tmp_path, text, optimum):
    instance = str(saved(tmp_path))
    assert FAMILY.optimum(instance) is None
    (tmp_path / "expected.csv").write_text(f"name,expected_optimum\nother,1\nshop,{text}\n")
    assert FAMILY.optimum(instance) == optimum


@pytest.mark.parametrize(
    ("answer", "optimum", "wrong"),
    [
        (("optimal", 5, 5), 5, False),
        (("optimal", 4, 4), 5, True),
        (("feasible", 4, 6), 5, False),
        (("feasible", 6, 7), 5, True),
        (("unknown", None, 4), 5, True),
        (("infeasible",), 5, True),
        (("infeasible",), math.inf, False),
        (("feasible", 4, 6), math.inf, True),
    ],
)
def test_a_run_that_contradicts_the_known_maximum_is_wrong(answer, optimum, wrong):
    (run,) = judged([row("auto", *answer, ours=True)], {("made-up", "a"): optimum})
    assert bool(run.wrong) == wrong
