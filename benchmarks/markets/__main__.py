"""`python -m benchmarks.markets`."""

from .command import command

command(prog_name="python -m benchmarks.markets")
