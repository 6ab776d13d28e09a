"""`python -m benchmarks.races`."""

from .command import command

command(prog_name="python -m benchmarks.races")
