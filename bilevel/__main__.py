"""`python -m bilevel`."""

from .cli import script

if __name__ == "__main__":
    script(prog_name="bilevel")
