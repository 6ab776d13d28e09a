"""Build one instance, solve it and print the answer.

python -m benchmarks.worker FAMILY_FILE INSTANCE METHOD TIME_LIMIT [SOLVER]
"""

import sys
from pathlib import Path

from bilevel.cli import terminal

from .family import load_family


def main(source: str, instance: str, method: str, time_limit: str, solver: str = "auto") -> None:
    game = load_family(Path(source)).build(instance)
    result = game.solve(method=method, time_limit=float(time_limit), solver=solver)
    terminal.print_json(
        {
            "status": str(result.status),
            "objective": result.objective if result.has_solution else None,
            "bound": result.bound,
            # An infeasible game's message would start a diagnosis, on the clock.
            "message": "" if result.status == "infeasible" else result.message,
        }
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
