"""An instance, made ready for the contenders before any clock starts."""

from pathlib import Path

import attrs

import bilevel as bl
from reformulations.problem.game import Problem

from .family import Family


@attrs.frozen(eq=False)
class Task:
    """`source` is the family's file, `folder` a fleet's case, and `scratch` a place for files."""

    family: Family
    source: Path
    instance: str
    time_limit: float
    scratch: Path
    game: bl.Model
    problem: Problem
    folder: Path | None

    @staticmethod
    def of(family: Family, source: Path, instance: str, time_limit: float, scratch: Path) -> "Task":
        game = family.build(instance)
        folder = family.case_folder(instance, scratch) if family.case_folder else None
        problem = game._transcript().problem
        return Task(family, source, instance, time_limit, scratch, game, problem, folder)
