"""The Python examples of the README and the manual run as written."""

import pytest

from tests.examples import PAGES, examples, run_examples


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch):
    run_examples(page, tmp_path, monkeypatch)
