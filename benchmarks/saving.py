"""Results on disk, rewritten after every run so that an interruption loses none."""

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from .ratios import standings
from .run import Run
from .scaling import Build


def save(
    folder: Path, environment: dict[str, Any], runs: Sequence[Run], builds: Sequence[Build]
) -> None:
    tables = {
        "runs": [_flat(run) for run in runs],
        "standings": [attrs.asdict(standing) for standing in standings(runs)],
        "scaling": [attrs.asdict(build) for build in builds],
    }
    document = json.dumps({"environment": environment, **tables}, indent=1, allow_nan=False)
    replace(folder / "results.json", document + "\n")
    for name, rows in tables.items():
        if not rows:
            (folder / f"{name}.csv").unlink(missing_ok=True)
            continue
        # The environment is on every row, so that files from several machines can be joined.
        writer = csv.DictWriter(text := io.StringIO(), [*rows[0], *environment])
        writer.writeheader()
        writer.writerows(row | environment for row in rows)
        replace(folder / f"{name}.csv", text.getvalue())


def _flat(run: Run) -> dict[str, Any]:
    row = attrs.asdict(run)
    answer = row.pop("answer")
    return {**row, **answer, "gap": run.answer.gap, "solved": run.solved}


def replace(path: Path, text: str) -> None:
    draft = path.with_suffix(".part")
    draft.write_text(text, encoding="utf-8", newline="")
    draft.replace(path)
