"""Old import paths. Each still works, and gives the very module that took its place."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "bilevel.drawing": "bilevel.display.drawing",
    "bilevel.mps": "bilevel.reading",
    "bilevel.spreadsheets": "bilevel.formats.tables.writing",
    "bilevel.terminal": "bilevel.cli.terminal",
}


class _Forwarder:
    """A finder and loader in one. It imports nothing until an old path is asked for."""

    def find_spec(self: Any, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def keep_old_paths() -> None:
    # First in line, or a folder that an upgrade left behind would pass for an empty package.
    sys.meta_path.insert(0, _Forwarder())
    importlib.import_module("bilevel.mps")  # `import bilevel` alone has always given it.
