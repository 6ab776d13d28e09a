"""Whether every class of game keeps its time limit, and its memory, at the size of a year.

`python -m benchmarks.limits [NAME...]` solves each game in a process of its own. It exits with 1
if one takes more than the limit plus 10% plus 2 s, or more than 1.5 GB.
"""

import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import click
import numpy as np

import bilevel as bl
from bilevel.models import dso_vpp

from .families.fleet import scattered_fleet
from .process import measure, own_module

YEAR, MOST_MB = 8760, 1500


def retail(hours: int, *traits: str) -> bl.Model:
    """A retailer prices each hour for a customer. Each trait adds one kind of structure."""
    game, wave = bl.Model("retail"), np.sin(np.arange(hours))
    seller, buyer = game.leader("seller"), game.follower("buyer")
    price = seller.variable("price", hours, lb=1, ub=10, integer="integer prices" in traits)
    buy, make = (buyer.variable(name, hours, lb=0, ub=20) for name in ("buy", "make"))
    supply, demand = buy + make, 6 + wave
    cost, profit = price @ buy + (5 + np.cos(np.arange(hours))) @ make, (price - 1) @ buy
    if "ramps" in traits:
        seller.constraint("ramp", (price[1:] - price[:-1]).between(-2, 2))
    if "storage" in traits:
        stored = buyer.variable("stored", hours, lb=0, ub=10)
        supply = supply - stored + 0.99 * bl.concatenate([0, stored[:-1]])
    if "squares" in traits:
        cost = cost + 0.3 * (make**2).sum()
    if "log" in traits:
        cost = cost - demand @ bl.log(1 + buy)
    if "exp" in traits:
        cost = cost + bl.exp(0.2 * make).sum()
    if "cones" in traits:
        buyer.constraint("apparent", buy**2 + make**2 <= 100)
    if "commitment" in traits:
        on = buyer.variable("on", hours, binary=True)
        buyer.constraint("running", make <= 20 * on)
        cost = cost + 3 * on.sum()
    if "quota" in traits:
        buyer.constraint("quota", make <= seller.variable("quota", hours, lb=1, ub=8))
    if "kinks" in traits:
        profit = profit - 2 * bl.pos(buy - 6).sum()
    buyer.constraint("balance", supply == demand)
    buyer.minimize(cost)
    seller.maximize(profit)
    return game


def market(hours: int, *, attacked: bool = False) -> bl.Model:
    """A producer offers into a merit order with ramps, or an attacker takes units out of it."""
    game, demand = bl.Model("market"), 60 + 30 * np.sin(np.arange(hours) / 4)
    leader, operator = game.leader(), game.follower("operator")
    output = operator.variable("output", (3, hours), lb=0, ub=40)
    shed = operator.variable("shed", hours, lb=0)
    balance = operator.constraint("balance", output.sum(0) + shed == demand)
    operator.constraint("ramp", (output[1, 1:] - output[1, :-1]).between(-5, 5))
    cost = (np.array([10, 30, 50]) @ output + 500 * shed).sum()
    if attacked:
        off = leader.variable("off", (3, hours), binary=True)
        leader.constraint("budget", off.sum() <= hours // 100)
        operator.constraint("working", output <= 40 * (1 - off))
        operator.minimize(cost)
        leader.maximize(cost)
    else:
        operator.minimize(cost + leader.variable("markup", hours, lb=0, ub=90) @ output[0])
        leader.maximize((balance.dual - 10) @ output[0])
    return game


def cournot(hours: int) -> bl.Model:
    game = bl.Model("cournot")
    state, firms = game.leader("state"), [game.follower(name) for name in "AB"]
    tax = state.variable("tax", hours, lb=0, ub=5)
    sold = [firm.variable("sold", hours, lb=0, ub=4) for firm in firms]
    for firm, own in zip(firms, sold, strict=True):
        firm.maximize((10 + np.sin(np.arange(hours)) - sum(sold) - tax) @ own)
    state.maximize(tax @ sum(sold))
    return game


def fleet(size: int, hours: int) -> bl.Model:
    case = scattered_fleet(size, seed=1)

    def longer(part: Any, *names: str) -> Any:
        return attrs.evolve(part, **{n: np.resize(getattr(part, n), hours) for n in names})

    vpps = tuple(longer(vpp, "demand", "wind") for vpp in case.vpps)
    prices = {name: np.resize(getattr(case, name), hours) for name in ("purchase", "sale")}
    game: bl.Model = dso_vpp.build(
        dso_vpp.Case(periods=tuple(map(str, range(hours))), vpps=vpps, **prices)
    ).game
    return game


def from_files(hours: int) -> bl.Model:
    game, wave = bl.Model("files"), np.round(5 + 3 * np.sin(np.arange(hours)))
    leader, follower = game.leader(), game.follower()
    blocked = leader.variable("blocked", hours, binary=True)
    packed = follower.variable("packed", hours, binary=True)
    leader.constraint("budget", wave[::-1] @ blocked <= hours)
    follower.constraint("open", packed <= 1 - blocked)
    follower.constraint("room", np.roll(wave, 2) @ packed <= 2 * hours)
    follower.maximize(wave @ packed)
    leader.minimize(wave @ packed + 0.1 * blocked.sum())
    with tempfile.TemporaryDirectory() as folder:
        return bl.read(game.write(Path(folder, "game.mps"))[0])


def _retail(traits: str, **options: Any) -> tuple[Callable[[int], bl.Model], dict[str, Any]]:
    return lambda hours: retail(hours, *traits.split(", ")), options


GAMES: dict[str, tuple[Callable[[int], bl.Model], dict[str, Any]]] = {
    "linear": _retail(""),
    "storage": _retail("storage, ramps"),
    "quadratic": _retail("squares"),
    "quadratic-storage": _retail("squares, storage, kinks"),
    "integer-prices": _retail("squares, integer prices, ramps"),
    "integer-follower": _retail("commitment, storage"),
    "continuous-links": _retail("commitment, quota"),
    "log": _retail("log"),
    "exp-storage": _retail("exp, storage"),
    "cones": _retail("cones, ramps"),
    "bidding": (market, {}),
    "attack": (lambda hours: market(hours, attacked=True), {}),
    "cournot": (cournot, {}),
    "pessimistic": _retail("storage", ties="pessimistic"),
    "pessimistic-quadratic": _retail("squares", ties="pessimistic"),
    "pessimistic-integer": _retail("commitment, integer prices", ties="pessimistic"),
    "pessimistic-log": _retail("log", ties="pessimistic"),
    "sos1": _retail("squares, storage", method="sos1"),
    "big-m": _retail("storage", method="big-m"),
    "indicator": _retail("storage", method="indicator"),
    "strong-duality": _retail("storage", method="strong-duality"),
    "highs": _retail("storage", solver="highs"),
    "vpps-3": (lambda hours: fleet(3, hours), {}),
    "vpps-300": (lambda hours: fleet(1 + 299 * hours // YEAR, 24), {}),
    "vpps-1000": (lambda hours: fleet(1 + 999 * hours // YEAR, 24), {}),
    "mps": (from_files, {}),
}


def solved(name: str, hours: int, limit: float) -> dict[str, Any]:
    build, options = GAMES[name]
    game, started = build(hours), time.perf_counter()
    result = game.solve(time_limit=limit, **options)
    return {"seconds": time.perf_counter() - started, "status": result.status, "gap": result.gap}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(GAMES)))
@click.option("--hours", default=YEAR, type=click.IntRange(min=2))
@click.option("--time-limit", "limit", default=5.0, type=click.FloatRange(min=0))
@click.option("--here", is_flag=True, hidden=True)
def command(names: tuple[str, ...], hours: int, limit: float, here: bool) -> None:
    """Solve each class of game at a large size, and show its time and its memory."""
    if here:
        return click.echo(json.dumps(solved(names[0], hours, limit)))
    is_kept = True
    for name in names or GAMES:
        arguments = [name, "--here", "--hours", hours, "--time-limit", limit]
        done = measure([*own_module("benchmarks.limits"), *arguments], 20 + 2 * limit)
        facts = done.document or {"seconds": done.seconds, "status": done.complaint, "gap": np.inf}
        is_within = facts["seconds"] <= 1.1 * limit + 2 and done.peak_mb <= MOST_MB
        is_kept &= is_within and done.document is not None
        click.echo(
            f"{name:<22}{facts['seconds']:6.1f} s{done.peak_mb:7.0f} MB  {facts['status']}, "
            f"gap {facts['gap']:.2g}{'' if is_within else '  OVER'}"
        )
    raise SystemExit(not is_kept)


if __name__ == "__main__":
    command()
