"""Every stage ends at the hard stop, and none grows faster than the game's nonzeros."""

import gzip
import math
import tracemalloc

import pytest

import bilevel as bl
from benchmarks.limits import GAMES, retail, solved
from bilevel.formats.mps import source
from bilevel.solving.game import Game
from bilevel.solving.options import Options
from reformulations import deadline


class Countdown:
    """A hard stop that comes at a certain checkpoint, however fast the machine is."""

    remaining = math.inf

    def __init__(self, checkpoints):
        self.left = checkpoints

    @property
    def passed(self):
        self.left -= 1
        return self.left < 0


@pytest.mark.parametrize("name", ["storage", "mps", "log", "pessimistic"])
def test_a_solve_that_is_stopped_at_any_stage_claims_nothing_false(name, monkeypatch):
    build, options = GAMES[name]
    game = build(2)
    whole, messages = game.solve(**options), []
    for checkpoints in (0, 30, 100, 200, 400, 800):
        monkeypatch.setattr(deadline.Deadline, "overrun", lambda _, n=checkpoints: Countdown(n))
        result = game.solve(time_limit=600, **options)
        sign = -1 if name == "mps" else 1
        assert sign * (result.bound - whole.objective) >= -1e-6
        assert not result.has_solution or sign * (result.objective - whole.bound) <= 1e-6
        messages.append(result.message)
    assert messages[0].endswith("none was ruled out; the time limit was reached.")


def test_the_structure_of_a_year_of_integer_prices_is_found_in_little_memory():
    problem = retail(8760, "squares", "integer prices", "ramps")._transcript().problem
    tracemalloc.start()
    try:
        assert Game.of(problem, Options()).structure.is_integer_led
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()


def test_every_game_of_the_benchmark_can_be_declared_and_solved():
    assert {solved(name, 2, 0)["status"] for name in GAMES} <= {"unknown", "feasible", "optimal"}


def test_a_running_total_that_would_fill_the_memory_is_refused_with_advice():
    with pytest.raises(bl.ModelError, match="Declare the running total as a variable"):
        bl.Model().follower().variable("charge", 100_000).cumsum()


def test_a_gzip_file_is_not_unpacked_beyond_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_INFLATED", 2_000_000)
    (tmp_path / "vast.aux").write_text("N 1\nM 0\nLC 0\nLO 1\nOS 1\n")
    (tmp_path / "vast.mps.gz").write_bytes(gzip.compress(b" " * 10**6) * 5)
    with pytest.raises(bl.DataError, match="unpacks to more than 2 MB"):
        bl.read(tmp_path / "vast.mps.gz")
