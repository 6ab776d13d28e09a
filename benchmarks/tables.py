"""Results as Markdown, which reads well in a terminal and can go into the manual as it is."""

from collections.abc import Iterator, Sequence

from .ratios import REFERENCE, standings
from .run import FAILED, Run
from .scaling import Build

_LEGEND = (
    f"Seconds and ratios are geometric means; a ratio above 1 means that {REFERENCE} is faster.\n"
    "An unsolved run counts at its time limit, which marks the mean: the true one is larger (>),\n"
    "smaller (<) or either (~)."
)


def report(runs: Sequence[Run], builds: Sequence[Build]) -> str:
    parts = [_runs(runs), _standings(runs), _LEGEND, "\n".join(_faults(runs))] if runs else []
    return "\n\n".join(filter(None, [*parts, _builds(builds) if builds else ""])) + "\n"


def _runs(runs: Sequence[Run]) -> str:
    header = ["Instance", "Contender", "Status", "Objective", "Bound", "Gap", "Seconds", "Peak MB"]
    rows = [
        [
            run.instance,
            run.contender,
            run.answer.status + (" (wrong)" if run.wrong else ""),
            figure(run.answer.objective, ".7g"),
            figure(run.answer.bound, ".7g"),
            figure(run.answer.gap, ".2%"),
            f"{run.seconds:.2f}",
            f"{run.peak_mb:.0f}",
        ]
        for run in runs
    ]
    return markdown(header, rows, labels=3)


def _standings(runs: Sequence[Run]) -> str:
    counts = ["Solved", "Wrong", "Failed", f"Solved, and not by {REFERENCE}"]
    header = ["Family", "Contender", *counts, "Seconds", "Ratio", "Where both solved", "Peak MB"]
    rows = [
        [
            each.family,
            each.contender,
            f"{each.solved}/{each.runs}",
            *map(str, (each.wrong, each.failed, each.only)),
            f"{'>' if each.solved < each.runs else ''}{each.seconds:.2f}",
            each.mark + figure(each.ratio, ".2f"),
            figure(each.solved_ratio, ".2f"),
            f"{each.peak_mb:.0f}",
        ]
        for each in standings(runs)
    ]
    return markdown(header, rows, labels=2)


def _faults(runs: Sequence[Run]) -> Iterator[str]:
    for run in runs:
        if run.wrong or run.answer.status in FAILED:
            yield f"- {run.contender} on {run.instance}: {run.wrong or run.answer.message}"


def _builds(builds: Sequence[Build]) -> str:
    header = ["Job", "Size", "Seconds", "Growth", "Added MB", "Growth", "Process s", "Peak MB"]
    rows = []
    for build in builds:
        first = next(each for each in builds if each.job == build.job)
        rows.append(
            [
                build.job,
                f"{build.size:,}",
                f"{build.seconds:.3f}",
                "" if build is first else _growth(first.seconds, build.seconds),
                f"{build.added_mb:.1f}",
                "" if build is first else _growth(first.added_mb, build.added_mb),
                f"{build.process_seconds:.2f}",
                f"{build.peak_mb:.0f}",
            ]
        )
    return markdown(header, rows, labels=1)


def _growth(before: float, after: float) -> str:
    return f"{after / before:.1f}x" if before else ""


def figure(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def markdown(header: Sequence[str], rows: Sequence[Sequence[str]], labels: int) -> str:
    """The first `labels` columns are set left, and the figures right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * (width - 1) + ("-" if at < labels else ":") for at, width in enumerate(widths)]
    styles = [f"{'<' if at < labels else '>'}{width}" for at, width in enumerate(widths)]
    return "\n".join(f"| {' | '.join(map(format, row, styles))} |" for row in (header, rule, *rows))
