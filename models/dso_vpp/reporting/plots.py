"""A study's plots. Each function returns a new Matplotlib figure, and leaves pyplot alone."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import bilevel as bl
from bilevel.display.drawing import area, edges, legend, panels, period_axis, set_text, steps

from ...arrays import Series
from ..case import VPP, Case
from ..study import Dispatch, Study
from .comparison import decimals_for, modes, state_of_charge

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
_MODE_COLOURS = {1: "#a3adb8", 2: _BLUE}
_NO_TRADE = 1e-6
"""A smaller share of the largest trade is the solvers' round-off."""


def plot_profiles(case: Case) -> Figure:
    """Figure 3: demand and available wind. More VPPs than colours are grey, under their mean."""
    figure, row = panels(2, height=3.2)
    profiles = {
        "Demand": [vpp.demand for vpp in case.vpps],
        "Available wind": [vpp.wind for vpp in case.vpps],
    }
    for axes, (title, series) in zip(row, profiles.items(), strict=True):
        if len(series) <= len(_COLOURS):
            entries = [
                (vpp.name, steps(axes, values, color=colour))
                for vpp, values, colour in zip(case.vpps, series, _COLOURS, strict=False)
            ]
        else:
            thin = [steps(axes, each, color="0.55", alpha=0.35, linewidth=0.6) for each in series]
            mean = steps(axes, np.mean(series, axis=0), color=_BLUE, linewidth=2.2)
            entries = [(f"Each of {len(series)} VPPs", thin[0]), ("Mean", mean)]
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
        _say(axes, "Mode 2 has no solution to show")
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
    axes.set_ylabel("Price per MWh")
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
    decimals = decimals_for(float(np.max(np.abs(list(money.values())), initial=0.0)))
    for number, amounts in money.items():
        places = np.arange(3) + 0.3 * (number - 1.5)
        bars = axes.bar(places, amounts, width=0.28, color=_MODE_COLOURS[number])
        axes.bar_label(bars, [f"{amount:z,.{decimals}f}" for amount in amounts], padding=2)
        entries.append((f"Mode {number}", bars[0]))
    if not solved:
        _say(axes, "Neither mode has a solution to show")
    axes.set_xticks(range(3), ["Income", "Outlay", "Net inflow"])
    axes.set(ylabel="Money", xlim=(-0.6, 2.6), ymargin=0.15)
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
        entries.append((f"Mode {number}", artist))
    for axes, title in ((bought, "Bought from"), (sold, "Sold to")):
        axes.set(title=f"{title} the wholesale market", ylabel="MWh")
        period_axis(axes, study.case.periods, room=48)
        if not entries:
            _say(axes, "Neither mode has a solution to show")
    legend(figure, entries)
    return figure


def plot_dispatch(study: Study, name: str, *, titled: bool = True) -> Figure:
    """How one VPP meets its demand in each mode, and its state of charge if it has a battery."""
    case, solved = study.case, modes(study)
    vpp = next((each for each in case.vpps if each.name == name), None)
    if vpp is None:
        raise bl.DataError(f"the case has no VPP named {name!r}. See study.case.vpps.")
    charges = bool(vpp.batteries and solved)
    # A report draws this for every VPP, and fitting the margins would take half of its time.
    margins = {"left": 0.075, "right": 0.985, "bottom": 0.27, "top": 0.82 if titled else 0.9}
    figure, row = panels(2 + charges, height=3.1, wspace=0.2, **margins)
    row[1].sharey(row[0])
    row[0].set_ylabel("MW")
    entries: dict[str, Artist] = {}
    for number, axes in enumerate(row[:2], start=1):
        axes.set_title(f"Mode {number}")
        if number in solved:
            entries |= _supply(axes, vpp, solved[number].vpps[name], case.period_hours)
        else:
            _say(axes, "No solution to show")
        entries["Demand"] = steps(axes, vpp.demand, color="black", linewidth=1.2)
    if charges:
        for number, mode in solved.items():
            soc = 100 * state_of_charge(vpp, mode.vpps[name])
            (entries[f"Mode {number}"],) = row[2].plot(
                edges(len(case.periods)),
                soc,
                color=_MODE_COLOURS[number],
                linewidth=3.5 if number == 1 else 1.5,
            )
        row[2].set(title="State of charge, %", ylim=(-3, 103))
    for axes in row:
        period_axis(axes, case.periods, room=28 if charges else 44)
    if titled:
        set_text(figure.suptitle("-"), name)
    legend(figure, list(entries.items()), columns=8)
    return figure


def _supply(axes: Axes, vpp: VPP, dispatch: Dispatch, hours: float) -> dict[str, Artist]:
    """Stack what supplies the VPP above zero, and what it sells or stores below."""
    layers: list[tuple[str, Series, str, bool]] = [
        ("Wind", dispatch.wind, _SKY, bool(vpp.wind.any())),
        ("Turbine", dispatch.turbine.sum(axis=0), _ORANGE, bool(vpp.turbines)),
        ("Battery", dispatch.battery.sum(axis=0), _GREEN, bool(vpp.batteries)),
        ("Purchase", dispatch.purchase / hours, _RED, True),
        ("Sale", -dispatch.sale / hours, _PINK, True),
    ]
    top = bottom = np.zeros_like(vpp.demand)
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
