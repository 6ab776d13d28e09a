"""The Python examples of the README and the manual run as written, and print what is shown."""

import re

import pytest

from tests.examples import PAGES, ROOT, examples, is_shown, run_examples


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order_and_print_what_it_shows(page, tmp_path, monkeypatch):
    if page.stem == "pypsa":
        pytest.importorskip("pypsa")
    run_examples(page, tmp_path, monkeypatch)


def test_a_page_that_shows_other_output_fails(tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text("```python\nprint(1 + 1)\n```\n\n```text\n3\n```\n", encoding="utf-8")
    with pytest.raises(AssertionError, match="but its example prints\n2"):
        run_examples(page, tmp_path, monkeypatch)


@pytest.mark.parametrize(
    ("printed", "shown", "agrees"),
    [
        ("[ 1. -0.]\n", "[1. 0.]", True),
        ("first\nsecond\nlast", "first\n...\nlast", True),
        ("-0.05", "0.05", False),
        ("1.25", "1.2", False),
        ("first\nsecond", "first", False),
    ],
)
def test_output_may_differ_only_in_spacing_signed_zeros_and_what_is_left_out(
    printed, shown, agrees
):
    assert is_shown(printed, shown) is agrees


def test_every_file_that_the_readme_links_to_exists():
    """The site's build checks the links of the other pages."""
    links = re.findall(r"\]\(([\w./-]+)[#)]", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []
