"""What a model's plots share: plain figures, labels that stay text, and an axis of periods.

Matplotlib is imported on first use, and pyplot never, so no figure is registered anywhere.
"""

from __future__ import annotations

import base64
import functools
import io
import math
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .svg import compact
from .text import plain

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

__all__ = ["area", "as_data_uri", "edges", "legend", "panels", "period_axis", "set_text", "steps"]

Values = NDArray[np.float64]

_WIDTH, _NARROW, _PANEL = 10.0, 4.2, 2.4
"""Inches: the width of a figure, and on a phone its width and the height of a panel."""

_NARROW_LETTERS = 50
_LONGEST_LABEL = 28
_TICK_STEPS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 48, 96)
"""Periods between ticks: these fall on round hours for hourly and quarter-hourly data."""


def panels(count: int, height: float, **margins: Any) -> tuple[Figure, list[Axes]]:
    """A figure with `count` axes side by side. Given `margins`, it draws about twice as fast."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(_WIDTH, height), layout=None if margins else "constrained")
    row = list(figure.add_gridspec(1, count, **margins).subplots(squeeze=False)[0])
    for axes in row:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="0.9")
        axes.set_axisbelow(True)
        axes.locator_params(axis="y", nbins=5)
    return figure, row


def stack(figure: Figure) -> None:
    """Rearrange a figure for a phone's screen: its panels one under another, then its legend."""
    entries = [
        (text.get_text(), handle)
        for box in figure.legends
        for text, handle in zip(box.get_texts(), box.legend_handles, strict=True)
        if handle is not None
    ]
    columns = max(1, _NARROW_LETTERS // (5 + max((len(name) for name, _ in entries), default=0)))
    figure.legends.clear()
    legend(figure, entries, columns)
    below = 0.1 + 0.23 * math.ceil(len(entries) / columns)
    height = below + _PANEL * len(figure.axes)
    figure.set_layout_engine(None)  # With any engine, even "none", saving draws twice.
    figure.set_size_inches(_NARROW, height)
    for at, axes in enumerate(reversed(figure.axes)):
        axes.set_position(
            (0.17, (below + at * _PANEL + 0.5) / height, 0.8, (_PANEL - 0.85) / height)
        )


def edges(count: int) -> Values:
    """Period k, counted from one, spans k - 1/2 to k + 1/2."""
    return np.linspace(0.5, count + 0.5, count + 1, dtype=np.float64)


def steps(axes: Axes, values: Values, **style: Any) -> Artist:
    """A line that is level through each period. NaN leaves a gap."""
    return axes.plot(_corners(len(values)), np.repeat(values, 2), **style)[0]


def area(axes: Axes, low: Values, high: Values, **style: Any) -> Artist:
    """The space between two such lines."""
    return axes.fill_between(
        _corners(len(low)), np.repeat(low, 2), np.repeat(high, 2), linewidth=0, **style
    )


def _corners(count: int) -> Values:
    return np.repeat(edges(count), 2)[1:-1]


def period_axis(axes: Axes, periods: Sequence[int | str], room: int) -> None:
    """Label the starts of as many periods as fit in `room` characters."""
    moments = _moments(periods)
    width = 7 if moments else min(_LONGEST_LABEL, max(len(str(each)) for each in periods))
    least = len(periods) / max(1, room // (width + 2))
    longest = _TICK_STEPS[-1]
    step = next((s for s in _TICK_STEPS if s >= least), longest * math.ceil(least / longest))
    labels = _clock(moments[::step]) if moments else [[str(each)] for each in periods[::step]]
    axes.set_xticks(edges(len(periods))[:-1:step], [""] * len(labels))
    shown = [set_text(t, *lines) for t, lines in zip(axes.get_xticklabels(), labels, strict=True)]
    axes.set_xticklabels(shown)  # At each draw a tick takes its words from the axis again.
    axes.set_xlim(0.5, len(periods) + 0.5)
    axes.set_xlabel("" if moments else "Start of period")


def _moments(periods: Sequence[int | str]) -> list[datetime]:
    try:
        return [datetime.fromisoformat(each) for each in periods if isinstance(each, str)]
    except ValueError:
        return []


def _clock(moments: list[datetime]) -> list[list[str]]:
    """The time, and under it the day wherever that changes."""
    days = [f"{moment.day} {moment:%b}" for moment in moments]
    return [
        [f"{moment:%H:%M}", *([day] if day != before else [])]
        for moment, day, before in zip(moments, days, ["", *days], strict=False)
    ]


def legend(figure: Figure, entries: Sequence[tuple[str, Artist]], columns: int = 7) -> None:
    """A legend under the figure. Matplotlib's own would drop a name that starts with `_`."""
    if not entries:
        return
    box = figure.legend(
        [artist for _, artist in entries],
        ["-"] * len(entries),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        handlelength=1.4,
        columnspacing=1.4,
    )
    for text, (name, _) in zip(box.get_texts(), entries, strict=True):
        set_text(text, name)


def set_text(text: Text, *lines: str) -> str:
    """Show a user's words as they are, never as mathematics, and return what is shown.

    A character that the font lacks comes from another installed font, or else is spelt out.
    """
    from matplotlib.font_manager import findfont, get_font

    font = get_font(findfont(text.get_fontproperties()))
    lines = tuple(_shortened(plain(line)) for line in lines)
    lacking = {c: _family_with(c) for c in "".join(lines) if not font.get_char_index(ord(c))}
    spelling = {ord(char): ascii(char)[1:-1] for char, family in lacking.items() if not family}
    shown = "\n".join(lines).translate(spelling)
    families = dict.fromkeys([*text.get_fontfamily(), *filter(None, lacking.values())])
    text.set(text=shown, fontfamily=list(families), parse_math=False, usetex=False)
    return shown


def _shortened(line: str) -> str:
    """Similar names tend to differ at the end, so the middle goes."""
    half = _LONGEST_LABEL // 2
    return line if len(line) <= _LONGEST_LABEL else f"{line[:half]}…{line[1 - half :]}"


@functools.cache
def _family_with(char: str) -> str | None:
    from matplotlib.font_manager import fontManager, get_font

    for entry in fontManager.ttflist:
        # "Last Resort" has a box for every character, which would make all names look alike.
        if (entry.style, entry.weight) == ("normal", 400) and "Last Resort" not in entry.name:
            try:
                if get_font(entry.fname).get_char_index(ord(char)):
                    return entry.name
            except (OSError, RuntimeError):
                continue  # Matplotlib's list of fonts outlives their files.
    return None


def as_data_uri(figure: Figure) -> str:
    """The figure as the `src` of an HTML image: SVG, the same for the same figure."""
    from matplotlib import rc_context

    file = io.StringIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "bilevel"}):
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    svg = compact(file.getvalue())
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
