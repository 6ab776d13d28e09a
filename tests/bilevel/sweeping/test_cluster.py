"""Sweeps on a real Dask cluster of two worker processes."""

import os
import signal
import time

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import bilevel as bl
from bilevel.models.dso_vpp import published_case, write_case
from tests.bilevel.sweeping.games import (
    EVENTFUL,
    STOPPING_SECONDS,
    eventful,
    has_ended,
    note,
    notes,
    sales,
    shop,
    wait_until,
)
from tests.command_line import run_bilevel, strict_json

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client():
    place = {"host": "127.0.0.1", "dashboard_address": None}
    # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **place) as two,
        Client(two, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_local_table_and_loses_no_worker_to_a_crash(client):
    workers, scenarios = client.run(os.getpid), [EVENTFUL[k] for k in (0, 1, 2, 4, 5)]
    table = bl.sweep(eventful, scenarios, measure=sales, client=client)
    local = bl.sweep(eventful, scenarios, measure=sales, jobs=1)
    pd.testing.assert_frame_equal(table, local, check_exact=True)
    assert list(table.status) == ["optimal", "error", "error", "error", "infeasible"]
    assert len(workers) == 2
    assert client.run(os.getpid) == workers


def test_ctrl_c_frees_the_cluster(client, tmp_path):
    here = os.getpid()

    def build(cap):
        note(tmp_path / "stalled", os.getpid())
        os.kill(here, signal.SIGINT)
        time.sleep(STOPPING_SECONDS)
        note(tmp_path / "outlived", os.getpid())

    with pytest.raises(bl.SweepInterrupted) as stop:
        bl.sweep(build, [1], client=client)
    assert list(stop.value.table.status) == ["pending"]
    wait_until(lambda: has_ended(*notes(tmp_path / "stalled")))
    assert not notes(tmp_path / "outlived")


def test_a_killed_client_frees_the_cluster(client, script, tmp_path):
    # The workers do not share the script's folder.
    home = os.getcwd()
    (tmp_path / "script.py").write_text(
        (tmp_path / "script.py").read_text().replace("day.cap > 1", "True")
    )
    client.run(os.chdir, tmp_path)
    try:
        script(client.scheduler.address, stall=True).kill()
        wait_until(lambda: all(map(has_ended, notes(tmp_path / "stalled"))))
    finally:
        client.run(os.chdir, home)
    assert notes(tmp_path / "solved") == []


def test_the_command_uses_a_scheduler_whose_workers_cannot_see_the_case(client, tmp_path):
    write_case(published_case().window(11, 12), tmp_path / "noon")
    address = client.scheduler.address
    done = run_bilevel("dso-vpp-sweep", "noon", "--scheduler", address, "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert strict_json(done.stdout)["rows"][0]["status"] == "optimal"


def test_the_scenario_of_a_lost_dask_worker_is_solved_by_another(client, tmp_path):
    def build(cap):
        if not notes(tmp_path / "lost"):
            note(tmp_path / "lost", os.getpid())
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(600)
        return shop(cap)

    assert list(bl.sweep(build, [1], client=client).objective) == pytest.approx([3])
    wait_until(lambda: has_ended(*notes(tmp_path / "lost")))
    client.wait_for_workers(2, timeout=60)
