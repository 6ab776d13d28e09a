"""The report and the workbook of the published case, against the paper."""

import attrs
import openpyxl
import pytest

from bilevel.models import dso_vpp
from tests.models.dso_vpp.pages import Page

pytestmark = pytest.mark.xdist_group("published")

MORE = pytest.mark.parametrize(
    ("vpp", "trade", "hours", "more"),
    [
        (3, "purchase", range(11, 15), [0.30, 0.80, 1.14, 1.23]),
        (2, "sale", range(19, 23), [1.50, 0.57, 0.27, 0.62]),
    ],
)


@pytest.fixture(scope="module")
def page(paper_files):
    return Page(paper_files / "report.html")


@pytest.fixture(scope="module")
def sheets(paper_files):
    book = openpyxl.load_workbook(paper_files / "results.xlsx")
    tables = {sheet.title: list(sheet.values) for sheet in book}
    return {
        name: [dict(zip(header, row, strict=True)) for row in rows]
        for name, (header, *rows) in tables.items()
    }


@pytest.mark.parametrize(
    "headings", [("Without the DSO", "With the DSO"), ("Paper, without", "Paper, with")]
)
def test_table_two_stands_beside_the_papers(page, headings):
    first, second = (page.column("money-table", heading) for heading in headings)
    rows = ["VPP1 cost", "VPP2 cost", "VPP3 cost", "Net wholesale inflow"]
    assert [first[row] for row in rows] == ["39.47", "9.18", "35.87", "53.70"]
    assert [second[row] for row in rows] == ["39.42", "8.91", "35.59", "41.52"]
    assert second["DSO profit"] == "11.34"


@MORE
def test_the_page_lists_the_trades_that_differ_in_the_paper(page, vpp, trade, hours, more):
    changes = page.column(f"differences-{vpp}", f"{trade.title()}, MWh")
    assert [changes[str(hour)] for hour in hours] == [f"+{each:.2f}" for each in more]


def test_only_hours_that_differ_are_listed(page):
    assert [*page.column("differences-1", "Period")] == ["9", "10", "11", "23", "24"]


def test_wind_that_differs_at_a_zero_price_is_marked(tmp_path):
    """Whether a VPP curtails such wind is a tie, so the difference is put in by hand."""
    study = dso_vpp.run_study(dso_vpp.published_case().window(6, 8))
    plant = study.mode2.vpps["VPP3"]
    vpps = study.mode1.vpps | {"VPP3": attrs.evolve(plant, wind=plant.wind - 1)}
    study = attrs.evolve(study, mode1=attrs.evolve(study.mode1, vpps=vpps))
    dso_vpp.write_report(study, tmp_path / "report.html")
    changes = Page(tmp_path / "report.html").column("differences-3", "Wind, MW")
    assert changes == {"7 †": "+1.00", "8": "+1.00"}


def test_figures_three_to_six_and_every_dispatch_are_drawn(page):
    pictures = page.pictures
    assert {"VPP1", "VPP2", "VPP3", "Available wind"} <= {*pictures["Demand and renewables"]}
    assert {"Contract band", "DSO's sale price"} <= {*pictures["The DSO's prices"]}
    assert {"53.70", "41.52"} <= {*pictures["The wholesale market's money"]}
    assert {"Without the DSO", "With the DSO", "MWh"} <= {*pictures["Energy traded at wholesale"]}
    assert all("State of charge, %" in pictures[f"Dispatch of VPP{k}"] for k in (1, 2, 3))


def test_the_proof_and_the_worst_case_are_stated(page):
    assert "Mode 2 is optimal" in page.text
    assert "No prices earn the DSO more than 11.3433" in page.text
    assert "it falls to 306 EUR" in page.text


def test_the_page_opens_with_its_conclusion_in_plain_words(page):
    opening = page.text[: page.text.index("Mode\xa01")]
    assert "In 24 hours, the DSO earns 1,134 EUR" in opening
    assert "save 60 EUR, 0.71% of the cost without the DSO. VPP3 saves the most" in opening
    assert "It is proved that no other prices earn the DSO more." in opening


def test_the_page_needs_nothing_outside_itself(page):
    links = [value for _, found in page.tags for k, value in found.items() if k in ("src", "href")]
    anchors = {f"#{found.get('id')}" for _, found in page.tags}
    assert links
    assert all(link in anchors or link.startswith("data:") for link in links)
    assert not {"script", "link"} & {tag for tag, _ in page.tags}


@MORE
def test_the_workbook_lists_the_same_differences(sheets, vpp, trade, hours, more):
    rows = [r for r in sheets["differences"] if (r["vpp"], r["quantity"]) == (f"VPP{vpp}", trade)]
    assert [r["change"] for r in rows if r["period"] in hours] == pytest.approx(more, abs=0.005)


def test_the_workbook_holds_the_unrounded_costs_and_balanced_dispatch(sheets, paper):
    for row in sheets["costs"]:
        for mode in ("mode1", "mode2"):
            assert row[mode] == pytest.approx(paper[mode]["vpps"][row["vpp"]]["cost"], rel=1e-12)
    assert len(sheets["dispatch"]) == 2 * 3 * 24
    for row in sheets["dispatch"]:
        supply = sum(row[name] for name in ("purchase", "turbine", "battery", "wind"))
        assert supply - row["sale"] == pytest.approx(row["demand"], abs=1e-5)
