"""The printout of a result: its status, and the first values of each variable."""

from reformulations.arrays import Floats

from ..display.printout import Layout, Line, Printout, Section
from ..display.text import listed
from .registry import Block, Kind
from .transcription import Transcript


def result_printout(
    transcript: Transcript, point: Floats | None, status: str, layout: Layout
) -> Printout:
    registry, position = transcript.registry, transcript.position
    title, notes = f"Result of {registry.model!r}", status.splitlines()
    if point is None:
        return Printout(title, [], notes)
    players: dict[str, list[Block]] = {}
    for block in registry.blocks:
        # The model may have grown since the solve.
        solved = block.size and block.roles and block.start < len(position)
        if solved and registry.kind[block.start] == Kind.VARIABLE:
            players.setdefault(block.player, []).append(block)
    sections, (shown, others) = [], layout.some(players, layout.players, "player")
    for player in shown:
        blocks, more = layout.some(players[player], layout.arrays, "variable")
        lines = [_values(block, point[position[block.ids()]], layout) for block in blocks]
        sections.append(Section(player, lines + more))
    if others:
        sections.append(Section("others", others))
    return Printout(title, sections, notes)


def _values(block: Block, values: Floats, layout: Layout) -> Line:
    shown = [layout.notation.number(value + 0.0) for value in values[: layout.rows].tolist()]
    return Line(block.family.symbol, listed(shown, len(values), len(shown)))
