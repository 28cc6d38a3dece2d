"""Replicas, and servers that go away."""

import os
import signal
from itertools import cycle

import pytest
from playwright.sync_api import expect

from tests.serving import THETALAB, Server

ONE_WORKER = [*THETALAB, "--workers", "1"]


@pytest.mark.slow
def test_two_servers_answer_one_browser_in_turn(new_lab):
    command = [*ONE_WORKER, "--prefix", "/lab/"]
    with Server(command) as first, Server(command) as second:
        lab, answered = new_lab(first.url + "lab/"), []
        turns = {method: cycle([first, second]) for method in ("GET", "POST")}

        def balance(route):
            url = route.request.url.replace(first.url, next(turns[route.request.method]).url)
            response = route.fetch(
                url=url, max_retries=2
            )  # an idle connection may just have closed
            answered.append(url.partition("?")[0])
            route.fulfill(response=response)

        lab.page.route("**/*", balance)
        lab.open("n=100").type("theta", "0.4")
        expect(lab.verdict("theta-icn")).to_contain_text("grows")
        expect(lab["#convergence-table tbody tr"].first).to_contain_text("3.63e-5 2.00")
        lab.type("cfl", "1.25")
        assert lab.page.url.endswith("?theta=0.4&n=100&cfl=1.25")
        for server in (first, second):
            assert answered.count(server.url + "lab/_dash-update-component") >= 3
        assert lab.errors == []
        lab.page.context.close()  # or gunicorn waits for its connections


@pytest.mark.slow
def test_a_worker_killed_in_mid_request(new_lab):
    with Server(ONE_WORKER) as server:
        lab = new_lab(server.url, reduced_motion="reduce").open("cfl=1.25")
        worker = server.processes()[1].pid
        os.kill(worker, signal.SIGSTOP)  # so that the request is surely unanswered when it dies
        lab["#theta-box"].fill("0.4")
        lab["#theta-box"].press("Enter")
        for old in ("#verdicts", "#solution-plot", "#convergence-table"):
            expect(lab[old]).to_have_css("opacity", "0.3")
        expect(lab["#connection"]).to_contain_text("server")
        os.kill(worker, signal.SIGKILL)
        expect(lab.verdict("theta-icn")).to_contain_text("grows")
        expect(lab["#connection"]).to_be_empty()
        assert lab.settled().page.url.endswith("?theta=0.4&cfl=1.25")
        expect(lab["#verdicts"]).to_have_css("opacity", "1")
        assert server.processes()[1].pid != worker
        lab.page.context.close()  # or gunicorn waits for its connections


@pytest.mark.slow
def test_a_restart(new_lab):
    with Server(ONE_WORKER) as server:
        lab = new_lab(server.url).open("cfl=1.25")
        assert server.stop() == 0
        lab["#theta-box"].fill("0.4")
        lab["#theta-box"].press("Enter")
        expect(lab["#connection"]).to_contain_text("The server is not answering")
        expect(lab["#clock"]).not_to_have_attribute("data-time", str(lab.time))  # it plays on
        server.start()
        expect(lab.verdict("theta-icn")).to_contain_text("grows")
        expect(lab["#connection"]).to_be_empty()
        assert lab.settled().page.url.endswith("?theta=0.4&cfl=1.25")


def test_a_superseded_request_is_cancelled(lab):
    page, held, cancelled = lab.open("n=20").page, [], []
    page.on("requestfailed", cancelled.append)
    page.route("**/_dash-update-component", lambda route: held.append(route))
    for theta in ("0.4", "0.45", "0.55"):
        with page.expect_request("**/_dash-update-component"):
            lab["#theta-box"].fill(theta)
            lab["#theta-box"].press("Enter")
    page.wait_for_timeout(100)
    assert (len(held), len(cancelled)) == (3, 2)
    held[-1].continue_()
    expect(lab.verdict("theta-icn")).to_contain_text("stable up to CFL 1.89")
