import sys

from benchmarks.process import measure


def python(script, kill_after=120):
    return measure([sys.executable, "-c", script], kill_after)


def test_an_overrun_is_killed_with_its_children():
    # A surviving child would hold the output open, and add its word to it.
    done = python("import os; os.system('sleep 30; echo survived')", kill_after=0.5)
    assert (done.killed, done.output) == (True, "")


def test_peak_memory_is_the_commands_own_and_not_the_callers():
    ballast = b"x" * 150_000_000
    assert python("pass").peak_mb < len(ballast) / 1e6 < python("b'x' * 160_000_000").peak_mb


def test_a_crash_gives_its_last_words_and_no_document():
    done = python("print('[1]'); raise ValueError('no good')")
    assert (done.document, done.complaint) == (None, "exit status 1: ValueError: no good")
