"""The published case is solved once. Tests that use it belong to the xdist group "published"."""

import pytest

from tests.command_line import run_bilevel, strict_json


@pytest.fixture(scope="session")
def paper_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    files = "--report", folder / "report.html", "--export", folder / "results.xlsx"
    done = run_bilevel("dso-vpp", "--json", *files)
    assert done.returncode == 0, done.stderr
    return strict_json(done.stdout), folder


@pytest.fixture(scope="session")
def paper(paper_run):
    """The JSON document."""
    return paper_run[0]


@pytest.fixture(scope="session")
def paper_files(paper_run):
    """The folder with the same run's report.html and results.xlsx."""
    return paper_run[1]


@pytest.fixture
def unchecked_supply(monkeypatch):
    """Let unmet demand reach the solver, which is the quickest way to a study with no solution."""
    for check in ("check_supply", "check_response"):
        monkeypatch.setattr(f"bilevel.models.dso_vpp.study.{check}", lambda *arguments: None)
