"""Jobs take their turns in other processes, and end when they must."""

import json
import os
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psutil
import pytest

from layouts.asks.admission import expect
from layouts.asks.hosting import Hosting
from layouts.server import jobs as module
from layouts.server import workers
from layouts.server.application import create_app
from layouts.server.jobs import Abandoned, Busy, Job, Jobs
from layouts.server.replies import Reply
from solvers.errors import BudgetError
from solvers.progress import report
from solvers.studies.budget import Budget
from tests.lengths import slow
from tests.serving import THETALAB, Server, callback_body, fetch

JSON = {"Content-Type": "application/json"}


def where(seconds=0.0):
    expect(seconds)
    return Reply(f"{os.getpid()} {os.nice(0)} {time.monotonic()}".encode(), "text/plain")


def until_told(path, seconds=0.0):
    expect(seconds)
    path.with_suffix(".began").touch()
    while not path.exists():
        time.sleep(0.01)
        report(0)
    return where()


def endless():
    while True:
        pass


def hungry(chunk):
    held = []
    while True:
        held.append(np.ones(chunk))


def ask(jobs, work, *args, key=None, urgent=True, gone=lambda: False):
    pid, nice, when = jobs.answer(Job(work, args, key, urgent, gone)).body.split()
    return int(pid), int(nice), float(when)


def until(holds):
    for _ in range(3000):
        if holds():
            return
        time.sleep(0.01)
    raise TimeoutError


@pytest.fixture
def jobs():
    with closing(Jobs(Hosting(Budget(0.1, 20), workers=1))) as made:
        yield made


@pytest.fixture
def threads():
    with ThreadPoolExecutor(8) as pool:
        yield pool


def test_a_job_that_never_looks_up_is_killed(jobs, monkeypatch):
    monkeypatch.setattr(module, "OVERRUN", 0.2)
    before = ask(jobs, where)[0]
    with pytest.raises(BudgetError, match=r"far past the limit of 0\.1 s"):
        ask(jobs, endless)
    until(lambda: not psutil.pid_exists(before))
    assert ask(jobs, where)[0] != before


@pytest.mark.parametrize("chunk", [10**5, 10**9])
def test_a_job_that_takes_too_much_memory_is_stopped(jobs, chunk):
    with pytest.raises(BudgetError, match="far more than the limit of 20 MB"):
        ask(jobs, hungry, chunk)
    assert ask(jobs, where)


def test_a_long_job_leaves_room_for_animations_tables_and_the_cache(jobs, threads, tmp_path):
    cached = ask(jobs, where, 60, key="table", urgent=False)
    first = threads.submit(ask, jobs, until_told, tmp_path / "go", 60)
    until((tmp_path / "go.began").exists)
    table = threads.submit(ask, jobs, where, 60, urgent=False)
    until(lambda: len(jobs._waiting) == 1)
    animation = threads.submit(ask, jobs, where, 60)
    until(lambda: len(jobs._waiting) == 2)
    assert ask(jobs, where)[1] == os.nice(0)
    assert ask(jobs, where, urgent=False)[1] == 19
    assert ask(jobs, where, 60, key="table", urgent=False) == cached
    (tmp_path / "go").touch()
    assert first.result()[2] < animation.result()[2] < table.result()[2]


def test_a_job_that_outruns_its_estimate_moves_to_the_long_ones(jobs, monkeypatch):
    monkeypatch.setattr(module, "BRIEF", {True: 0.01})
    assert ask(jobs, until_gentle)[1] == 19


def until_gentle():
    while os.nice(0) < 19:
        report(0)
    return where()


def test_work_that_nobody_waits_for_is_stopped_or_never_begun(jobs, threads, tmp_path):
    left, pid = threading.Event(), ask(jobs, where)[0]
    asked = [threads.submit(ask, jobs, until_told, tmp_path / "a", gone=left.is_set)]
    until((tmp_path / "a.began").exists)
    asked.append(threads.submit(ask, jobs, until_told, tmp_path / "b", gone=left.is_set))
    until(lambda: jobs._waiting)
    left.set()
    assert [type(job.exception()) for job in asked] == [Abandoned] * 2
    assert not (tmp_path / "b.began").exists()
    assert ask(jobs, where)[0] == pid  # with its caches


def test_a_full_queue_turns_jobs_away(jobs, monkeypatch):
    monkeypatch.setattr(module, "MOST_WAITING", 3)
    with pytest.raises(Busy):
        ask(jobs, where)


def test_a_worker_that_is_killed_is_replaced(jobs):
    pid = ask(jobs, where)[0]
    psutil.Process(pid).kill()
    assert ask(jobs, where)[0] != pid


def test_workers_that_are_spawned_as_on_windows(monkeypatch):
    monkeypatch.setattr(workers, "START", "spawn")
    server = create_app(Hosting()).server
    with closing(server.extensions["jobs"]):
        assert "icn" in server.test_client().get("/export/solution.csv?n=8").text


@pytest.mark.parametrize("route", ["run", "export"])
def test_building_an_experiment_is_under_the_limit_too(monkeypatch, route):
    monkeypatch.setattr(module, "OVERRUN", 0.01)
    monkeypatch.setattr("solvers.experiment.assemble", lambda posed: endless())
    server = create_app(Hosting()).server
    with closing(server.extensions["jobs"]):
        client, body = server.test_client(), callback_body("run", {"settings": {"n": "9"}})
        if route == "run":
            text = client.post("/_dash-update-component", json=body).text
        else:
            text = client.get("/export/solution.csv?n=9").text
    assert "Not run here: this ran far past the limit of 20 s" in text
    assert " --n=9" in text


def test_a_long_speed_inside_a_long_solution_is_answered():
    a = "1" + "".join(f" + sin({k}x t)/{k + 9}" for k in range(2, 28))
    settings = {"a": a, "exact": "sin(" * 12 + "a*" * 150 + "x" + ")" * 12, "n": "8"}
    server = create_app(Hosting(Budget(1, 100))).server
    with closing(server.extensions["jobs"]):
        body = callback_body("run", {"settings": settings})
        answer = server.test_client().post("/_dash-update-component", json=body).json
    assert {"animation", "refused"} & set(answer["response"]["run-answer"]["data"])


WAITRESS = "import sys; sys.modules['gunicorn'] = None; from thetalab.cli import main; main()"


@pytest.mark.parametrize("command", [THETALAB, slow([sys.executable, "-c", WAITRESS])])
def test_costly_links_hold_up_nothing_and_stop_when_their_browsers_leave(command):
    def body(**settings):
        return json.dumps(callback_body("run", {"settings": settings}))

    def busy():
        before = sum(sum(p.cpu_times()[:2]) for p in server.processes())
        time.sleep(0.3)
        return sum(sum(p.cpu_times()[:2]) for p in server.processes()) > before + 0.01

    with Server(command, THETALAB_BUDGET="1000") as server:
        lines = [socket.create_connection(("127.0.0.1", server.port)) for _ in range(12)]
        for k, line in enumerate(lines):
            text = body(problem="burgers", n=str(9000 + k))
            head = "POST /_dash-update-component HTTP/1.1\r\nHost: x\r\n"
            head += f"Content-Type: application/json\r\nContent-Length: {len(text)}\r\n\r\n"
            line.sendall((head + text).encode())
        assert fetch(server.port, "/healthz")[0] == 200
        answer = fetch(server.port, "/_dash-update-component", "POST", body(problem="heat"), JSON)
        assert b'"animation"' in answer[2]
        assert busy()
        for line in lines:
            line.close()
        assert not all(busy() for _ in range(40))  # each would take minutes
        everyone = server.processes()
    assert not psutil.wait_procs(everyone[1:], 10)[1]
