"""A game: one leader, its followers, and the ways to solve it."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

from reformulations import Method
from reformulations.deadline import NEVER
from reformulations.problem.curves import TERMS, CurvedProblem
from reformulations.problem.players import FIRST_LEADER, Role

from .assignments import decision_of, start_of, with_fixed
from .display.latex import LATEX, as_latex
from .display.notebook import OVERVIEW, as_html
from .display.printout import Layout, Printout
from .display.text import PLAIN, listed
from .errors import ModelError
from .files import PathLike
from .language.declarations import Variable
from .language.expression import Expression
from .language.players import Player, checked_name, game_printout
from .language.registry import Registry
from .language.transcription import Transcript, transcribe
from .reformulated import Reformulated
from .result import Result, result_of
from .scanning import scan
from .solving.entry import filled, planned
from .solving.formulation import formulate, kkt_system
from .solving.options import DEFAULT_GAP, Options, Progress, gap_with_margin
from .solving.plan import Plan


class Model:
    """A bilevel game. The leader decides first, and the followers answer optimally."""

    def __init__(self, name: str = "game") -> None:
        self.name = checked_name(name, "a model")
        self._registry = Registry(self.name)
        self._players: dict[str, Player] = {}
        self._leader: Player | None = None
        self._followers: list[Player] = []

    @property
    def players(self) -> Mapping[str, Player]:
        """The players by name, in the order of their declaration."""
        return MappingProxyType(self._players)

    def leader(self, name: str = "leader") -> Player:
        """Declare the player who moves first."""
        if self._leader is not None:
            raise ModelError(
                f"model {self.name!r} has the {self._leader} already, and a game has only one. "
                f"Declare {name!r} as a follower."
            )
        self._leader = self._player(name, FIRST_LEADER, Role.LEADER)
        return self._leader

    def follower(self, name: str = "follower") -> Player:
        """Declare a player who takes the leader's and the other followers' variables as given."""
        self._followers.append(self._player(name, len(self._followers), Role.FOLLOWER))
        return self._followers[-1]

    def solve(
        self,
        *,
        method: str | Method = "auto",
        products: str = "auto",
        big_m: float | None = None,
        time_limit: float | None = None,
        gap: float = DEFAULT_GAP,
        verbose: bool = False,
        scip_params: Mapping[str, Any] | None = None,
        progress: Callable[[Progress], None] | None = None,
        ties: str = "optimistic",
        solver: str = "auto",
        solver_params: Mapping[str, Any] | None = None,
        start: Mapping[Any, Any] | Result | None = None,
        fix: Mapping[Any, Any] | None = None,
        threads: int | None = None,
        seed: int = 0,
        skip: Iterable[str] = (),
    ) -> Result:
        """Find the leader's best decision, and verify it. The model does not change.

        Args:
            method: "auto", "sos1", "big-m", "indicator", "strong-duality", or your own object.
            products: "auto" eliminates price x quantity terms; "bilinear" keeps them.
            big_m: An M to assume where no smaller one is proved. Any such use rules out `optimal`.
            time_limit: Seconds for the whole solve, preprocessing included.
            gap: The relative distance between objective and bound that counts as optimal.
                The default is 1e-6. It is 1e-4 with pessimistic ties, and where a continuous
                variable of another player stands in an integer follower's constraints.
            verbose: Print the stages and the solver's log.
            scip_params: SCIP's parameters by name; the same as `solver_params` for SCIP.
            progress: Called with a `Progress` a few times a second.
            ties: "optimistic" lets an indifferent follower favour the leader. "pessimistic" seeks
                the best guarantee, with the leader's constraints kept by every optimal response.
            solver: Who searches: "scip", "highs" or "gurobi". "auto" is SCIP.
            solver_params: That solver's own parameters by name.
            start: A decision to try first, whole or in part: a dict from variables, or slices of
                them, to values, or an earlier result of a game with the same names. If it does not
                hold, it is not used, and the message says why.
            fix: Variables of the leader, or slices of them, and the values to hold them at.
            threads: The most threads to keep busy. With 1 and no time limit, a run repeats exactly.
            seed: For the random choices of the heuristics and the solver.
            skip: Strategies to leave out, by their names in `plan()`.

        Raises:
            Interrupted: On Ctrl-C; its `result` is the best verified answer so far.
            SolverError: If the chosen solver is absent, has no licence, or cannot take the game.
        """
        started = time.monotonic()
        options = Options.parse(
            method, products, big_m, time_limit, gap, verbose, scip_params, progress, ties,
            solver, solver_params, threads, seed, skip,
        )  # fmt: skip
        transcript = self._transcript()
        problem = with_fixed(transcript, fix)
        first = None if start is None else start_of(transcript, start)
        return result_of(
            transcript, *filled(problem, options, started, first, gap_with_margin(gap))
        )

    def plan(self, *, fix: Mapping[Any, Any] | None = None, **options: Any) -> Plan:
        """The steps that `solve` would take with these options, in order, each with its reason.

        The solve ends with the first proof, and a step may find that it has nothing to do.
        """
        options.pop("start", None)
        return planned(with_fixed(self._transcript(), fix), Options.parse(**options))

    def respond(
        self, decision: Mapping[Variable, Any], *, time_limit: float | None = None
    ) -> Result:
        """Solve only the followers, at the given values of the leader's variables.

        Those that move no follower may be left out, and then take their best values. Ties go to the
        leader, as in `solve`. Status and bound refer to this decision alone.
        """
        started = time.monotonic()
        options, transcript = Options.parse(time_limit=time_limit), self._transcript()
        problem = decision_of(transcript, self._the_leader(), decision)
        return result_of(transcript, *filled(problem, options, started))

    def scan(
        self,
        variable: Expression,
        values: Iterable[Any],
        *,
        start: Mapping[Any, Any] | Result | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> Any:
        """A DataFrame by value with the `objective`, its `worst_case` and the `status`.

        Each row is what `respond` and `worst_case` would give, and NaN where they give nothing.

        Args:
            variable: One of the leader's, or a slice of one.
            values: Its values to try. For an array, each is a number or an array.
            start: A result or a dict with the values of the leader's other variables. Those that
                move no follower take their best values, unless a dict names them.
            time_limit: Seconds for each solve.
            threads: The most threads to keep busy.
        """
        options = Options.parse(time_limit=time_limit, threads=threads)
        return scan(self._transcript(), self._the_leader(), variable, values, start, options)

    def reformulate(
        self, *, method: str | Method = "auto", products: str = "auto", big_m: float | None = None
    ) -> Reformulated:
        """The single-level program for these choices, unsolved."""
        options, problem = Options.parse(method, products, big_m), self._transcript().problem
        if isinstance(problem, CurvedProblem):
            raise ModelError(
                f"a game with {TERMS} has no single-level program to return: one set of "
                "KKT conditions may miss some of its responses. Use solve(), or print the game."
            )
        return Reformulated(self.name, problem.sign, formulate(kkt_system(problem), options, NEVER))

    def write(self, path: PathLike) -> tuple[Path, Path]:
        """Write a linear game as MPS+AUX, and return the two paths. `path` names either file."""
        from .formats.mps.writing import write_game

        return write_game(self.name, self._transcript().declared, path)

    def to_latex(self, *, document: bool = False) -> str:
        """The game as declared, in LaTeX that needs amsmath: a fragment, or a whole `document`."""
        return as_latex(self._printout(LATEX), document=document)

    def _printout(self, layout: Layout) -> Printout:
        players = list(self._players.values())
        return game_printout(f"Model {self.name!r}", self._registry, players, layout)

    def __str__(self) -> str:
        return str(self._printout(Layout(PLAIN)))

    def _repr_html_(self) -> str:
        return as_html(self._printout(OVERVIEW))

    def __repr__(self) -> str:
        followers = listed([repr(follower.name) for follower in self._followers]) or "none"
        return f"<Model {self.name!r}: {self._leader or 'no leader'}; followers {followers}>"

    def _player(self, name: str, index: int, role: Role) -> Player:
        name = checked_name(name, "a player")
        if name in self._players:
            raise ModelError(
                f"model {self.name!r} has a player {name!r} already. Choose another name."
            )
        self._players[name] = Player(self._registry, name, index, role)
        return self._players[name]

    def _the_leader(self) -> Player:
        if self._leader is None:
            raise ModelError(f"model {self.name!r} has no leader. Declare one with .leader(name).")
        return self._leader

    def _transcript(self) -> Transcript:
        return transcribe(self._registry, self._the_leader(), self._followers)
