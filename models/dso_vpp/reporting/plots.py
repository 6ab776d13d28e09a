"""A study's plots. Each function returns a new Matplotlib figure, and leaves pyplot alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

import bilevel as bl
from bilevel.display.drawing import area, edges, legend, panels, period_axis, set_text, steps

from ...arrays import Series
from ..case import VPP, Case
from ..study import Mode, Study
from .comparison import modes, money_decimals, savings, state_of_charge
from .wording import MODES, currency

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY = _COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
)
_YELLOW, _GREY = "#f0e442", "#a3adb8"
_MODE_NAMES = {number: f"W{words[1:]}" for number, words in MODES.items()}
_MODE_COLOURS = {1: _GREY, 2: _BLUE}
_NO_TRADE = 1e-6
"""A smaller share of the largest trade is the solvers' round-off."""


def plot_profiles(case: Case) -> Figure:
    """Figure 3: demand and renewables. More VPPs than colours are a band around their mean."""
    figure, row = panels(2, height=3.2)
    has_wind = any(vpp.wind.any() for vpp in case.vpps)
    has_pv = any(vpp.pv is not None for vpp in case.vpps)
    kinds = ("wind and PV" if has_wind else "PV") if has_pv else "wind"
    profiles = {
        "Demand": [vpp.demand for vpp in case.vpps],
        f"Available {kinds}": [vpp.renewable for vpp in case.vpps],
    }
    for axes, (title, series) in zip(row, profiles.items(), strict=True):
        if len(series) <= len(_COLOURS):
            entries = [
                (vpp.name, steps(axes, values, color=colour))
                for vpp, values, colour in zip(case.vpps, series, _COLOURS, strict=False)
            ]
        else:
            band = area(axes, np.min(series, axis=0), np.max(series, axis=0), color="#d5dbe2")
            mean = steps(axes, np.mean(series, axis=0), color=_BLUE, linewidth=2.2)
            entries = [(f"Range of {len(series)} VPPs", band), ("Mean", mean)]
        axes.set(title=title, ylabel="MW")
        period_axis(axes, case.periods, room=48)
    legend(figure, entries, columns=3)
    return figure


def plot_prices(study: Study) -> Figure:
    """Figure 4: the DSO's prices within the contract band, dotted where no VPP trades at them."""
    case, mode = study.case, study.mode2
    figure, (axes,) = panels(1, height=3.4)
    entries = [("Contract band", area(axes, case.sale, case.purchase, color="#e1e6ec"))]
    if mode is None:
        _say(axes, "With the DSO there is no solution to show")
    else:
        bought = np.sum([vpp.purchase for vpp in mode.vpps.values()], axis=0)
        sold = np.sum([vpp.sale for vpp in mode.vpps.values()], axis=0)
        least = _NO_TRADE * max(1.0, bought.max(), sold.max())
        # The first line is the wider, so that both show where the prices are equal.
        for name, price, volume, colour, width in (
            ("DSO's purchase price", mode.purchase_price, bought, _RED, 3.0),
            ("DSO's sale price", mode.sale_price, sold, _BLUE, 1.7),
        ):
            dotted = steps(axes, price, color=colour, linewidth=1, linestyle=":")
            used = np.where(volume > least, price, np.nan)
            line = steps(axes, used, color=colour, linewidth=width, solid_capstyle="butt")
            entries.append((name, line))
        if min(bought.min(), sold.min()) <= least:
            entries.append(("No trade at this price", dotted))
    set_text(axes.set_ylabel("-"), f"{currency(case) or 'Price'} per MWh")
    period_axis(axes, case.periods, room=100)
    legend(figure, entries)
    return figure


def plot_wholesale_money(study: Study) -> Figure:
    """Figure 5: the wholesale market's income and outlay, and their difference, in both modes."""
    figure, (axes,) = panels(1, height=2.9)
    solved, entries = modes(study), []
    money = {
        n: (m.wholesale_income, m.wholesale_outlay, m.wholesale_inflow) for n, m in solved.items()
    }
    decimals = money_decimals(float(np.max(np.abs(list(money.values())), initial=0.0)))
    for number, amounts in money.items():
        places = np.arange(3) + 0.44 * (number - 1.5)
        bars = axes.bar(places, amounts, width=0.4, color=_MODE_COLOURS[number])
        axes.bar_label(bars, [f"{amount:z,.{decimals}f}" for amount in amounts], padding=2)
        entries.append((_MODE_NAMES[number], bars[0]))
    if not solved:
        _say(axes, "Neither mode has a solution to show")
    axes.set_xticks(range(3), ["Income", "Outlay", "Net inflow"])
    axes.set(xlim=(-0.5, 2.5), ymargin=0.15)
    set_text(axes.set_ylabel("-"), currency(study.case) or "Money")
    legend(figure, entries)
    return figure


def plot_wholesale_volumes(study: Study) -> Figure:
    """Figure 6: the energy bought from and sold to the wholesale market, in both modes."""
    figure, (bought, sold) = panels(2, height=3.2)
    sold.sharey(bought)
    entries = []
    for number, mode in modes(study).items():
        for axes, volume in ((bought, mode.wholesale_purchase), (sold, mode.wholesale_sale)):
            if number == 1:
                artist = area(
                    axes, np.zeros_like(volume), volume, color=_MODE_COLOURS[1], alpha=0.6
                )
            else:
                artist = steps(axes, volume, color=_MODE_COLOURS[2], linewidth=1.8)
        entries.append((_MODE_NAMES[number], artist))
    for axes, title in ((bought, "Bought from"), (sold, "Sold to")):
        axes.set(title=f"{title} the wholesale market", ylabel="MWh")
        period_axis(axes, study.case.periods, room=48)
        if not entries:
            _say(axes, "Neither mode has a solution to show")
    legend(figure, entries)
    return figure


def plot_dispatch(study: Study, name: str, *, titled: bool = True) -> Figure:
    """How one VPP meets its demand in each mode, and its state of charge if it has a battery."""
    if not (vpps := [each for each in study.case.vpps if each.name == name]):
        raise bl.DataError(f"the case has no VPP named {name!r}. See study.case.vpps.")
    figure = plot_supply(study, vpps, titled=titled)
    if titled:
        set_text(figure.suptitle("-"), name)
    return figure


def plot_savings(study: Study) -> Figure:
    """What each VPP saves with the DSO, in order of rank."""
    figure, (axes,) = panels(1, height=2.4, left=0.075, right=0.985, bottom=0.2, top=0.95)
    saved = np.array([*savings(study).values()])
    area(axes, np.zeros_like(saved), saved, color=_BLUE)
    axes.set(xlabel="Rank of the VPP", xlim=(0.5, len(saved) + 0.5), ylim=(min(0, *saved), None))
    axes.locator_params(axis="x", integer=True)
    set_text(axes.set_ylabel("-"), currency(study.case) or "Money")
    return figure


def plot_supply(study: Study, vpps: Sequence[VPP], *, titled: bool = False) -> Figure:
    """The dispatch of these VPPs together. A `titled` figure has room for a title."""
    case, solved = study.case, modes(study)
    capacity = np.array([sum(each.capacity for each in vpp.batteries) for vpp in vpps])
    charges = bool(capacity.any() and solved)
    # A report draws this for many VPPs, and fitting the margins would take half of its time.
    margins = {"left": 0.075, "right": 0.985, "bottom": 0.3, "top": 0.82 if titled else 0.9}
    figure, row = panels(2 + charges, height=3.3, wspace=0.26, **margins)
    row[1].sharey(row[0])
    for axes in row[:2]:
        axes.set_ylabel("MW", labelpad=1)
    entries: dict[str, Artist] = {}
    for number, axes in enumerate(row[:2], start=1):
        axes.set_title(_MODE_NAMES[number])
        if number in solved:
            entries |= _supply(axes, vpps, solved[number], case.period_hours)
        else:
            _say(axes, "No solution to show")
        demand = np.sum([vpp.demand for vpp in vpps], axis=0)
        entries["Demand"] = steps(axes, demand, color="black", linewidth=1.2)
        if number in solved and any(vpp.shiftable is not None for vpp in vpps):
            shifted = demand + sum(solved[number].vpps[vpp.name].shift for vpp in vpps)
            entries["Shifted"] = steps(axes, shifted, color="black", linewidth=1, linestyle=":")
    if charges:
        for number, mode in solved.items():
            own = np.nan_to_num([state_of_charge(vpp, mode.vpps[vpp.name]) for vpp in vpps])
            soc = 100 * capacity @ own / capacity.sum()
            (entries[_MODE_NAMES[number]],) = row[2].plot(
                edges(len(case.periods)),
                soc,
                color=_MODE_COLOURS[number],
                linewidth=3.5 if number == 1 else 1.5,
            )
        row[2].set(title="State of charge, %", ylim=(-3, 103))
    for axes in row:
        period_axis(axes, case.periods, room=28 if charges else 44)
    legend(figure, list(entries.items()), columns=8 if len(entries) <= 8 else 5)
    return figure


def _supply(axes: Axes, vpps: Sequence[VPP], mode: Mode, hours: float) -> dict[str, Artist]:
    """Stack what supplies the VPPs above zero, and what they sell or store below."""

    def total(name: str) -> Series:
        return np.asarray(np.vstack([getattr(mode.vpps[v.name], name) for v in vpps]).sum(axis=0))

    layers: list[tuple[str, Series, str, bool]] = [
        ("Wind", total("wind"), _SKY, any(vpp.wind.any() for vpp in vpps)),
        ("PV", total("pv"), _YELLOW, any(vpp.pv is not None for vpp in vpps)),
        ("Turbine", total("turbine"), _ORANGE, any(vpp.turbines for vpp in vpps)),
        ("Battery", total("battery"), _GREEN, any(vpp.batteries for vpp in vpps)),
        ("Purchase", total("purchase") / hours, _RED, True),
        ("Sale", -total("sale") / hours, _PINK, True),
    ]
    top = bottom = np.zeros_like(vpps[0].demand)
    artists = {}
    for name, power, colour, present in layers:
        if present:
            up, down = top + np.maximum(power, 0), bottom + np.minimum(power, 0)
            sides = [side for side in ((top, up), (bottom, down)) if not np.allclose(*side)]
            for start, end in sides or [(top, up)]:  # An idle layer still belongs in the legend.
                artists[name] = area(axes, start, end, color=colour)
            top, bottom = up, down
    return artists


def _say(axes: Axes, words: str) -> None:
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color="0.35")
