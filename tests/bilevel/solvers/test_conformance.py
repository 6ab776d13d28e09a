"""What every solver must do behind the protocol: first with single jobs, then with whole games."""

import importlib.util
import math
import threading
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest

import bilevel as bl
from bilevel.solvers.choice import chosen
from bilevel.solvers.lp import Verdict
from bilevel.solvers.protocol import Effort, Job
from bilevel.solvers.running import run_job
from reformulations import Names, Program, Quadratic
from reformulations.deadline import NEVER, Deadline
from reformulations.problem.program import Columns, Rows
from reformulations.products.epigraph import Squares, with_epigraphs
from tests.bilevel.solving.test_start_and_fix import moore_bard, retail, undercut
from tests.literature import PROBLEMS, build

NEEDS_GUROBI = pytest.mark.skipif(not importlib.util.find_spec("gurobipy"), reason="no gurobipy")


@pytest.fixture(params=["scip", "highs", pytest.param("gurobi", marks=NEEDS_GUROBI)])
def name(request):
    return request.param


def program(costs, rows=(), lb=0.0, ub=np.inf, integer=False, constant=0.0, **more):
    """`rows` are (coefficients, lb, ub)."""
    x = Quadratic.of(np.arange(len(costs)))
    columns = Columns.of(Names.numbered("x", len(costs)), lb, ub, integer=integer)
    whole = Program(columns, Rows.none(), (x * np.array(costs, float)).summed() + constant, **more)
    for weights, low, high in rows:
        body = (x * np.array(weights, float)).summed()
        whole = whole.with_rows(Names.numbered("row", 1), body, low, high)
    return whole


def solved(name, whole, **options):
    return run_job(chosen(name, {}), Job(whole, **options), NEVER)


def endless():
    """A market split (Cornuejols and Dawande): solutions come at once, and a proof never."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    sides, slacks = weights.sum(1) // 2, np.hstack([np.eye(6), -np.eye(6)])
    rows = zip(np.hstack([weights, slacks]), sides, sides, strict=True)
    whole = np.arange(62) < 50
    return program(1.0 * ~whole, rows, ub=np.where(whole, 1, np.inf), integer=whole)


@pytest.mark.parametrize("effort", [Effort.USUAL, Effort.PLAIN])
def test_an_sos1_holds_without_bounds_and_beyond_any_usual_m(name, effort):
    rows = [([1e-4, 1, 0], -np.inf, 1000), ([0, 1, -1], 1, np.inf)]
    whole = program([-1, -2e4, -1], rows, sos1=np.array([[0, 2]]))
    run = solved(
        name, whole.with_rows(Names.numbered("cap", 1), Quadratic.of([1]), ub=2), effort=effort
    )
    assert run.verdict is Verdict.SOLVED
    assert run.points[0][:3] == pytest.approx([9_980_000, 2, 0], abs=1e-3)
    assert run.bound == pytest.approx(-10_020_000)


@pytest.mark.parametrize("members", [[0, 1], [1, 0]])
def test_a_member_of_an_sos1_may_have_a_column_for_its_bound(name, members):
    """The first is at most half of the third, and reaches 9."""
    rows = [([1, 0, -0.5, 0], -np.inf, 0), ([1, 1, 1, 1], -np.inf, 40), ([1, 1, -1, -1], -40, 0)]
    whole = program([-1, -1, 0.1, 0.01], rows, ub=[9, 2, 30, 30], sos1=np.array([members]))
    bare = {"heuristics": "OFF"} if name == "scip" else {}
    assert run_job(chosen(name, bare), Job(whole), NEVER).bound == pytest.approx(-7.2)


def test_an_indicator_lets_nothing_through(name):
    whole = program(
        [-1, 3e6], [([1, 0], -np.inf, 2e6)], ub=[np.inf, 1], integer=[False, True],
        indicators=np.array([[1, 0, 0]]),
    )  # fmt: skip
    run = solved(name, whole)
    assert (run.bound, *run.points[0][:2]) == pytest.approx((0, 0, 0), abs=1e-6)


@pytest.mark.parametrize("integer", [False, True])
def test_only_what_is_infeasible_is_called_so(name, integer):
    apart = [([1, -1, 0], 1, np.inf), ([1, -1, 0], -np.inf, 0)]
    run = solved(name, program([1, 1, 0], apart, integer=integer))
    assert (run.verdict, run.bound, run.points) == (Verdict.INFEASIBLE, math.inf, [])
    run = solved(name, program([-1, -1, 0], apart[:1], integer=integer))
    assert (run.verdict, run.bound) == (Verdict.UNBOUNDED, -math.inf)


@pytest.mark.parametrize("constant", [-100.0, 100.0])
def test_a_cutoff_hides_only_what_is_no_better(name, constant):
    rows = [([3, 4, 5], -np.inf, 8.5)]
    whole = program([-4, -5, -6], rows, ub=1, integer=True, constant=constant)
    run = solved(name, whole, cutoff=constant - 9.9)
    assert (run.bound, whole.value(run.points[0])) == pytest.approx((constant - 10,) * 2)
    run = solved(name, whole, cutoff=constant - 10.1)
    assert (run.bound, run.points) == (pytest.approx(constant - 10.1), [])


def test_squares_are_enforced(name):
    x = Quadratic.of([0, 1]) - np.array([1.3, 2.6])
    whole = program([0, 0], ub=9, integer=[False, True])
    whole, squares = with_epigraphs(attrs.evolve(whole, objective=(x * x).summed().merged()))
    run = solved(name, whole, squares=squares)
    assert run.bound == pytest.approx(0.16, abs=1e-5)
    assert run.points[0][:2] == pytest.approx([1.3, 3], abs=1e-2)


def test_a_square_is_enforced_again_where_another_node_has_the_same_base(name):
    """Each way to take two of five items gives -2 + 0.25. Without the tangent it seems better."""
    rows = [([2, 2, 2, 2, 2, 0, 0], -np.inf, 5)]
    lb, ub, integer = [0] * 5 + [0.5, 0], [1] * 7, [True] * 5 + [False] * 2
    whole = program([-1] * 5 + [0, 1], rows, lb, ub, integer)
    squares = Squares(np.array([5]), np.array([6]), np.ones(1))
    bare = {"heuristics": "OFF"} if name == "scip" else {}
    job = Job(whole, Effort.PLAIN, cutoff=-1.8, squares=squares)
    run = run_job(chosen(name, bare), job, NEVER)
    assert (run.bound, run.points) == (pytest.approx(-1.8), [])


def test_a_search_shows_its_best_so_far_and_can_be_stopped(name):
    whole = endless()
    run = run_job(chosen(name, {}), Job(whole), NEVER, lambda seen: bool(seen.points))
    assert (run.verdict, run.limit, run.is_users_limit) == (Verdict.STOPPED, "time", False)
    assert whole.violation(run.points[0]) < 1e-5
    assert run.bound <= whole.value(run.points[0])


def test_a_search_ends_at_its_limits(name):
    stop = threading.Event()
    stop.set()
    for deadline in (Deadline.after(0.05), Deadline(stop=stop)):
        assert run_job(chosen(name, {}), Job(endless()), deadline).verdict is Verdict.STOPPED
    run = solved(name, endless(), nodes=1, effort=Effort.PLAIN)
    assert (run.verdict, run.limit, run.is_users_limit) == (Verdict.STOPPED, "node", False)


def test_a_stopped_search_shows_no_higher_bound_once_it_is_freed(name):
    """On a busy machine, this is all that is known of a search that is slow to end."""
    search = chosen(name, {}).prepare(Job(endless(), nodes=1, effort=Effort.PROVING), NEVER)
    run = search.finish()
    assert run.verdict is Verdict.STOPPED
    assert search.so_far().bound <= run.bound + 1e-9


def test_a_limit_of_the_users_is_known_as_theirs(name):
    limit = {"scip": "limits/time", "highs": "time_limit", "gurobi": "time_limit"}[name]
    run = run_job(chosen(name, {limit: 0.01}), Job(endless()), NEVER)
    assert (run.verdict, run.limit, run.is_users_limit) == (Verdict.STOPPED, "time", True)


@pytest.mark.parametrize("name", ["highs", pytest.param("gurobi", marks=NEEDS_GUROBI)])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_problem_from_the_literature_gets_its_answer(name, problem):
    """`test_literature` does the same with SCIP."""
    game, expected = build(PROBLEMS[problem]), PROBLEMS[problem]["expected"]
    if name == "highs" and problem in ("bard_1984_ex2", "wan_wang_lv_2011"):
        with pytest.raises(bl.SolverError, match=r'HiGHS cannot take products .* "scip"'):
            game.solve(solver=name)
        return
    result = game.solve(solver=name)
    assert result.status == expected["status"]
    if result.has_solution:
        assert result.objective == pytest.approx(expected["objective"], rel=1e-5, abs=1e-5)


def knapsack_interdiction():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    blocked = leader.variable("blocked", 4, lb=0, ub=1, integer=True)
    packed = follower.variable("packed", 4, lb=0, ub=1, integer=True)
    leader.constraint("budget", blocked.sum() <= 1)
    follower.constraint("room", np.array([4, 3, 2, 2]) @ packed <= 6)
    follower.constraint("blocking", packed + blocked <= 1)
    follower.maximize(np.array([7, 5, 3, 1]) @ packed)
    leader.minimize(np.array([7, 5, 3, 1]) @ packed)
    return game


def test_integer_followers_are_optimal(name):
    games = moore_bard()[0], knapsack_interdiction(), undercut(integer=True)[0]
    for game, value in zip(games, (-22, 8, 6), strict=True):
        result = game.solve(solver=name)
        assert (result.status, result.objective) == ("optimal", pytest.approx(value))


def test_pessimistic_ties_a_start_and_fix_work_together(name):
    game, price, _ = retail()
    result = game.solve(solver=name, ties="pessimistic", start={price: 1}, fix={price[1]: 1})
    assert (result.status, result.objective) == ("optimal", pytest.approx(3.9625, rel=2e-4))


def test_solves_on_several_threads_are_silent_and_do_not_meet(name, capfd):
    def solve(method):
        return retail()[0].solve(solver=name, method=method)

    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(solve, ["sos1", "big-m", "indicator"]))
    assert [result.objective for result in results] == pytest.approx([4.2625] * 3)
    assert {(result.status, result.solver) for result in results} == {("optimal", name)}
    assert capfd.readouterr() == ("", "")
