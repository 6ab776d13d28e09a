"""Cut a KKT system into subproblems whose optima add up to a bound (Lagrangian decomposition).

The rows are grouped around the columns that move the followers: with prices by period, each group
is a period. A column that several groups use gets a copy in each. Its cost is split among the
copies in line with the convex relaxation's duals, so the relaxed optimum stays optimal in every
subproblem, and the subproblems' optima add up to at least the relaxation's bound. Enforcing
complementarity within each subproblem can only raise it. Groups that share no column give the exact
optimum.
"""

from __future__ import annotations

import attrs
import numpy as np

from .. import tuning
from ..arrays import Floats, Groups, Ints, components, mask, members
from ..concurrency import cached_property
from ..problem.program import Program
from ..problem.quadratic import Quadratic
from ..problem.system import NO_BLOCK, KKTSystem, Pairs


@attrs.frozen(eq=False)
class Subproblem:
    """A program over some of the whole's `columns`; it decides those at the positions `home`."""

    program: Program
    pairs: Pairs
    columns: Ints
    home: Ints

    def with_costs(self, changes: Floats) -> Subproblem:
        """The subproblem with these amounts added to its columns' costs."""
        added = (Quadratic.of(np.arange(len(changes))) * changes).summed()
        objective = (self.program.objective + added).merged()
        return attrs.evolve(self, program=attrs.evolve(self.program, objective=objective))


@attrs.frozen(eq=False, slots=False)
class Decomposition:
    """The smallest groups, called *atoms*: each has its rows, its columns and its costs."""

    program: Program
    pairs: Pairs
    rows: list[Ints]
    columns: list[Ints]
    column_atom: Ints
    costs: Quadratic
    block: Ints

    @staticmethod
    def of(
        system: KKTSystem, point: Floats, duals: Floats, *, by_follower: bool = False
    ) -> Decomposition:
        """Group a system with a convex relaxation, whose optimum and row duals are given.

        `by_follower` cuts each group further, into a part for each block and one for the leader.
        """
        program, pairs = system.program.with_fixed_substituted(), system.pairs
        factors, block = (
            system.gaps.only(system.gaps.is_product).columns(),
            system.origins.column_block,
        )
        seeds = factors[block[factors] == NO_BLOCK]
        row_atom, column_atom = _atoms(program, pairs, seeds)
        if by_follower:
            blocks = np.append(system.origins.row_block, block) - NO_BLOCK
            keys = np.append(row_atom, column_atom) * (blocks.max() + 1) + blocks
            row_atom, column_atom = np.split(
                np.unique(keys, return_inverse=True)[1], [len(row_atom)]
            )
        count, size = int(max(row_atom.max(initial=0), column_atom.max())) + 1, len(point)
        body, objective = program.rows.body, program.objective
        live = np.flatnonzero(~program.columns.is_fixed)
        keys = np.append(row_atom[body.row] * size + body.first, column_atom[live] * size + live)
        atom, column = np.divmod(np.unique(keys), size)
        share = 1 / np.maximum(1, np.bincount(column, minlength=size))

        pulls = (body * duals).summed(row_atom, count)
        left = objective.costs(size) - pulls.costs(size)
        squares = objective.only(objective.is_product)
        costs = pulls + Quadratic.linear(count, atom, column, (left * share)[column])
        # A square stays at home; its slope there is made up by the other copies' shares.
        slope = squares.linearised(point).costs(size)
        moved = slope[column] * (share[column] - (atom == column_atom[column]))
        costs = costs + Quadratic.linear(count, atom, column, moved)
        costs = costs + attrs.evolve(
            squares, constant=np.zeros(count), row=column_atom[squares.first]
        )
        columns = [column[at] for at in members(atom, count)]
        rows = members(row_atom, count)
        return Decomposition(program, pairs, rows, columns, column_atom, costs, block)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def constant(self) -> float:
        """The part of the objective that belongs to no subproblem."""
        return float(self.program.objective.constant[0])

    @cached_property
    def islands(self) -> list[Ints]:
        """The atoms, in groups that share no column."""
        atom = np.repeat(np.arange(len(self)), [len(each) for each in self.columns])
        label = components(
            len(self) + len(self.column_atom), atom, len(self) + np.concatenate(self.columns)
        )
        return members(label[: len(self)], int(label[: len(self)].max()) + 1)

    @property
    def is_independent(self) -> bool:
        """Whether several islands have pairs, and none is worth cutting further."""
        pairs = np.bincount(self.column_atom[self.pairs.multiplier], minlength=len(self))
        sizes = [(pairs[atoms].sum(), len(atoms)) for atoms in self.islands]
        is_whole = all(size < tuning.LIGHT_UP_TO or count == 1 for size, count in sizes)
        return is_whole and sum(size > 0 for size, _ in sizes) > 1

    @cached_property
    def _pairs_of(self) -> Groups:
        """The pairs of each column that is a multiplier."""
        return Groups.of(self.pairs.multiplier, len(self.column_atom))

    def subproblem(self, atoms: Ints) -> Subproblem:
        columns = np.unique(np.concatenate([self.columns[atom] for atom in atoms]))
        rows = np.concatenate([self.rows[atom] for atom in atoms])
        position = np.zeros(len(self.column_atom), dtype=np.int64)
        position[columns] = np.arange(len(columns))
        objective = self.costs.take(atoms).summed().renumbered(position).merged()
        pairs = self.pairs.take(np.sort(self._pairs_of.gather(columns)[1]))
        pairs = pairs.take(np.isin(pairs.column, columns))
        return Subproblem(
            attrs.evolve(self.program.part(columns, rows), objective=objective),
            attrs.evolve(
                pairs, column=position[pairs.column], multiplier=position[pairs.multiplier]
            ),
            columns,
            np.flatnonzero(np.isin(self.column_atom[columns], atoms)),
        )


def _atoms(program: Program, pairs: Pairs, seeds: Ints) -> tuple[Ints, Ints]:
    """Each row and column joins the nearest seed; seeds whose rows meet in a column are one."""
    body, size = program.rows.body, len(program.columns)
    form = program.objective.only(program.objective.is_product)
    node = components(
        size, np.append(pairs.column, form.first), np.append(pairs.multiplier, form.second)
    )
    rows, total = len(body), len(body) + size
    row, column = body.row, rows + node[body.first]
    near = body.rows_with(mask(size, seeds)[body.first])
    label = np.where(
        np.append(near, np.zeros(size, dtype=bool)),
        components(total, row[near[row]], column[near[row]]),
        total,
    )
    ends, others = np.append(row, column), np.append(column, row)
    while (reaching := (label[ends] < total) & (label[others] == total)).any():
        np.minimum.at(label, others[reaching], label[ends[reaching]])
    # What no seed reaches is independent of the rest, and forms one more group.
    _, atom = np.unique(np.append(label[:rows], label[rows + node]), return_inverse=True)
    return atom[:rows], atom[rows:]
