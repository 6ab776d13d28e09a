"""`bl.sweep` and `bl.read_sweep`. They import what they need late, so `import bilevel` is quick."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..errors import OptionError
from ..files import PathLike
from ..result import Result
from ..solving.options import Options


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C during a sweep. In `table`, the unfinished rows have the status "pending"."""

    def __init__(self, table: Any) -> None:
        super().__init__("the sweep was interrupted")
        self.table = table


def sweep(
    build: Callable[[Any], Any],
    scenarios: Iterable[Any],
    *,
    measure: Callable[[Result, Any], Mapping[str, Any]] | None = None,
    store: PathLike | None = None,
    jobs: int | None = None,
    client: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> Any:
    """Solve `build(scenario)` for each scenario, and return a pandas DataFrame in their order.

    A scenario that raises, or whose process dies, gets the status "error" and costs no other row.

    Args:
        build: Returns a `Model`, or any object that holds one as `.game`.
        scenarios: Dicts, records or plain values, or a DataFrame with a row for each.
        measure: Called with the result and what `build` returned. Returns a dict of more columns.
        store: A file that keeps each finished row, to be reused while its inputs are the same.
        jobs: The number of local processes. The default is one for each core.
        client: A `dask.distributed.Client`, whose cluster is used instead.
        progress: Whether to show a bar. The default is to do so on a terminal or in a notebook.
        options: Passed to `Model.solve`.

    Raises:
        SweepInterrupted: On Ctrl-C; its `table` holds the rows finished until then.
    """
    from .cluster import run_on_cluster
    from .job import Job
    from .ledger import Ledger
    from .local import run_locally
    from .packing import Packer
    from .table import Scenarios

    _check_functions(build, measure, progress)
    _check_place(jobs, client)
    _check_options(options)
    listed, packer = Scenarios.of(scenarios), Packer.of(build, measure)
    job = packer.pack(Job(build, measure, options, listed.names), "build, measure or an option")
    with Ledger(listed, store, progress) as ledger:
        try:
            tasks = ledger.tasks(packer)
            if client is None:
                run_locally(job, tasks, ledger.enter, jobs)
            else:
                run_on_cluster(job, tasks, ledger.enter, client)
        except KeyboardInterrupt:
            raise SweepInterrupted(listed.table(ledger.rows)) from None
    return listed.table(ledger.rows)


def read_sweep(path: PathLike) -> Any:
    """The rows in a sweep's store as a pandas DataFrame, in the order in which they were finished.

    It has the columns of `sweep`'s table. Nothing is solved, and the file is not changed.
    """
    from .reading import stored_table

    return stored_table(path)


def _check_functions(build: object, measure: object, progress: object) -> None:
    if not callable(build):
        raise OptionError(f"build is {build!r:.60}. Pass a function from a scenario to a game.")
    if measure is not None and not callable(measure):
        raise OptionError(
            f"measure is {measure!r:.60}. Pass a function that takes the result and what build "
            "returned, and returns a dict."
        )
    if progress not in (None, True, False):
        raise OptionError(f"progress is {progress!r:.60}. In a sweep it is True, False or None.")


def _check_place(jobs: Any, client: object) -> None:
    if jobs is not None and not (isinstance(jobs, numbers.Integral) and int(jobs) >= 1):
        raise OptionError(f"jobs is {jobs!r}. It must be a whole number, 1 or more.")
    if client is None:
        return
    if jobs is not None:
        raise OptionError("jobs has no effect on a Dask cluster. Leave one of them out.")
    if not hasattr(client, "scheduler_info") or not hasattr(client, "submit"):
        raise OptionError(f"client is {client!r:.60}. Pass a dask.distributed.Client.")
    if getattr(client, "status", None) != "running":
        raise OptionError("the Dask client is not connected. Create a new one.")


def _check_options(options: Mapping[str, Any]) -> None:
    """A bad option would fail every row alike, so it is refused before the first."""
    known = [name for name in inspect.signature(Options.parse).parameters if name != "progress"]
    for name in options.keys() - known:
        raise OptionError(f"sweep has no option {name!r}. Those of solve are {', '.join(known)}.")
    Options.parse(**options)
