"""The paper's results, and the test of whether they apply to a case."""

from collections import Counter
from collections.abc import Mapping

import attrs

from ..case import Case
from ..files.reading import published_case


@attrs.frozen
class Figures:
    """One mode's column of Table II."""

    costs: Mapping[str, float]
    wholesale_inflow: float
    dso_profit: float | None = None


TABLE_II = (
    Figures({"VPP1": 39.47, "VPP2": 9.18, "VPP3": 35.87}, 53.70),
    Figures({"VPP1": 39.42, "VPP2": 8.91, "VPP3": 35.59}, 41.52, 11.34),
)
"""Modes 1 and 2, in the data's unit of 100 EUR."""


def is_published(case: Case) -> bool:
    """Whether this is the paper's case, whatever the order of its VPPs or its periods' labels."""
    return _substance(case) == _substance(published_case())


def _substance(case: Case) -> object:
    vpps = {
        vpp.name: (
            (vpp.max_purchase, vpp.max_sale),
            (vpp.demand.tolist(), vpp.wind.tolist()),
            Counter([*vpp.turbines, *vpp.batteries]),
        )
        for vpp in case.vpps
    }
    prices = case.purchase.tolist(), case.sale.tolist()
    return vpps, prices, case.period_hours, case.hourly_fixed_cost
