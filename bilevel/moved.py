"""Modules that have moved. An old path in `bilevel` imports the very module that took its place."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_VPP, _BIDDING = "bilevel.models.dso_vpp", "bilevel.models.strategic_bidding"
_SOLVING = "bilevel.solving"

MOVED = {
    "bilevel.drawing": "bilevel.display.drawing",
    "bilevel.mps": "bilevel.reading",
    "bilevel.spreadsheets": "bilevel.formats.tables.writing",
    "bilevel.terminal": "bilevel.cli.terminal",
    f"{_SOLVING}.run": f"{_SOLVING}.solve",
    f"{_SOLVING}.strategies": f"{_SOLVING}.exact",
    f"{_SOLVING}.strategies.complementarity": f"{_SOLVING}.exact.kkt_search",
    # An editable installation keeps the entry points that it was made with.
    f"{_VPP}.command": f"{_VPP}.commands.solve",
    f"{_VPP}.sweep_command": f"{_VPP}.commands.sweep",
    f"{_VPP}.template": f"{_VPP}.commands.template",
    # Sweep stores depend on the names of all the rest.
    f"{_VPP}.sweeping": f"{_VPP}.commands.sweeping",
    f"{_VPP}.variation": f"{_VPP}.commands.variation",
    f"{_BIDDING}.costs": "bilevel.models.networks.costs",
    f"{_BIDDING}.network": "bilevel.models.networks.network",
    "reformulations.big_m": "reformulations.complementarity.big_m",
    "reformulations.indicator": "reformulations.complementarity.indicator",
    "reformulations.sos1": "reformulations.complementarity.sos1",
    "reformulations.strong_duality": "reformulations.complementarity.strong_duality",
    "reformulations.names": "reformulations.problem.names",
    "reformulations.problem": "reformulations.problem.game",
    "reformulations.program": "reformulations.problem.program",
    "reformulations.quadratic": "reformulations.problem.quadratic",
}
FIRST_NAME = {new: old for old, new in MOVED.items()}
"""What a fingerprint calls a module, so that a move does not outdate stored rows."""


class _Forwarder:
    """A finder and loader in one. It imports nothing until an old path is asked for."""

    def find_spec(self: Any, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED and name.startswith("bilevel.") else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def keep_old_paths() -> None:
    # First in line, or a folder that an upgrade left behind would pass for an empty package.
    sys.meta_path.insert(0, _Forwarder())
    importlib.import_module("bilevel.mps")  # `import bilevel` alone has always given it.
