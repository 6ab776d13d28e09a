"""What a study found, in plain sentences: who gains, how sure that is, and what it rests on."""

import math
from collections.abc import Callable

import numpy as np

from bilevel import Status
from bilevel.cli.ties import ADVICE
from bilevel.display.margin import margin

from ..study import Study
from .comparison import modes, round_off, savings, totals
from .wording import MODES, count, duration, rounded

Money = Callable[[float], str]
"""Writes a sum of money."""

_NAMES_SHOWN = 3


def gains(study: Study, money: Money) -> list[str]:
    """Who gains how much, or why that is not known."""
    missing = [without_solution(study, number) for number in MODES if number not in modes(study)]
    if study.mode2 is None:
        return missing
    case, total = study.case, totals(study)
    span = duration(len(case.periods) * case.period_hours)
    profit = study.result.objective
    earned = money(profit) if abs(profit) > round_off(study) else "nothing"
    sentences = [f"In {span}, the DSO earns {earned} by setting the prices."]
    if missing:
        return sentences + missing
    saved = {name: each for name, each in savings(study).items() if each}
    together, before = sum(saved.values()), total["vpp_cost"].mode1 or 0.0
    if together <= 0:
        sentences.append("No VPP pays less with the DSO than without it.")
    else:
        share = f", {rounded(100 * together / before, 2)}% of" if before > together else " against"
        who = f"The {len(case.vpps)} VPPs together save" if case.vpps[1:] else "The VPP saves"
        sentences.append(f"{who} {money(together)}{share} the cost without the DSO.")
        if case.vpps[1:]:
            best, idle = next(iter(saved)), len(case.vpps) - len(saved)
            rest = f", and {count(idle, 'VPP saves', 'VPPs save')} nothing" if idle else ""
            sentences.append(f"{best} saves the most, {money(saved[best])}{rest}.")
    if abs(change := total["wholesale_inflow"].change or 0.0) > round_off(study):
        side = "more" if change > 0 else "less"
        sentences.append(f"The wholesale market takes in {money(abs(change))} {side}, net.")
    return sentences


def certainty(study: Study, money: Money) -> list[str]:
    """How much of that is proved."""
    result = study.result
    sentences = ["The run was interrupted, so this is what had been verified until then."]
    sentences *= study.interrupted
    if study.mode2 is None:
        return sentences
    if is_proved_best(study):
        return [*sentences, "It is proved that no other prices earn the DSO more."]
    if not math.isfinite(result.bound):
        return [*sentences, "These prices are verified, but others may earn the DSO more."]
    within = margin(result.objective, result.bound, result.gap)
    proved = f"only within {within} of the best" if within else "the best to within round-off"
    return [
        *sentences,
        f"These prices are verified, but their profit is proved {proved}: others may earn the DSO "
        f"up to about {money(result.bound)}.",
    ]


def ties(study: Study, money: Money) -> list[str]:
    """The one place where the summary and the report tell of the worst case."""
    if study.worst_case is not None and study.depends_on_ties:
        return [
            f"The profit depends on ties: it falls to {money(study.worst_case)} if the VPPs, where "
            "two plans cost them the same, choose against the DSO; "
            f"{ADVICE}.",
            *(
                [f"Other prices secure {money(secured.result.objective)}."]
                if (secured := study.secured) and secured.result.has_solution
                else []
            ),
        ]
    if study.result.ties == "pessimistic" and study.result.has_solution:
        return ["This profit is secured, however the VPPs break their ties."]
    if study.result.has_solution and study.worst_case is None:
        return ["Whether the profit depends on ties was not established."]
    return []


def overlaps(study: Study) -> list[str]:
    """Where a lossy battery wastes energy in a way that a real one cannot."""
    sentences = []
    for number, mode in modes(study).items():
        if not (names := [name for name, own in mode.vpps.items() if own.overlap.any()]):
            continue
        when = np.flatnonzero(np.vstack([mode.vpps[name].overlap for name in names]).any(axis=0))
        more = len(names) - _NAMES_SHOWN
        who = ", ".join(map(repr, names[:_NAMES_SHOWN])) + f" and {more} more" * (more > 0)
        sentences.append(
            f"A battery of {who} charges and discharges at once {MODES[number]}, in "
            f"{count(len(when), 'period')} from period {study.case.periods[when[0]]}."
        )
    if sentences:
        sentences.append(
            "That wastes energy, which pays at a negative price and is free at a price of zero. "
            "A real battery may not allow it, so its VPP's cost may be higher."
        )
    return sentences


def without_solution(study: Study, mode: int) -> str:
    """Why a mode shows nothing. Only an infeasible game is proved to have no solution."""
    proved = study.result.status is Status.INFEASIBLE
    reason = study.mode1_message if mode == 1 else study.result.message
    words = f"W{MODES[mode][1:]}, Mode {mode} has no solution"
    return f"{words}{'' if proved else ' to show'}. {reason}"


def allowed_margin(study: Study) -> str | None:
    """How far from the best an `optimal` profit may be, where a wide gap was allowed."""
    result = study.result
    optimal = result.status is Status.OPTIMAL
    return margin(result.objective, result.bound, result.gap) if optimal else None


def is_proved_best(study: Study) -> bool:
    return study.result.status is Status.OPTIMAL and not allowed_margin(study)
