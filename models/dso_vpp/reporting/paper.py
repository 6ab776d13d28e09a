"""The paper's results, and the test of whether they apply to a case."""

from collections import Counter

from ..case import Case
from ..files.reading import published_case
from .comparison import Change

TABLE_II = {
    "VPP1": Change(39.47, 39.42),
    "VPP2": Change(9.18, 8.91),
    "VPP3": Change(35.87, 35.59),
    "dso_profit": Change(None, 11.34),
    "wholesale_inflow": Change(53.70, 41.52),
}
"""Each VPP's cost and two totals, in the data's unit of 100 EUR."""


def is_published(case: Case) -> bool:
    """Whether this is the paper's case, whatever the order of its VPPs or its periods' labels."""
    return len(case.vpps) == 3 and _substance(case) == _substance(published_case())


def _substance(case: Case) -> object:
    vpps = {
        vpp.name: (
            (vpp.max_purchase, vpp.max_sale),
            (vpp.demand.tolist(), vpp.wind.tolist(), vpp.renewable.tolist()),
            vpp.shift_range[1].tolist(),
            Counter([*vpp.turbines, *vpp.batteries]),
        )
        for vpp in case.vpps
    }
    prices = case.purchase.tolist(), case.sale.tolist()
    return vpps, prices, case.period_hours, case.hourly_fixed_cost
