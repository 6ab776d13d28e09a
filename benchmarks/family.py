"""A family of games, and how one is read from a Python file."""

import runpy
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import attrs

import bilevel as bl

BUILT_IN = sorted((Path(__file__).parent / "families").glob("[!_]*.py"))


@attrs.frozen
class Family:
    """An instance is a name, from which `build` makes the same game in any process.

    Attributes:
        smoke, quick, full: The instances of each setting.
        time_limit: Seconds for each run. A setting may cap it.
        find: The instances that a command-line argument stands for, such as the files of a folder.
        case_folder: For a DSO-VPP instance, its folder, written under the given one if need be.
        optimum: An instance's known optimum, or None. It is infinite for an infeasible game.
    """

    name: str
    build: Callable[[str], bl.Model]
    smoke: Sequence[str] = attrs.field(default=(), kw_only=True)
    quick: Sequence[str] = attrs.field(default=(), kw_only=True)
    full: Sequence[str] = attrs.field(default=(), kw_only=True)
    time_limit: float = attrs.field(default=60.0, kw_only=True)
    find: Callable[[str], Sequence[str]] = attrs.field(default=lambda _: (), kw_only=True)
    case_folder: Callable[[str, Path], Path] | None = attrs.field(default=None, kw_only=True)
    optimum: Callable[[str], float | None] = attrs.field(default=lambda _: None, kw_only=True)

    def named_by(self, argument: str) -> Sequence[str]:
        listed = argument in (*self.smoke, *self.quick, *self.full)
        return [argument] if listed else self.find(argument)


def load_family(source: Path) -> Family:
    """The `FAMILY` that a Python file defines. The file may import its neighbours."""
    if source not in BUILT_IN:
        sys.path.append(str(source.parent))
    family = runpy.run_path(str(source)).get("FAMILY")
    if not isinstance(family, Family):
        raise bl.DataError(f"{source} has no family. Define FAMILY = benchmarks.Family(...) in it.")
    return family
