"""`python -m bilevel.testing` starts the long run."""

from .command import command

if __name__ == "__main__":
    command(prog_name="python -m bilevel.testing")
