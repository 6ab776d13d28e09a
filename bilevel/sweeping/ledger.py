"""Take in a sweep's rows as they come: save each, keep it, and show the progress."""

from __future__ import annotations

import logging
import sys
import threading
import warnings
from collections import Counter

from tqdm import tqdm

from ..errors import OptionError
from ..files import PathLike
from .fingerprint import fingerprint
from .packing import Packer
from .row import Row, Task
from .store import Store
from .table import Scenarios


class Ledger:
    """`rows` holds the finished rows by position. Any thread may call `enter`."""

    def __init__(self, scenarios: Scenarios, store: PathLike | None, progress: bool | None) -> None:
        self.rows: dict[int, Row] = {}
        self._scenarios, self._store = scenarios, None if store is None else Store(store)
        self._keys: dict[int, str | None] = {}
        self._lock, self._counts, self._unsaved = threading.Lock(), Counter[str](), 0
        shown = _is_watched() if progress is None else progress
        # The text bar works in a notebook too, where the widget would need more packages.
        self._bar = tqdm(
            total=len(scenarios.values), unit="scenario", disable=not shown, miniters=1
        )

    def __enter__(self) -> Ledger:
        return self

    def __exit__(self, *error: object) -> None:
        self._bar.close()
        if reused := self._counts["reused"]:
            note = "Note: %d of %d rows were reused from the store."
            logging.getLogger(__name__).warning(note, reused, len(self._scenarios.values))
        if self._unsaved:
            warnings.warn(
                f"{self._unsaved} of the rows were not stored: the scenario, measure or what build "
                "returned holds something whose changes cannot be seen, such as an open file.",
                stacklevel=3,
            )

    def tasks(self, packer: Packer) -> list[Task]:
        """A scenario that cannot be sent gets its row at once."""
        tasks = []
        for at, scenario in enumerate(self._scenarios.values):
            try:
                packed = packer.pack(scenario, "the scenario")
            except OptionError as error:
                self.enter(at, Row.failed(str(error)))
                continue
            if self._store is None:
                tasks.append(Task(at, packed, None))
            else:
                self._keys[at] = fingerprint(scenario)
                tasks.append(Task(at, packed, self._store.rows(self._keys[at])))
        return tasks

    def enter(self, position: int, row: Row) -> None:
        with self._lock:
            self.rows[position] = row
            if row.error is not None:
                self._counts["failed"] += 1
            elif self._store is not None:
                self._save(self._store, position, row)
            self._bar.set_postfix(self._counts, refresh=False)
            self._bar.update()

    def _save(self, store: Store, position: int, row: Row) -> None:
        key = self._keys[position]
        if key is None or row.inputs is None:
            self._unsaved += 1
        elif row.inputs in store.rows(key):
            self._counts["reused"] += 1
        else:
            store.save(
                key, self._scenarios.label(position), row, self._scenarios.storable(position)
            )


def _is_watched() -> bool:
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
