"""Each contender's standing in each family, against a reference."""

import statistics
from collections.abc import Sequence

import attrs

from .run import FAILED, Run

REFERENCE = "auto"


@attrs.frozen
class Standing:
    """`seconds` and `ratio` are geometric means, with unsolved runs counted at their limit.

    `ratio` is this contender's time over the reference's, on the instances that both ran. `mark`
    says where the ratio without limits lies: `>` above, `<` below, `~` on either side.
    `solved_ratio` is the same on just the instances that both solved, so no limit enters it.
    `only` counts the instances that this contender solved and the reference did not.
    """

    family: str
    contender: str
    runs: int
    solved: int
    wrong: int
    failed: int
    only: int
    seconds: float
    ratio: float | None
    mark: str
    solved_ratio: float | None
    peak_mb: float


def standings(runs: Sequence[Run]) -> list[Standing]:
    groups: dict[tuple[str, str], list[Run]] = {}
    for run in runs:
        groups.setdefault((run.family, run.contender), []).append(run)
    return [_standing(own, groups.get((key[0], REFERENCE), [])) for key, own in groups.items()]


def _standing(own: Sequence[Run], reference: Sequence[Run]) -> Standing:
    others = {run.instance: run for run in reference if run.contender != own[0].contender}
    pairs = [(run, others[run.instance]) for run in own if run.instance in others]
    above = any(not run.solved for run, _ in pairs)
    below = any(not other.solved for _, other in pairs)
    return Standing(
        own[0].family,
        own[0].contender,
        runs=len(own),
        solved=sum(run.solved for run in own),
        wrong=sum(bool(run.wrong) for run in own),
        failed=sum(run.answer.status in FAILED for run in own),
        only=sum(run.solved and not other.solved for run, other in pairs),
        seconds=statistics.geometric_mean(run.charged for run in own),
        ratio=_ratio(pairs),
        mark="~" if above and below else ">" if above else "<" if below else "",
        solved_ratio=_ratio([pair for pair in pairs if all(run.solved for run in pair)]),
        peak_mb=max(run.peak_mb for run in own),
    )


def _ratio(pairs: Sequence[tuple[Run, Run]]) -> float | None:
    ratios = [run.charged / other.charged for run, other in pairs]
    return statistics.geometric_mean(ratios) if ratios else None
