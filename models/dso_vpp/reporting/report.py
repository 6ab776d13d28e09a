"""A study as one HTML page that needs no other file, no network and no script."""

import math
from importlib import metadata, resources
from typing import Any

import attrs

from bilevel.cli.terminal import plain
from bilevel.display.drawing import as_data_uri
from bilevel.files import PathLike, replacing

from ..case import VPP
from ..study import Study
from . import plots
from .comparison import (
    UNITS,
    Difference,
    costs,
    decimals_for,
    differences,
    modes,
    totals,
    zero_price_periods,
)
from .paper import TABLE_II, is_published
from .summary import allowed_margin, proof, without_solution

TITLE = "DSO\u2013VPP study"


@attrs.frozen
class _Section:
    """One VPP's part of the page. `periods` holds those that differ, by quantity."""

    vpp: VPP
    picture: str | None
    quantities: list[str]
    periods: dict[int | str, dict[str, Difference]]


def write_report(study: Study, path: PathLike, *, title: str = TITLE) -> None:
    """Write the paper's analysis of this study. A failure leaves any old file as it was."""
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
    environment.filters["number"] = _number
    source = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    vpp_costs, money = costs(study), totals(study)
    size = max(abs(each.mode1 or each.mode2 or 0.0) for each in vpp_costs.values())
    return environment.from_string(source).render(
        title=title,
        study=study,
        proof=proof(study),
        within=allowed_margin(study),
        missing=[
            without_solution(study, number) for number in (1, 2) if number not in modes(study)
        ],
        costs=vpp_costs,
        totals=money,
        decimals=decimals_for(size),
        paper=TABLE_II if is_published(study.case) else None,
        tied=zero_price_periods(study),
        pictures=_pictures(study),
        sections=[_section(study, vpp) for vpp in study.case.vpps],
        version=metadata.version("bilevel"),
    )


def _visible(value: Any) -> Any:
    """Escaping leaves control characters, which could reorder the figures beside a name."""
    return plain(value) if type(value) is str and not value.isprintable() else value


def _number(value: float | None, decimals: int, sign: str = "-", kind: str = "f") -> str:
    if value is None or not math.isfinite(value):
        return "\u2013"
    return f"{value:{sign}z,.{decimals}{kind}}"


def _pictures(study: Study) -> dict[str, str]:
    figures = {"profiles": plots.plot_profiles(study.case), "prices": plots.plot_prices(study)}
    if modes(study):
        figures["money"] = plots.plot_wholesale_money(study)
        figures["volumes"] = plots.plot_wholesale_volumes(study)
    return {name: as_data_uri(figure) for name, figure in figures.items()}


def _section(study: Study, vpp: VPP) -> _Section:
    periods: dict[int | str, dict[str, Difference]] = {}
    for each in differences(study, vpp):
        periods.setdefault(each.period, {})[each.quantity] = each
    quantities = [name for name in UNITS if any(name in row for row in periods.values())]
    figure = plots.plot_dispatch(study, vpp.name, titled=False) if modes(study) else None
    return _Section(vpp, as_data_uri(figure) if figure else None, quantities, periods)
