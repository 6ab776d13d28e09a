"""Performance profiles: the share of instances solved within a factor of the fastest time."""

import math
from collections.abc import Sequence
from pathlib import Path

from .run import Run


def slowdowns(runs: Sequence[Run]) -> dict[str, list[float]]:
    """By contender, its sorted times over the fastest on each instance; infinite if unsolved."""
    factors: dict[str, list[float]] = {}
    for run in runs:
        rivals = (r for r in runs if (r.family, r.instance) == (run.family, run.instance))
        times = [rival.seconds for rival in rivals if rival.solved]
        factor = run.seconds / min(times) if run.solved else math.inf
        factors.setdefault(run.contender, []).append(factor)
    return {contender: sorted(own) for contender, own in factors.items()}


def draw(runs: Sequence[Run], path: Path) -> None:
    """One panel for each family, since not every contender enters every family."""
    from matplotlib.figure import Figure

    families = list(dict.fromkeys(run.family for run in runs))
    colours = {name: f"C{at}" for at, name in enumerate(dict.fromkeys(r.contender for r in runs))}
    figure = Figure(figsize=(4 * len(families), 3.5), layout="constrained")
    panels = figure.subplots(1, len(families), sharey=True, squeeze=False)[0]
    for family, panel in zip(families, panels, strict=True):
        curves = slowdowns([run for run in runs if run.family == family])
        end = 2 * max((f for own in curves.values() for f in own if f < math.inf), default=1.0)
        for contender, own in curves.items():
            reached = [factor for factor in own if factor < math.inf]
            shares = [count / len(own) for count in (*range(len(reached) + 1), len(reached))]
            style = {"label": contender, "color": colours[contender]}
            panel.step([1, *reached, end], shares, where="post", **style)
        panel.set_xscale("log", base=2)
        panel.xaxis.set_major_formatter("{x:g}")
        panel.set(title=family, xlabel="Time over the fastest", ylim=(-0.02, 1.02))
        panel.legend(loc="lower right", fontsize="small")
    panels[0].set_ylabel("Share of instances solved")
    figure.savefig(path)
