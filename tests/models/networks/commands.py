"""Run a command on a network of two buses."""

from click.testing import CliRunner

import bilevel as bl
from bilevel.cli import main

TWO_BUSES = """function mpc = two
mpc.baseMVA = 50;
mpc.bus = [7 3 0 0 0; 9 1 100 0 0];
mpc.gen = [7 0 0 0 0 1 100 1 200 5; 9 0 0 0 0 1 100 1 70 0];
mpc.branch = [7 9 0 0.1 0 60 0 0 0 0 1];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];
"""


def two_buses(folder):
    (path := folder / "two.m").write_text(TWO_BUSES)
    return path


def run(command, folder, *arguments):
    return CliRunner().invoke(main, [command, *map(str, (two_buses(folder), *arguments))])


def interrupt_solves(monkeypatch):
    """Ctrl-C arrives as the search ends."""
    solve = bl.Model.solve

    def interrupted(game, **options):
        raise bl.Interrupted(solve(game, **options))

    monkeypatch.setattr(bl.Model, "solve", interrupted)
