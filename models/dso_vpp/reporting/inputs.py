"""What a study was given, for a reader to check against their files."""

import math

from ..case import Case
from .paper import is_published
from .wording import count, currency, duration, money_unit, rounded


def inputs(case: Case) -> dict[str, str]:
    """Each topic with its sentence."""
    unit, vpps, hours = currency(case), case.vpps, case.period_hours
    turbines = [turbine for vpp in vpps for turbine in vpp.turbines]
    batteries = [battery for vpp in vpps for battery in vpp.batteries]

    def energy(name: str) -> float:
        return hours * sum(each.sum() for vpp in vpps if (each := getattr(vpp, name)) is not None)

    def span(name: str) -> str:
        low, high = (f"{each(getattr(case, name)):z,.4g}" for each in (min, max))
        return f"{name} {low}" if low == high else f"{name} from {low} to {high}"

    extras = [("wind", "wind"), ("pv", "PV")]
    renewables = [f"{rounded(energy(name))} MWh of {word}" for name, word in extras if energy(name)]
    lossy = sum(battery.is_lossy for battery in batteries)
    must_run = sum(turbine.min_power for turbine in turbines)
    unlimited = sum(math.inf in (vpp.max_purchase, vpp.max_sale) for vpp in vpps)
    topics = {
        "Case": "The published one" if is_published(case) and not case.source else case.source,
        "Horizon": f"{count(len(case.periods), 'period')} of {duration(hours)}: the first is "
        f"{case.periods[0]}, and the last {case.periods[-1]}.",
        "VPPs": f"{len(vpps):,}" + f" ({unlimited:,} without a trade limit)" * bool(unlimited),
        "Demand": f"{rounded(energy('demand'))} MWh"
        + f", of which up to {rounded(energy('shiftable'))} MWh may move"
        * bool(energy("shiftable")),
        "Renewables": " and ".join(renewables) + " available" if renewables else "",
        "Turbines": f"{len(turbines):,}, {_total([t.max_power for t in turbines], 'MW')}"
        + f", of which {rounded(must_run)} MW always run" * bool(must_run),
        "Batteries": f"{len(batteries):,}, {_total([b.capacity for b in batteries], 'MWh')}, "
        + (f"{lossy:,} of them with losses" if lossy else "without losses"),
        "Wholesale prices": f"{span('purchase')}, {span('sale')}".capitalize()
        + f", in {money_unit(unit) if unit else 'money'} per MWh",
        "Units": f"Power is in MW and energy in MWh. Tables and charts count money in "
        f"{money_unit(unit)}.",
    }
    absent = {"Turbines": not turbines, "Batteries": not batteries}
    return {
        topic: text.rstrip(".") for topic, text in topics.items() if text and not absent.get(topic)
    }


def _total(sizes: list[float], unit: str) -> str:
    return (
        f"with {rounded(sum(sizes))} {unit} in all" if math.inf not in sizes else "not all limited"
    )
