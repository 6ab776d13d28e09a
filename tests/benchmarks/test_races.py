import attrs
import pytest
from click.testing import CliRunner

from benchmarks.families import ramps, textbook
from benchmarks.races import RACES, SIZES
from benchmarks.races.command import command
from benchmarks.races.report import as_markdown, scores
from benchmarks.races.timing import Heat, disagreement, run_heat
from benchmarks.run import Answer
from tests.command_line import strict_json


@pytest.mark.parametrize("family", RACES)
def test_both_sides_prove_the_same_value(family):
    heat = run_heat(family, "tiny", seed=1, time_limit=600)
    assert (heat.ours.status, heat.hand.status, heat.disagreement) == ("optimal", "optimal", "")
    assert heat.ours.objective == pytest.approx(heat.hand.objective, rel=1e-4)
    assert heat.ours.objective != pytest.approx(0)
    assert tuple(RACES[family].sizes) == SIZES


def made_up(family, ours, our_seconds, hand, hand_seconds):
    return Heat(family, "base", 1, 30, Answer(ours), our_seconds, Answer(hand), hand_seconds)


def test_ratios_cover_what_the_rival_proves_and_charge_us_the_limit_without_a_proof():
    heats = [
        made_up("a", "optimal", 1, "optimal", 2),
        made_up("a", "optimal", 1, "optimal", 8),
        made_up("a", "optimal", 1, "feasible", 30),
        made_up("b", "feasible", 3, "optimal", 15),
        made_up("c", "optimal", 1, "unknown", 30),
    ]
    assert [score.ratio for score in scores(heats)] == pytest.approx([4, 0.5, None, 2])
    assert [score.missed for score in scores(heats)] == [0, 1, 0, 1]
    assert "<0.5" in as_markdown(heats)


@pytest.mark.parametrize(
    ("status", "value", "bound", "flagged"),
    [
        ("optimal", 10, 10, False),
        ("feasible", 9, 12, False),
        ("optimal", 9, 9, True),
        ("feasible", 8, 9, True),
        ("feasible", 11, 12, True),
        ("infeasible", None, None, True),
    ],
)
def test_a_value_beyond_the_other_sides_bound_is_flagged(status, value, bound, flagged):
    ours = Answer("optimal", 10, 10, 10, proves=True)
    assert bool(disagreement(ours, Answer(status, value, bound), maximise=True)) == flagged


def test_the_command_saves_its_heats_and_fails_on_a_disagreement(tmp_path, monkeypatch):
    arguments = ["del*", "--size", "tiny", "--seed", "1", "--output", str(tmp_path)]
    assert CliRunner().invoke(command, arguments).exit_code == 0
    saved = strict_json((tmp_path / "races.json").read_text())
    assert [score["family"] for score in saved["scores"]] == ["delay", "overall"]

    race = RACES["delay"]
    slipped = attrs.evolve(race, by_hand=lambda data: race.by_hand(attrs.evolve(data, budget=0)))
    monkeypatch.setitem(RACES, "delay", slipped)
    done = CliRunner().invoke(command, arguments)
    assert (done.exit_code, "DISAGREE" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("module", "name", "shape"),
    [(textbook, "offering-tiny-s7", (1, 1, 3)), (ramps, "ramps-14-own1+2", (2, 24))],
)
def test_the_suite_builds_an_instance_from_its_name(module, name, shape):
    (found,) = module.FAMILY.named_by(name)
    assert module.FAMILY.build(found).players["producer"].variables["offer"].shape == shape
