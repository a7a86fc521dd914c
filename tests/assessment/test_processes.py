"""Real processes and a real Dask cluster, on loopback."""

import os
import pickle
import signal
import socket
import subprocess
import sys
from dataclasses import astuple

import pytest
from countries import write_country
from sites import outdoors, place, store, study

from blastrisk.assessment import processes
from blastrisk.assessment.outcome import evaluate
from blastrisk.assessment.whatif.limits import find_limits
from blastrisk.assessment.whatif.uncertainty.samples import sample
from blastrisk.errors import InputError, within_memory
from blastrisk.risk.work_plan import WorkPlan

INPUTS = [
    {"target": "stores.M1.neq", "uniform": [2000, 12_000]},
    {"target": "models.debris", "choice": {"swiss": 0.5, "cautious": 0.5}},
]


@pytest.fixture(scope="module")
def outcome():
    places = [outdoors(300 + 40 * k, people=5) for k in range(5)]
    asked = {"samples": 400, "inputs": INPUTS}
    return evaluate(study(places=places, distances={"rules": ["nato"]}, uncertainty=asked))


@pytest.fixture(scope="module")
def alone(outcome):
    return as_bytes(sample(outcome, WorkPlan(workers=1)))


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed")
    no_dashboard = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": no_dashboard}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        yield started


def as_bytes(spread):
    return pickle.dumps(astuple(spread))


@pytest.mark.parametrize("may_copy", [False, True])
def test_local_processes_give_the_same_bytes(outcome, alone, monkeypatch, may_copy):
    monkeypatch.setattr(processes, "WORTH_PROCESSES_SECONDS", 0.0)
    monkeypatch.setattr(processes, "WORTH_COPIES_SECONDS", 0.0)
    assert as_bytes(sample(outcome, WorkPlan(workers=2, may_copy=may_copy))) == alone


@pytest.mark.parametrize("may_copy", [False, True])
def test_local_processes_give_the_same_limits(monkeypatch, may_copy):
    monkeypatch.setattr(processes, "WORTH_PROCESSES_SECONDS", 0.0)
    monkeypatch.setattr(processes, "WORTH_COPIES_SECONDS", 0.0)
    site = study(stores=[store(), store(name="M2", y=900)], places=[place(400)])
    one, two = (find_limits(site, WorkPlan(count, may_copy=may_copy)) for count in (1, 2))
    assert one == two


def test_a_script_with_no_main_guard_runs_once(tmp_path):
    (tmp_path / "script.py").write_text(
        "import operator, os\n"
        "from blastrisk.assessment import processes\n"
        "processes.WORTH_PROCESSES_SECONDS = 0\n"
        "pids = processes.spread('', operator.call, [os.getpid] * 4, processes.WorkPlan(2))\n"
        "print([pid == os.getpid() for pid in pids])\n"
    )
    ran = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("[True, False, False, False]\n", "")


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("ending", ["ctrl-c", "kill"])
@pytest.mark.parametrize("may_copy", [False, True])
def test_workers_end_with_the_command(tmp_path, ending, may_copy):
    (tmp_path / "script.py").write_text(
        "import time\n"
        "from blastrisk.assessment import processes\n"
        "def nap(seconds):\n"
        "    if seconds:\n"
        "        print(end='asleep\\n', flush=True)\n"
        "    time.sleep(seconds)\n"
        "processes.WORTH_PROCESSES_SECONDS = processes.WORTH_COPIES_SECONDS = 0\n"
        f"work = processes.WorkPlan(2, may_copy={may_copy})\n"
        "try:\n"
        "    list(processes.spread('', nap, [0] + [90] * 9, work))\n"
        "except KeyboardInterrupt:\n"
        "    print('stopped')\n"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    script = [sys.executable, tmp_path / "script.py"]
    with subprocess.Popen(script, start_new_session=True, **pipes) as command:
        assert [command.stdout.readline() for _ in range(2)] == ["asleep\n"] * 2
        if ending == "kill":
            command.kill()
        else:
            os.killpg(command.pid, signal.SIGINT)
        # The workers hold the pipes, so these close only when all have ended.
        out, err = command.communicate(timeout=45)
    assert (out, err) == ("stopped\n", "") if ending == "ctrl-c" else out == ""


@pytest.mark.parametrize("as_copies", {False, processes.CAN_COPY})
def test_a_worker_that_dies_is_a_clear_error(as_copies):
    with pytest.raises(InputError, match="want of memory"):
        list(processes._in_processes(os._exit, [1, 1], 2, as_copies))


def test_a_worker_that_runs_out_of_memory_is_a_clear_error():
    with pytest.raises(InputError, match="not enough memory"), within_memory():
        list(processes._in_processes(bytearray, [2**60, 2**60], 2))


def test_another_version_of_dask_is_named(outcome, dask, monkeypatch):
    versions = dask.scheduler.handlers["versions"]()
    versions["packages"]["distributed"] = "2024.1.0"
    monkeypatch.setitem(dask.scheduler.handlers, "versions", lambda packages: versions)
    with pytest.raises(InputError, match=r"The scheduler has distributed 2024\.1\.0, but"):
        sample(outcome, WorkPlan(scheduler=dask.scheduler_address))


def test_a_cluster_screens_sites_to_the_same_bytes(cli, dask, tmp_path):
    screen = "screen", write_country(tmp_path), "--by", "site", "--json", "--out"
    there = cli(*screen, tmp_path / "there", "--scheduler", dask.scheduler_address)
    assert (there.status, there.out) == (0, cli(*screen, tmp_path / "here").out)


def test_a_worker_killed_midway_changes_nothing(outcome, alone, dask):
    killed = []

    def kill_one(label, done, steps):
        if done == 2:
            busiest = max(dask.scheduler.workers.values(), key=lambda each: len(each.processing))
            killed.append(len(busiest.processing))
            os.kill(dask.workers[busiest.name].pid, 9)

    assert as_bytes(sample(outcome, WorkPlan(None, dask.scheduler_address, kill_one))) == alone
    assert killed[0] > 0


def test_a_scheduler_that_does_not_answer_is_a_clear_error(outcome, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(processes, "WAIT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            sample(outcome, WorkPlan(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}"))


def test_without_dask_the_error_says_how_to_install_it(outcome, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"blastrisk\[cluster\]"):
        sample(outcome, WorkPlan(scheduler="unused"))


def test_limits_are_the_same_in_any_process(monkeypatch):
    monkeypatch.setattr(processes, "WORTH_PROCESSES_SECONDS", 0.0)
    homes = [outdoors(700 + 20 * (n // 20), 20 * (n % 20)) for n in range(400)]
    town = study(stores=[store(), store(name="M2", y=900)], places=homes)
    alone, shared = (find_limits(town, WorkPlan(workers)) for workers in (1, 2))
    assert shared == alone
