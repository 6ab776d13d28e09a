"""A study as one HTML page that needs no other file, no network and no script."""

from __future__ import annotations

import datetime as dt
import math
from importlib import metadata, resources
from itertools import islice
from typing import TYPE_CHECKING, Any

import attrs

from bilevel.cli.terminal import plain
from bilevel.display.drawing import as_data_uri, period_axis, stack
from bilevel.files import PathLike, replacing

from ..case import VPP
from ..study import Study
from . import comparison, conclusion, plots, wording
from .comparison import UNITS, Difference, modes
from .inputs import inputs
from .paper import TABLE_II, is_published
from .summary import proof

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLE = "DSO\u2013VPP study"

_SMALL_FLEET, _LEADERS = 10, 3
"""Each VPP of a small fleet gets a section. Of a larger one, only those that save the most do."""

_PERIODS_LISTED = 48
_PHONE_LETTERS = 40


@attrs.frozen
class _Picture:
    """The same figure for a wide screen or paper, and for a phone."""

    wide: str
    narrow: str


@attrs.frozen
class _Section:
    """One VPP's part of the page. `periods` has the first of the `differing` ones, by quantity."""

    vpp: VPP
    number: int
    picture: _Picture | None
    quantities: list[str]
    periods: dict[int | str, dict[str, Difference]]
    differing: int


def write_report(study: Study, path: PathLike, *, title: str = TITLE) -> None:
    """Write this study's conclusion and analysis. A failure leaves any old file as it was."""
    with replacing(path) as draft:
        draft.write_text(_page(study, title), encoding="utf-8")


def _page(study: Study, title: str) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    case, costs, savings = study.case, comparison.costs(study), comparison.savings(study)
    unit, is_large = wording.currency(case), len(case.vpps) > _SMALL_FLEET
    decimals = comparison.money_decimals(
        max(abs(c.mode1 or c.mode2 or 0.0) for c in costs.values())
    )
    if 0 < max(savings.values(), default=0) < 10:
        decimals = max(decimals, 2)
    ranked = [*(savings or costs)]
    shown = ranked[:_LEADERS] if is_large else [*costs]
    numbered = {vpp.name: (vpp, number) for number, vpp in enumerate(case.vpps, start=1)}

    def money(value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return "\u2013"
        return wording.amount(value if abs(value) > comparison.round_off(study) else 0.0, unit)

    environment.filters |= {"number": _number, "money": money, "count": wording.count}
    source = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        title=title,
        study=study,
        today=f"{(today := dt.date.today()).day} {today:%B %Y}",
        gains=conclusion.gains(study, money),
        certainty=conclusion.certainty(study, money),
        ties=conclusion.ties(study, money),
        overlaps=conclusion.overlaps(study),
        is_proved=conclusion.is_proved_best(study),
        within=conclusion.allowed_margin(study),
        proof=proof(study),
        inputs=inputs(case),
        has_currency=bool(unit),
        unit=wording.money_unit(unit),
        costs=costs,
        savings=savings,
        ranked=ranked,
        is_large=is_large,
        totals=comparison.totals(study),
        decimals=decimals,
        paper=TABLE_II if is_published(case) else None,
        tied=comparison.zero_price_periods(study),
        pictures=_pictures(study, is_large),
        sections={name: _section(study, *numbered[name]) for name in shown},
        version=metadata.version("bilevel"),
    )


def _visible(value: Any) -> Any:
    """Escaping leaves control characters, which could reorder the figures beside a name."""
    return plain(value) if type(value) is str and not value.isprintable() else value


def _number(value: float | None, decimals: int, sign: str = "-", kind: str = "f") -> str:
    if value is None or not math.isfinite(value):
        return "\u2013"
    text = f"{value:{sign}z,.{decimals}{kind}}"
    return text if text.strip("+0.%") else text.removeprefix("+")


def _pictures(study: Study, is_large: bool) -> dict[str, _Picture]:
    timed = {"profiles": plots.plot_profiles(study.case), "prices": plots.plot_prices(study)}
    others = {}
    if modes(study):
        timed["volumes"] = plots.plot_wholesale_volumes(study)
        others["money"] = plots.plot_wholesale_money(study)
    if is_large and modes(study):
        timed["fleet"] = plots.plot_supply(study, study.case.vpps)
    if is_large and study.mode1 and study.mode2:
        others["savings"] = plots.plot_savings(study)
    return {name: _picture(figure, study) for name, figure in timed.items()} | {
        name: _picture(figure) for name, figure in others.items()
    }


def _picture(figure: Figure, timed: Study | None = None) -> _Picture:
    wide = as_data_uri(figure)
    stack(figure)
    if timed is not None:
        for axes in figure.axes:
            period_axis(axes, timed.case.periods, _PHONE_LETTERS)
    return _Picture(wide, as_data_uri(figure))


def _section(study: Study, vpp: VPP, number: int) -> _Section:
    periods: dict[int | str, dict[str, Difference]] = {}
    for each in comparison.differences(study, vpp):
        periods.setdefault(each.period, {})[each.quantity] = each
    listed = dict(islice(periods.items(), _PERIODS_LISTED))
    quantities = [name for name in UNITS if any(name in row for row in listed.values())]
    picture = _picture(plots.plot_supply(study, [vpp]), study) if modes(study) else None
    return _Section(vpp, number, picture, quantities, listed, len(periods))
