"""The Python examples of the README and the manual, and the output that they show.

A `text` block that comes straight after an example is what the example prints. In it, `...` stands
for any text.
"""

import contextlib
import io
import re
import sys
import types
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"^```python\n(?P<code>.*?)^```$(?:\s*^```text\n(?P<output>.*?)^```$)?",
    re.MULTILINE | re.DOTALL,
)


def examples(page):
    """Each block, padded so that a traceback gives its line in the page."""
    text = page.read_text(encoding="utf-8")
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in BLOCK.finditer(text)]


def is_shown(printed, shown):
    """Whether they agree, apart from spacing and the sign that round-off leaves on a zero."""

    def bare(text):
        return re.sub(r"\s|-(?=0\.?0*(?![\d.]))", "", text)

    pattern = ".*".join(re.escape(bare(part)) for part in shown.split("..."))
    return re.fullmatch(pattern, bare(printed)) is not None


def run_examples(page, folder, monkeypatch):
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.chdir(folder)
    text, blocks = page.read_text(encoding="utf-8"), examples(page)
    assert len(blocks) == text.count("```python"), "a block is missed"
    for block, found in zip(blocks, BLOCK.finditer(text), strict=True):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(compile(block, str(page), "exec"), vars(module))
        printed, shown = output.getvalue(), found["output"]
        assert shown is None or is_shown(printed, shown), (
            f"{page.name} shows\n{shown}but its example prints\n{printed}"
        )
