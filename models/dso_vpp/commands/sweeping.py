"""Both modes' headline figures for many cases, each under every combination of some changes."""

import functools
import itertools
import time
from collections.abc import Sequence
from typing import Any

import attrs

import bilevel as bl
from bilevel.sweeping.job import SelfSolving

from ..case import Case
from ..model import Market, build
from ..study import Study, study_of
from ..supply import check_supply
from .variation import Change, changed

_HEADLINES = tuple(f"mode{k}_{what}" for what in ("wholesale_inflow", "vpp_cost") for k in (1, 2))

Source = tuple[str, Case | str]
"""A name, and the case or the reason why it could not be read."""


@attrs.frozen(eq=False)
class _Built(SelfSolving):
    case: Case
    market: Market

    @property
    def game(self) -> bl.Model:
        return self.market.game

    def solve(self, **options: Any) -> tuple[bl.Result, Study]:
        study = study_of(self.case, self.market, time.monotonic(), **options)
        return study.result, study


def sweep_cases(sources: Sequence[Source], axes: Sequence[Sequence[Change]], **options: Any) -> Any:
    """The table of `bl.sweep`, to which `options` go, with the DSO's names for its columns."""
    # A scenario carries its data, so that a cluster's workers need not see the files.
    scenarios = [
        {"case": name, **{c.label: c.amount for c in changes}, "data": (case, changes)}
        for name, case in sources
        for changes in itertools.product(*axes)
    ]
    measure = functools.partial(_figures, time_limit=options.get("time_limit"))
    try:
        return _arranged(bl.sweep(_build, scenarios, measure=measure, **options), sources)
    except bl.SweepInterrupted as stop:
        raise bl.SweepInterrupted(_arranged(stop.table, sources)) from None


def _build(scenario: dict[str, Any]) -> _Built:
    original, changes = scenario["data"]
    if isinstance(original, str):
        raise bl.DataError(original)
    case = changed(original, changes)
    check_supply(case)
    return _Built(case, build(case))


def _figures(result: bl.Result, study: Study, time_limit: float | None) -> dict[str, float | None]:
    """`time_limit` is there only because the digests of stored rows include it."""
    case, figures = study.case, {"worst_case": study.worst_case}
    for name, mode in (("mode1", study.mode1), ("mode2", study.mode2)):
        if mode:
            figures[f"{name}_wholesale_inflow"] = mode.wholesale_inflow
            figures[f"{name}_vpp_cost"] = sum(vpp.cost for vpp in mode.vpps.values())
            if any(battery.is_lossy for vpp in case.vpps for battery in vpp.batteries):
                both = sum(each.overlap.sum() for each in mode.vpps.values())
                figures[f"{name}_overlap"] = both * case.period_hours
            figures |= {f"{name}_cost[{vpp}]": each.cost for vpp, each in mode.vpps.items()}
    return figures


def _arranged(table: Any, sources: Sequence[Source]) -> Any:
    """The headline columns are there even if no row has them, and come before each VPP's."""
    table = table.drop(columns="data").rename(columns={"objective": "dso_profit"})
    first = [*table.columns[: table.columns.get_loc("error")], *_HEADLINES, "error", "worst_case"]
    currencies = {name: c.currency for name, c in sources if isinstance(c, Case) and c.currency}
    if currencies:
        table["currency"] = table["case"].map(currencies)
    return table.reindex(columns=[*first, *(name for name in table if name not in first)])
