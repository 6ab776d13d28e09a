"""The package as it is shipped, away from the checkout."""

import os
import shutil
import zipfile
from pathlib import Path

import pytest

from bilevel.models.dso_vpp import published_case, write_case
from tests.command_line import run_python, strict_json

pytestmark = pytest.mark.xdist_group("wheel")

ROOT = Path(__file__).parents[1]
PACKAGES = {"bilevel": "bilevel", "reformulations": "reformulations", "models": "bilevel/models"}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from a copy, since setuptools leaves files behind and ships stale ones from them."""
    source = tmp_path_factory.mktemp("source")
    for folder in PACKAGES:
        shutil.copytree(ROOT / folder, source / folder)
    for file in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    done = run_python("-m", "build", "--wheel", "--no-isolation", cwd=source)
    assert done.returncode == 0, done.stdout + done.stderr
    return next((source / "dist").glob("*.whl"))


def test_the_wheel_holds_every_module_the_data_and_the_type_markers(wheel):
    wanted = {"bilevel/py.typed", "reformulations/py.typed", "bilevel/models/dso_vpp/data/vpps.csv"}
    for folder, installed in PACKAGES.items():
        files = [f for kind in ("py", "csv", "html") for f in (ROOT / folder).rglob(f"*.{kind}")]
        wanted |= {f"{installed}/{file.relative_to(ROOT / folder).as_posix()}" for file in files}
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert wanted <= names
    assert not any(name.startswith(("models/", "tests/")) for name in names)


def test_the_wheel_declares_the_program_and_its_command(wheel):
    with zipfile.ZipFile(wheel) as archive:
        name = next(name for name in archive.namelist() if name.endswith("entry_points.txt"))
        lines = archive.read(name).decode().splitlines()
    assert "bilevel = bilevel.cli:script" in lines
    assert "dso-vpp = bilevel.models.dso_vpp.commands.solve:command" in lines


def test_the_wheel_runs_beside_a_users_own_models_module(wheel, tmp_path):
    site, work = tmp_path / "site", tmp_path / "work"
    shutil.unpack_archive(wheel, site, "zip")
    work.mkdir()
    (work / "models.py").write_text("raise RuntimeError('this belongs to the user')")
    write_case(published_case().window(11, 12), work)
    place = {"cwd": work, "env": {**os.environ, "PYTHONPATH": str(site)}}

    script = "from bilevel.models import dso_vpp as m; m.published_case(); print(m.__file__)"
    assert run_python("-c", script, **place).stdout.startswith(str(site))
    done = run_python("-m", "bilevel", "dso-vpp", ".", "--json", **place)
    assert done.returncode == 0, done.stderr
    assert strict_json(done.stdout)["mode2"]["status"] == "optimal"


def test_the_wheel_needs_no_extra_and_its_import_loads_none(wheel, tmp_path):
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    extras = ("gurobipy", "linopy", "pypsa", "xarray")
    metadata = next(tmp_path.glob("site/*.dist-info/METADATA")).read_text(encoding="utf-8")
    required = [line for line in metadata.splitlines() if line.startswith("Requires-Dist")]
    assert not [
        line for line in required if "extra ==" not in line and any(e in line for e in extras)
    ]
    # These stand before the real ones, and make any attempt to import them fail aloud.
    for name in extras:
        (tmp_path / f"{name}.py").write_text(f"print('tried {name}'); raise ImportError('absent')")
    script = """
import bilevel as bl
print("imported")
game = bl.Model()
price = game.leader().variable("price", ["noon"], lb=0, ub=2).loc["noon"]
buyer = game.follower()
buy = buyer.variable("buy", lb=0)
buyer.minimize(price * buy + 0.5 * (4 - buy) ** 2)
game.players["leader"].maximize(price * buy)
print(round(game.solve().objective))
try:
    bl.from_linopy(None)
except bl.BilevelError as error:
    print(error)
"""
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    done = run_python("-c", script, cwd=tmp_path, env=environment)
    assert done.stdout.startswith("imported\n"), done.stdout + done.stderr
    assert "4" in done.stdout.splitlines()
    assert "Install the extra bilevel[linopy]" in done.stdout
