"""Tell the user's own code, which changes from run to run, from libraries."""

import functools
import sys
import sysconfig
from pathlib import Path

_OURS = ("bilevel", "reformulations")


def is_library(module: str | None) -> bool:
    """Whether the module of this name is Python's, this package's or an installed one."""
    if module is None or module == "__main__":
        return False
    if module.partition(".")[0] in (*_OURS, *sys.builtin_module_names):
        return True
    file = getattr(sys.modules.get(module), "__file__", None)
    return isinstance(file, str) and is_library_file(file)


@functools.cache
def is_library_file(file: str) -> bool:
    path = Path(file)
    homes = (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[1])
    installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return installed or any(map(path.is_relative_to, homes))
