"""No input may give a traceback, a 500, or work without end."""

import gzip
import json
import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from layouts.asks import admission
from layouts.asks.hosting import Hosting
from layouts.server.application import create_app
from solvers.cache import STORE, Store
from solvers.experiment.settings import SETTINGS
from solvers.studies.budget import Budget, run_cost
from tests.layouts.asking import ask, filled, words
from tests.serving import ROOT, callback_body
from thetalab import Experiment, SettingError, simulate

HOSTILE = [
    *(
        {name: value}
        for name in ("theta", "cfl", "r", "dt", "t_end", "n", "nu", "levels")
        for value in ("nan", "inf", "-1", "1e400", "9^9^9")
    ),
    *({name: "0"} for name in ("theta1", "cfl", "r", "dt", "t_end", "n")),
    {"a": "1/0"},
    {"a": "1e300"},
    {"n": "10000000"},
    {"n": "1e18"},
    {"n": "2.5"},
    {"iterations": "1000000"},
    {"dt": "1e-12"},
    {"problem": "semilinear", "t_end": "100000"},
    {"problem": "burgers", "n": "20000"},
    {"domain": "1,1"},
    {"domain": "0,1e-300"},
    {"initial": "(" * 5000},
    {"initial": "exp(" * 25 + "x" + ")" * 25},
    {"initial": "x" * 10**6},
    {"schemes": ","},
    {"stencil": "u[j,n+1]=u[j+" + "9" * 400 + ",n]"},
    {"problem": ["advection"]},
    {"n": {"a": 1}},
    {"theta": True},
    {"self": "1"},
]

CAPPED = """
import json, resource, sys
from tests.layouts.asking import ask
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
print(json.dumps([ask("run", settings) for settings in json.load(sys.stdin)]))
"""


def test_hostile_settings_get_one_sentence_under_a_memory_and_time_cap():
    done = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input=json.dumps(HOSTILE),
        text=True,
        cwd=ROOT,
        capture_output=True,
        check=True,
    )
    for sent, answer in zip(HOSTILE, json.loads(done.stdout), strict=True):
        text = answer["refused"]["text"]
        assert text.isprintable()
        assert len(text) < 400
        assert answer["refused"]["command"] or text.split(":")[0] in sent


def test_too_much_work_is_refused_with_the_command_for_it():
    refused = ask("run", {"problem": "burgers", "n": "20000"})["refused"]
    assert "over the limit of 20 s" in refused["text"]
    assert refused["command"] == "thetalab run --problem=burgers --n=20000"
    strict = Hosting.from_environment({"THETALAB_BUDGET": "0.01"})
    assert "refused" in ask("run", {"problem": "burgers"}, strict)


@pytest.mark.parametrize("problem", ["advection", "semilinear", "wind", "steep", "burgers"])
def test_the_top_of_the_n_slider_is_within_the_budget(problem):
    size = ask("run", {"problem": problem})["form"]["ranges"]["n"][1]
    assert admission.experiment_from({"problem": problem, "n": size}, Hosting.budget).n == size


def test_a_ladder_stops_at_the_budget_and_says_so():
    stages = filled(
        "lab", {"problem": "semilinear", "levels": "9"}, hosting=Hosting(Budget(1, 100))
    )
    text = words(stages[-1]["children"]["convergence-table"])
    assert "not run" in text
    assert "thetalab converge --problem=semilinear --levels=9" in text


def test_a_job_that_is_quick_but_large_is_refused_or_given_fewer_frames():
    roomy, tight = Budget(20, 1000), Budget(20, 20)
    # The grid alone would pass. The frames that are kept do not.
    refused = ask("run", {"n": "50000"}, Hosting(Budget(20, 15)))["refused"]
    assert "MB, over the limit of 15 MB" in refused["text"]
    experiment = Experiment(n=5000)
    assert admission.frames_within(experiment, roomy, 150) == 150
    run = simulate(experiment, admission.frames_within(experiment, tight, 150))
    kept = run.exact_frames.nbytes + sum(result.frames.nbytes for result in run.results)
    assert 20e6 / 5 < kept <= 20e6 / 2  # packing them takes as much again


@pytest.mark.parametrize("problem", ["advection", "semilinear"])
def test_the_memory_estimate_covers_the_answer(problem):
    schemes = "icn,theta-icn,ga-icn,aa-icn,rk4,leapfrog,upwind,crank-nicolson"
    settings = {"problem": problem, "n": 100_000, "schemes": schemes, "t_end": 2e-4}
    STORE.clear()
    tracemalloc.start()
    answer = ask("run", settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    estimate = 8 * run_cost(Experiment(**settings), len(answer["animation"]["times"]) - 1).values
    assert estimate / 3 < peak < min(1.1 * estimate, 100e6)


def test_ends_that_sum_a_long_series_are_in_the_estimate():
    slow = Experiment(problem="square", nu=1e-9, boundary="dirichlet", t_end=0.2)
    assert run_cost(slow).seconds > 1 > 10 * run_cost(slow.replace(nu=1e-2, n=20)).seconds


def test_the_cache_is_bounded_in_bytes():
    store = Store(100_000)
    for key in range(50):
        store.fetch(key, lambda: {"view": np.zeros(2000)[:1]})  # a view keeps its base alive
    assert 80_000 < store.used <= 100_000
    assert store.fetch(49, lambda: "recomputed") != "recomputed"
    assert store.fetch(0, lambda: "recomputed") == "recomputed"


def test_frames_do_not_push_out_small_results_and_an_equation_counts_once():
    store, equation = Store(4 * 10**6), Experiment(problem="sod").equation
    for key in range(500):
        store.put((equation, key), key)
    for key in range(100):
        store.put(key, np.zeros(20_000))
    assert [store.get((equation, key)) for key in range(500)] == list(range(500))
    assert (store.get(0), store.get(99).size, store.used <= store.capacity) == (None, 20_000, True)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3)
    ),
    max_leaves=4,
)
FIELDS = ["view", "focus", "paper", "lesson", "quantity", "stage", "drag", "at", "upload", "number"]


@settings(max_examples=150)
@given(
    st.sampled_from(["run", "view"]),
    st.dictionaries(st.sampled_from(list(SETTINGS)), JSON, max_size=1),
    st.dictionaries(st.sampled_from(FIELDS), JSON, max_size=2),
    st.booleans(),
)
def test_any_request_is_answered_or_refused(channel, values, request, lenient):
    answer = ask(channel, values, Hosting(Budget(0.2, 20)), lenient=lenient, **request)
    assert ("refused" in answer) != ("children" in answer)


@pytest.fixture(scope="module")
def client():
    return create_app(Hosting()).server.test_client()


@pytest.mark.parametrize(
    "body",
    [
        "",
        "[]",
        "{}",
        '{"output": 3}',
        '{"output": "x.y"}',
        "[" * 10**5,
        " " * 5 * 2**20,
        json.dumps(callback_body("run", {}) | {"inputs": []}),
        json.dumps(callback_body("run", {}) | {"outputs": 3}),
        json.dumps(callback_body("run", {}) | {"state": [1]}),
        json.dumps(callback_body("run", {}) | {"changedPropIds": [[]]}),
    ],
    ids=range(11),
)
def test_a_malformed_post_is_a_sentence_not_a_500(client, body, caplog):
    response = client.post("/_dash-update-component", data=body, content_type="application/json")
    assert response.status_code in (400, 413)
    assert response.text.count("\n") == 1
    assert caplog.records == []


def test_a_sound_post_is_answered_unless_it_is_compressed(client):
    body = json.dumps(callback_body("run", {"settings": {"n": "8"}})).encode()
    post = partial(client.post, "/_dash-update-component", content_type="application/json")
    assert post(data=body).json["response"]["run-answer"]["data"]["settings"] == {"n": "8"}
    assert post(data=gzip.compress(body), headers={"Content-Encoding": "gzip"}).status_code == 400


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("solution.csv?n=-3", "n: must be"),
        ("nonsense", "export: must be"),
        ("paper.csv?paper=x", "paper: must"),
        (
            "convergence.csv?problem=burgers&levels=9",
            "thetalab export convergence.csv --problem=burgers",
        ),
    ],
)
def test_downloads_are_checked_too(client, path, cause):
    response = client.get(f"/export/{path}")
    assert (response.status_code, response.mimetype) == (400, "text/plain")
    assert cause in response.text


def test_headers_and_no_debug_mode(client):
    response = client.get("/")
    policy = response.headers["Content-Security-Policy"]
    assert "frame-ancestors" not in policy
    assert "unsafe-eval" not in policy
    assert "X-Frame-Options" not in response.headers
    assert '"ui":false' in response.text.replace(" ", "")
    assert not client.application.debug


@pytest.mark.parametrize("name", ["BUDGET", "MEMORY", "PREFIX", "FRAME_ANCESTORS", "LESSONS"])
def test_bad_hosting_settings_are_named(name):
    with pytest.raises(SettingError, match=f"(?i){name}"):
        Hosting.from_environment({f"THETALAB_{name}": '"><b>; x'})
