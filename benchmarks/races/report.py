"""The heats as Markdown tables, and as a JSON document."""

import statistics
from collections.abc import Sequence
from typing import Any

import attrs

from ..run import Answer
from ..tables import figure, markdown
from .timing import Heat

OVERALL = "overall"
_LEGEND = (
    "A ratio is the hand-written model's seconds over ours, so above 1 we are faster. Means are\n"
    "geometric, over the instances that it proves. Where we have no proof, the time limit counts,\n"
    "and the true ratio is smaller (<)."
)


@attrs.frozen
class Score:
    """`missed` counts the instances that only the rival proves. `ratio` covers all that it does."""

    family: str
    instances: int
    proved: int
    proved_by_hand: int
    missed: int
    disagreements: int
    ratio: float | None


def scores(heats: Sequence[Heat]) -> list[Score]:
    """One for each family, and then one for all instances together."""
    families = dict.fromkeys(heat.family for heat in heats)
    each = [_score(name, [heat for heat in heats if heat.family == name]) for name in families]
    return [*each, _score(OVERALL, heats)]


def _score(family: str, heats: Sequence[Heat]) -> Score:
    ratios = [heat.ratio for heat in heats if heat.ratio is not None]
    return Score(
        family,
        instances=len(heats),
        proved=sum(heat.proved for heat in heats),
        proved_by_hand=len(ratios),
        missed=sum(heat.ratio is not None and not heat.proved for heat in heats),
        disagreements=sum(bool(heat.disagreement) for heat in heats),
        ratio=statistics.geometric_mean(ratios) if ratios else None,
    )


def as_document(heats: Sequence[Heat]) -> dict[str, Any]:
    return {
        "heats": [attrs.asdict(heat) | {"ratio": heat.ratio} for heat in heats],
        "scores": [attrs.asdict(score) for score in scores(heats)],
    }


def as_markdown(heats: Sequence[Heat]) -> str:
    faults = "\n".join(f"- {heat.instance}: {fault(heat)}" for heat in heats if fault(heat))
    return "\n\n".join(filter(None, [_heats(heats), _scores(heats), _LEGEND, faults])) + "\n"


def fault(heat: Heat) -> str:
    """What went wrong, or nothing."""
    if heat.disagreement:
        return f"the values DISAGREE ({heat.disagreement})"
    return heat.ours.message if heat.ours.status == "error" else ""


def _heats(heats: Sequence[Heat]) -> str:
    figures = ["Objective", "Bound", "Seconds"]
    rows = [
        [
            heat.instance + (" (disagree)" if heat.disagreement else ""),
            *_side(heat.ours, heat.our_seconds),
            *_side(heat.hand, heat.hand_seconds),
            _ratio(heat.ratio, capped=not heat.proved),
        ]
        for heat in heats
    ]
    return markdown(["Instance", "Ours", *figures, "By hand", *figures, "Ratio"], rows, labels=1)


def _side(answer: Answer, seconds: float) -> list[str]:
    values = (figure(value, ".7g") for value in (answer.objective, answer.bound))
    return [answer.status, *values, f"{seconds:.2f}"]


def _scores(heats: Sequence[Heat]) -> str:
    header = ["Family", "Instances", "Proved", "By hand", "Only by hand", "Disagree", "Ratio"]
    rows = [
        [*map(str, attrs.astuple(score)[:-1]), _ratio(score.ratio, capped=score.missed > 0)]
        for score in scores(heats)
    ]
    return markdown(header, rows, labels=1)


def _ratio(ratio: float | None, *, capped: bool) -> str:
    return "" if ratio is None else f"{'<' * capped}{ratio:.3g}"
