"""A sweep that is stopped from outside."""

import os
import signal

from tests.bilevel.sweeping.games import STOPPING_SECONDS, has_ended, notes, wait_until


def test_a_killed_sweep_resumes_with_nothing_lost_or_solved_twice(script, tmp_path):
    script(stall=True).kill()
    wait_until(lambda: all(map(has_ended, notes(tmp_path / "stalled"))))
    assert sorted(notes(tmp_path / "solved")) == ["0.5", "1.0"]

    printed, noted = script(stall=False).communicate(timeout=60)
    assert printed == "optimal " * 4 + "optimal\n"
    assert noted == "Note: 2 of 5 rows were reused from the store.\n"
    assert sorted(notes(tmp_path / "solved")) == ["0.5", "1.0", "1.5", "1.75", "2.0"]


def test_ctrl_c_keeps_the_finished_rows_and_leaves_no_worker(script, tmp_path):
    sweep = script(stall=True)
    os.killpg(sweep.pid, signal.SIGINT)
    printed = sweep.communicate(timeout=STOPPING_SECONDS)
    assert printed == ("optimal optimal pending pending pending\n", "")
    assert all(map(has_ended, notes(tmp_path / "stalled")))
    assert (tmp_path / "store").read_text().count("optimal") == 2
