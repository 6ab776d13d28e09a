"""The worst attack on a network, by one LP for every set of lines. It checks `network-attack`.

    python -m benchmarks.outages case118_ieee --budget 2

The LP is written element by element for HiGHS, and shares only the network's data with the model.
"""

import itertools
import math
import time
from collections.abc import Iterator, Mapping

import click
import highspy

import bilevel as bl
from bilevel.models.network_attack import Case, read_network, run_study

from . import selection
from .judging import TOLERANCE

_SHOWN = 5


class _Operator:
    """The least shedding. A cut frees a line's row of Kirchhoff's law, and holds its flow at 0."""

    def __init__(self, case: Case) -> None:
        self._lp = highspy.Highs()
        self._lp.silent()
        self._lines: dict[int, tuple[int, int, float, float]] = {}
        network = case.network
        demand = {bus.number: bus.load * case.load_factor + bus.shunt for bus in network.buses}
        angle = {bus: self._column(-math.inf, math.inf) for bus in demand}
        arriving: dict[int, dict[int, float]] = {bus: {} for bus in demand}
        for unit in network.generators:
            arriving[unit.bus][self._column(unit.min_power, unit.max_power)] = 1
        for link in network.dc_lines:
            sent = self._column(link.min_flow, link.max_flow)
            arriving[link.start][sent], arriving[link.end][sent] = -1, 1 - link.loss_rate
            demand[link.end] += link.fixed_loss
        for line in network.lines:
            flow, b = self._column(line.min_flow, line.max_flow), line.susceptance
            shift = self._column(line.shift, line.shift)
            arriving[line.start][flow], arriving[line.end][flow] = -1, 1
            law = self._row({flow: 1 / b, angle[line.start]: -1, angle[line.end]: 1, shift: 1}, 0)
            self._lines[line.number] = flow, law, min(line.min_flow, 0), max(line.max_flow, 0)
        for bus, amount in demand.items():
            unserved = self._column(amount, amount, cost=float(amount > 0))
            self._row(arriving[bus] | {unserved: 1}, amount)

    def _column(self, least: float, most: float, cost: float = 0.0) -> int:
        """In an emergency, anything may be turned down to zero."""
        self._lp.addCol(cost, min(least, 0), max(most, 0), 0, [], [])
        return int(self._lp.getNumCol()) - 1

    def _row(self, terms: Mapping[int, float], value: float) -> int:
        self._lp.addRow(value, value, len(terms), list(terms), list(terms.values()))
        return int(self._lp.getNumRow()) - 1

    def shed(self, cut: tuple[int, ...]) -> float:
        lines = [self._lines[number] for number in cut]
        for flow, law, _, _ in lines:
            self._lp.changeColBounds(flow, 0, 0)
            self._lp.changeRowBounds(law, -math.inf, math.inf)
        if not self._solved():
            self._lp.clearSolver()  # The last basis can be singular for this cut.
            if not self._solved():
                raise bl.SolverError(f"HiGHS found no optimum without the lines {cut}.")
        value = float(self._lp.getObjectiveValue())
        for flow, law, least, most in lines:
            self._lp.changeColBounds(flow, least, most)
            self._lp.changeRowBounds(law, 0, 0)
        return value

    def _solved(self) -> bool:
        self._lp.run()
        return bool(self._lp.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def outages(case: Case) -> Iterator[tuple[tuple[int, ...], float]]:
    """Every attack within the budget, smallest first, and the MW that it sheds."""
    operator = _Operator(case)
    exposed = [line.number for line in case.network.lines if line.number not in case.protected]
    for count in range(min(case.budget, len(exposed)) + 1):
        for cut in itertools.combinations(exposed, count):
            yield cut, operator.shed(cut)


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("source", metavar="CASE")
@click.option("--budget", type=int, default=2, show_default=True, help="The most lines to cut.")
@click.option(
    "--check",
    type=float,
    callback=selection.seconds,
    metavar="SECONDS",
    help="Also solve the game within this time. The exit status is 1 unless it proves the same.",
)
def command(source: str, budget: int, check: float | None) -> None:
    """List the worst losses of lines in a MATPOWER file or a PGLib case, by trying them all."""
    try:
        case, started = Case(read_network(source), budget), time.perf_counter()
        ranked = sorted(outages(case), key=lambda outage: -round(outage[1], 6))
    except bl.BilevelError as error:
        raise click.ClickException(str(error)) from None
    click.echo(f"{len(ranked):,} attacks in {time.perf_counter() - started:.1f} s. The worst:")
    for cut, shed in ranked[:_SHOWN]:
        lines = (f"{line.number} ({line.start}-{line.end})" for line in map(case.network.line, cut))
        click.echo(f"{shed:z14.6f} MW  {', '.join(lines) or 'no line'}")
    if check is not None:
        result = run_study(case, time_limit=check).result
        agrees = result.status == "optimal" and math.isclose(
            result.objective, ranked[0][1], rel_tol=TOLERANCE, abs_tol=TOLERANCE
        )
        click.echo(f"{result!r} in {result.seconds:.1f} s: {'the' if agrees else 'NOT the'} same.")
        raise SystemExit(int(not agrees))


if __name__ == "__main__":
    command(prog_name="python -m benchmarks.outages")
