"""The program and its helpers, through commands that another package adds."""

import contextlib
import os
import subprocess
import sys
from importlib.metadata import version

import pytest

from tests.command_line import run_bilevel, run_python, strict_json

PLUGIN = """
import ctypes, math, os
import click
import numpy as np
import bilevel as bl
from bilevel.cli import terminal

@click.command()
@terminal.solve_options
def noisy(as_json, **options):
    with terminal.solving() as progress:
        print("from Python")
        os.write(1, b"from a descriptor")
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).puts(b"from C")
        if progress:
            progress(bl.Progress(1.5, "searching", 10.0, 11.0, 0.1))
    terminal.print_json({"options": options, "bounds": np.array([-math.inf, 1, math.nan])})

@click.command()
def refuse():
    raise bl.DataError("row 3 of \\x07prices is empty.")

@click.command()
def stop():
    raise KeyboardInterrupt
"""


@pytest.fixture
def plugged(tmp_path):
    """An environment in which a package with four commands is installed. One of them is broken."""
    (tmp_path / "plugin.py").write_text(PLUGIN)
    info = tmp_path / "plugin-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: plugin\nVersion: 1\n")
    entries = [f"{name} = plugin:{name}" for name in ("noisy", "refuse", "stop")]
    (info / "entry_points.txt").write_text(
        "\n".join(["[bilevel.commands]", *entries, "broken = absent_module:command"])
    )
    return {**os.environ, "PYTHONPATH": str(tmp_path), "PYTHONUNBUFFERED": ""}


def test_the_version_is_the_packages():
    assert run_bilevel("--version").stdout == f"bilevel {version('bilevel')}\n"


def test_help_lists_every_packages_commands_even_if_one_is_broken(plugged):
    assert {"dso-vpp", "noisy", "broken"} <= set(run_bilevel("--help", env=plugged).stdout.split())


def test_a_broken_command_says_why(plugged):
    done = run_bilevel("broken", "--json", env=plugged)
    assert done.returncode == 2
    assert "absent_module" in done.stderr


def test_an_unknown_command_is_bad_input():
    done = run_bilevel("dso")
    assert (done.returncode, done.stdout) == (2, "")


def test_standard_output_is_strict_json_whatever_a_library_prints(plugged):
    done = run_bilevel("noisy", "--json", "--time-limit", 3, "--method", "sos1", env=plugged)
    assert strict_json(done.stdout) == {
        "options": {
            "time_limit": 3,
            "gap": 1e-6,
            "method": "sos1",
            "products": "auto",
            "solver": "auto",
            "ties": "optimistic",
        },
        "bounds": [None, 1, None],
    }
    assert all(f"from {who}" in done.stderr for who in ("Python", "a descriptor", "C"))


def test_progress_is_not_written_to_a_pipe(plugged):
    assert "searching" not in run_bilevel("noisy", env=plugged).stderr


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_is_left_clean(plugged):
    screen, terminal = os.openpty()
    command = [sys.executable, "-P", "-m", "bilevel", "noisy"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, env=plugged, check=True)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # Linux ends a closed terminal's output with an error.
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    line, blank = shown.decode().split("1.5 s")[1].split("\r\r")[:2]
    assert line.split() == ["best", "10", "bound", "11", "gap", "10.00%", "searching"]
    assert blank.startswith(" " * len(line))


def test_a_bilevel_error_is_one_plain_message_and_status_two(plugged):
    done = run_bilevel("refuse", env=plugged)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "Error: row 3 of \\x07prices is empty.\n"


def test_ctrl_c_is_status_130_without_a_traceback(plugged):
    done = run_bilevel("stop", env=plugged)
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("bilevel", {"click", "rich", "pandas", "matplotlib"}),
        ("bilevel.cli", {"bilevel.models", "rich", "pandas", "matplotlib"}),
        ("bilevel.models.dso_vpp.commands.solve", {"rich", "pandas", "matplotlib"}),
    ],
)
def test_starting_up_imports_nothing_that_may_go_unused(module, unwanted):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = set(run_python("-P", "-c", script).stdout.split())
    assert module in loaded
    assert not unwanted & loaded


@pytest.mark.parametrize(("entry", "frozen"), [("main", "False"), ("script", "True")])
def test_only_the_programs_own_process_freezes_the_garbage_collector(plugged, entry, frozen):
    script = (
        "import atexit, gc, bilevel.cli; before = gc.get_freeze_count();"
        f"atexit.register(lambda: print(gc.get_freeze_count() > before)); bilevel.cli.{entry}()"
    )
    assert run_python("-P", "-c", script, "refuse", env=plugged).stdout.strip() == frozen


def test_a_quadratic_game_is_solved_without_importing_scipy():
    script = (
        "import sys; from bilevel.models import dso_vpp;"
        "study = dso_vpp.run_study(dso_vpp.published_case().window(10, 13));"
        "print(study.result.status, 'scipy' in sys.modules)"
    )
    assert run_python("-P", "-c", script).stdout.split() == ["optimal", "False"]
