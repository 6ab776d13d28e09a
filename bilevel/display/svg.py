"""Shorten the SVG that Matplotlib writes, which a page with long series would pay for."""

import re
from itertools import pairwise

_PATH = re.compile(r'(<path (?:id="\w+" )?d=")([^"]*)')
_POINT = re.compile(r"([ML]) (\S+) (\S+)")
_POLYGON = re.compile(r"[-ML\d.\s]*z?\s*")


def compact(svg: str) -> str:
    """The same picture to a hundredth of a point."""
    return _PATH.sub(lambda path: path[1] + _relative(path[2]), svg)


def _relative(path: str) -> str:
    """Each line as a move from the last point. Level moves in a row become one."""
    if not _POLYGON.fullmatch(path):
        return path
    points = [(c, round(100 * float(x)), round(100 * float(y))) for c, x, y in _POINT.findall(path)]
    parts, level = [], 0
    for (_, left, top), (command, x, y) in pairwise([("M", 0, 0), *points]):
        across, down = x - left, y - top
        if command == "L" and not down and across * level >= 0:
            level += across
            continue
        parts.append(f"h{level / 100}" * bool(level))
        level = 0
        if command == "M":
            parts.append(f"M{x / 100} {y / 100}")
        else:
            parts.append(f"l{across / 100} {down / 100}" if across else f"v{down / 100}")
    return "".join(parts) + f"h{level / 100}" * bool(level) + "z" * ("z" in path)
