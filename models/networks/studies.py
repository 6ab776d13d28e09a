"""How a study of a network is interrupted, and how a command runs and prints one."""

from collections.abc import Callable
from typing import Any, NoReturn

import attrs

from bilevel.cli import terminal


class StudyInterrupted(KeyboardInterrupt):
    """Ctrl-C during the leader's search. `study` holds what was verified until then."""

    def __init__(self, study: Any) -> None:
        super().__init__(study)
        self.study = attrs.evolve(study, interrupted=True)


def run_and_exit(
    run: Callable[..., Any],
    as_document: Callable[[Any], dict[str, Any]],
    print_summary: Callable[[Any], None],
    *,
    as_json: bool,
    **options: Any,
) -> NoReturn:
    """`run` takes `progress` and the `options`, and gives the study, which Ctrl-C does not lose."""
    with terminal.solving() as progress:
        try:
            study = run(progress=progress, **options)
        except StudyInterrupted as stop:
            study = stop.study
    if as_json:
        terminal.print_json(as_document(study))
    else:
        print_summary(study)
    raise SystemExit(terminal.Exit.of(study.result, interrupted=study.interrupted))
