"""What a release promises, as data. The tests hold today's code against it.

`released/` was made once, by the Python of an installed release 0.1.0 (commit 9f5d91d):

    python -P tests/compatibility/recording.py CHECKOUT_OF_THE_RELEASE tests/compatibility/released

`examples/contributing.txt` holds the recipe of commit b22e5ca. Never make any of it again with
newer code: it stands for the scripts and files on users' disks.
"""

import contextlib
import importlib
import inspect
import json
import re
import sys
from pathlib import Path

import attrs
import click
from click.testing import CliRunner

import bilevel as bl
from bilevel.cli import main
from bilevel.models import dso_vpp

MODULES = (
    *("benchmarks", "reformulations", "bilevel", "bilevel.drawing", "bilevel.spreadsheets"),
    *("bilevel.terminal", "bilevel.testing", "bilevel.models.dso_vpp", "bilevel.models.storage"),
    *("bilevel.models.strategic_bidding", "bilevel.models.tolls"),
)
# Users get these from a method, and never call the class.
NOT_CALLED = (bl.Constraint, bl.Expression, bl.Player, bl.Reformulated, bl.Result, bl.Variable)

SWEEP = "dso-vpp-sweep case --vary batteries.capacity=1,2 --store sweep.jsonl --jobs 1"
COMMANDS = ("solve shop.mps", "dso-vpp case.xlsx", "strategic-bidding case5_pjm --own 1", SWEEP)
"""Each runs in a folder with the recorded files."""


def shop(cap=2.0):
    game = bl.Model("shop")
    seller, buyer = game.leader("seller"), game.follower("buyer")
    stock, bought = seller.variable("stock", lb=0, ub=cap), buyer.variable("bought", lb=0, ub=3)
    buyer.constraint("supply", bought <= stock)
    buyer.maximize(bought)
    seller.maximize(2 * bought - stock)
    return game


def sweep_shops():
    return bl.sweep(shop, [1.0, 2.0], store="shops.jsonl", jobs=1, method="sos1", time_limit=600)


def case():
    """Two timed periods, and a name that needs an encoding."""
    noon = dso_vpp.published_case().window(11, 13)
    vpps = attrs.evolve(noon.vpps[0], name="Łany"), noon.vpps[1]
    periods = "2025-01-31 12:00", "2025-01-31 12:30"
    return attrs.evolve(noon, periods=periods, period_hours=0.5, vpps=vpps[::-1])


def names():
    """A line for each exported name, and for each of its bases, members and arguments."""
    for path in MODULES:
        module = importlib.import_module(path)
        for name in module.__all__:
            yield from _facts(f"{path}.{name}", getattr(module, name))
    yield from _facts("bilevel.mps.read", bl.mps.read)
    game = shop()
    result = game.solve()
    # Some attributes are set only on an instance.
    instances = {
        "Model": game,
        "Result": result,
        "Result.reformulation": result.reformulation,
        "Interrupted": bl.Interrupted(result),
        "SweepInterrupted": bl.SweepInterrupted(None),
    }
    for name, instance in instances.items():
        yield from (f"bilevel.{name}.{each}" for each in _members(instance))


def _facts(path, value):
    yield path
    if inspect.isfunction(value) or inspect.ismethod(value):
        yield from _arguments(path, value)
    elif isinstance(value, type):
        if issubclass(value, BaseException):
            yield from (f"{path} is a {base.__name__}" for base in value.__mro__[1:-2])
        if inspect.isfunction(value.__init__) and value not in NOT_CALLED:
            yield from _arguments(path, value.__init__)
        for name in _members(value):
            yield from _facts(f"{path}.{name}", getattr(value, name, None))


def _members(value):
    kind = value if isinstance(value, type) else type(value)
    inherited = {name for base in kind.__mro__ if not _is_ours(base) for name in vars(base)}
    return [name for name in dir(value) if name[0] != "_" and name not in inherited]


def _is_ours(kind):
    return kind.__module__.partition(".")[0] in MODULES


def _arguments(path, function):
    if not _is_ours(function):
        return
    given = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    for at, each in enumerate(given):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{path} takes {'*' if each.kind is each.VAR_POSITIONAL else '**'}"
            continue
        if each.kind is not each.KEYWORD_ONLY:
            yield f"{path} takes {each.name} at {at}"
        if each.default is each.empty:
            yield f"{path} needs {each.name}"
        plain = isinstance(each.default, bool | int | float | str | None)
        yield f"{path} takes {each.name}" + (f" = {each.default!r}" if plain else "")


def flags():
    """A line for each command's options and arguments, and for each of their choices."""
    context = click.Context(main)
    commands = {f"bilevel {n}": main.get_command(context, n) for n in main.list_commands(context)}
    for module in ("benchmarks", "bilevel.testing"):
        commands[f"python -m {module}"] = importlib.import_module(f"{module}.command").command
    for name, command in {"bilevel": main, **commands}.items():
        for at, each in enumerate(command.params):
            if isinstance(each, click.Argument):
                yield f"{name} ARGUMENT {at + 1}"
                continue
            for flag in (*each.opts, *each.secondary_opts):
                yield f"{name} {flag}"
                yield from (
                    f"{name} {flag} {choice}" for choice in getattr(each.type, "choices", ())
                )


def document(command):
    done = CliRunner().invoke(main, [*command.split(), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def keys(path, value):
    """A line for each key of a JSON document, at any depth."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path} {key}"
            if key != "pairs":  # Its keys say what the engine chose for this one game.
                yield from keys(f"{path} {key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from keys(path, item)


def record(checkout, folder):
    sys.path.append(str(checkout))  # The benchmarks are not installed.
    for part in ("examples", "files"):
        (folder / part).mkdir(parents=True)
    for page in (checkout / "README.md", *checkout.glob("docs/*.md")):
        if blocks := re.findall(r"^```python\n.*?^```\n", page.read_text("utf-8"), re.M | re.S):
            (folder / "examples" / f"{page.stem}.txt").write_text("\n".join(blocks), "utf-8")
    with contextlib.chdir(folder / "files"):
        dso_vpp.write_case(case(), "case")
        dso_vpp.write_case(case(), "case.xlsx")
        shop().write("shop.mps")
        sweep_shops()
        found = [key for each in COMMANDS for key in keys(each.split()[0], document(each))]
    for name, lines in (("names", names()), ("flags", flags()), ("keys", found)):
        (folder / f"{name}.txt").write_text("\n".join(sorted({*lines})) + "\n", "utf-8")


if __name__ == "__main__":
    record(*(Path(argument).resolve() for argument in sys.argv[1:]))
