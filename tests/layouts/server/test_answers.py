"""The callbacks, without a browser."""

import base64

import numpy as np
import pytest
from numpy.testing import assert_allclose

from layouts.page.controls import SELECTS
from layouts.views.papers.sections import SECTIONS
from solvers.problems.catalogue import PROBLEMS
from solvers.schemes import SCHEME_IDS
from tests.choices import runnable
from tests.layouts.asking import ask, filled, words
from tests.lengths import cases
from thetalab import Experiment, SettingError, simulate

EVERY = ",".join(id for id in runnable() if id not in ("flux-limited", "muscl"))  # on modes


def unpacked(animation):
    """x, the exact frames, and each scheme's errors."""

    def array(name, dtype):
        return np.frombuffer(base64.urlsafe_b64decode(animation[name]), dtype)

    shape = (len(animation["times"]), animation["points"])
    errors = array("errors", "<f2").reshape(-1, *shape) * array("scales", "<f8").reshape(
        -1, shape[0], 1
    )
    index = array("indices", "<u4").reshape(shape) if animation["indices"] else np.arange(shape[1])
    return index, array("exact", "<f4").reshape(shape) * animation["size"], errors


def test_the_animation_holds_the_solvers_numbers():
    _, exact, errors = unpacked(ask("run", {"schemes": "icn,upwind", "cfl": "1"})["animation"])
    run = simulate(Experiment(schemes="icn,upwind", cfl=1), 150)
    assert_allclose(exact, run.exact_frames, atol=1e-7)
    for packed, result in zip(errors, run.results, strict=True):  # upwind's is round-off alone
        assert_allclose(
            packed, result.frames - run.exact_frames, rtol=5e-4, atol=1e-10 * result.errors["linf"]
        )


def test_a_drag_answers_with_the_frame_at_the_playback_time():
    answer = ask("run", {"theta": "0.4"}, drag=True, at=0.3)
    assert answer["animation"]["times"] == [pytest.approx(0.3)]
    expected = simulate(Experiment(theta=0.4, t_end=0.3))["theta-icn"].errors["linf"]
    assert abs(unpacked(answer["animation"])[2][1]).max() == pytest.approx(expected, rel=1e-3)
    assert "θ-ICN ✕ grows" in words(answer["children"]["verdicts"])
    assert answer["map"]["end"] == [0.4, 0.25]


def test_the_map_is_sent_rough_in_a_drag_then_fine_then_never_again():
    key, shapes = "", []
    for theta, drag in [(0.4, True), (0.5, True), (0.5, False), (0.6, True), (0.7, False)]:
        shown = ask("run", {"theta": theta, "cfl": 4 * theta}, drag=drag, map_key=key)["map"]
        key = shown["key"]
        shapes.append(shown["figure"] and shown["figure"]["data"][0]["z"]["shape"])
    assert shapes == ["51,51", None, "101,101", None, None]


def test_thinning_keeps_true_points_and_a_sawtooth():
    settings = {
        "problem": "diffusion",
        "schemes": "ftcs",
        "n": "4000",
        "r": "0.5",
        "t_end": "0.001",
        "initial": "cos(4000 pi x) exp(-2000(x-0.5)^2)",
    }
    index, _, errors = unpacked(ask("run", settings)["animation"])
    run = simulate(Experiment(**settings))
    assert index.shape[1] <= 480
    assert_allclose(errors[0, -1], (run.results[0].u - run.exact)[index[-1]], rtol=5e-4, atol=1e-9)
    assert min(errors[0, -1].max(), -errors[0, -1].min()) > 0.9 * run.results[0].errors["linf"]
    assert (np.diff(np.sign(errors[0, -1][abs(errors[0, -1]) > 0.1])) != 0).sum() > 12


@pytest.mark.parametrize("n", [200, 480, 1600, 16000])
@pytest.mark.parametrize("schemes", ["icn", "", EVERY])
def test_payload_limits(n, schemes):
    settings = {"n": n, "schemes": schemes or None}
    answer = ask("run", settings)
    assert answer["animation"] and answer["bytes"] <= 1.5e6
    assert ask("run", settings, drag=True, at=0.5)["bytes"] <= 1e5
    assert ask("view", settings, view="analysis", drag=True)["bytes"] <= 1e5


@pytest.mark.parametrize("extrapolated", [{}, {"richardson": "active", "with_plain": "1"}])
def test_a_drag_stays_small_with_any_number_of_schemes(extrapolated):
    ids = runnable(**extrapolated)
    for count in (*range(1, 9), 10, 11, 14, 15, len(ids)):
        settings = {"problem": "square", "schemes": ",".join(ids[:count])} | extrapolated
        for answer in (
            ask("run", settings, drag=True, at=0.5),
            ask("view", settings, view="analysis", drag=True),
        ):
            assert "refused" not in answer
            assert answer["bytes"] <= 1e5


def test_the_table_fills_level_by_level():
    stages = filled("lab", {"problem": "semilinear"})
    assert [words(s["children"]["convergence-table"]).count("…") for s in stages] == [15, 10, 5, 0]
    stages = [words(stage["children"]["convergence-table"]) for stage in filled("lab")]
    assert "ICN 5.81e-4 1.45e-4 2.00 3.63e-5 2.00 9.08e-6 2.00 2 θ-ICN" in stages[-1]


def test_only_the_controls_that_matter_show():
    assert {"r", "closure"} <= set(ask("run")["form"]["hidden"])
    heat = ask("run", {"problem": "heat"})["form"]
    assert {"cfl", "theta", "theta1", "iterations"} <= set(heat["hidden"])
    assert heat["hints"]["r"] == "γ = 0.5"
    with pytest.raises(SettingError) as refusal:
        Experiment(problem="heat", schemes="lax-wendroff")
    assert heat["schemes"]["lax-wendroff"] in str(refusal.value)


def test_a_verdict_that_takes_measuring_follows_the_animation():
    layers = {
        "pde": "(1 + 9(x<0.5)) u_t = ((1 + 9(x<0.5))u_x)_x", "left": "0", "right": "0", "n": "20",
        "schemes": "ftcs", "t_end": "0.01", "levels": "2",
    }  # fmt: skip
    first, later = ask("run", layers)["children"], ask("view", layers)["children"]
    assert "✓?" in words(first["verdicts"])
    assert "estimates" in words(first["verdicts"])
    assert "unstable" not in words(first["run-notes"])
    assert "✕ grows" in words(later["verdicts"])
    assert "Judged by measuring the step's matrix" in words(later["verdicts"])
    assert "unstable for FTCS" in words(later["run-notes"])
    assert "Judged by von Neumann analysis." in words(ask("run", drag=True)["children"]["verdicts"])


@pytest.mark.parametrize("problem", ["burgers", "semilinear"])
def test_a_nonlinear_verdict_says_that_it_is_linearised(problem):
    assert "linearised" in words(
        ask("run", {"problem": problem}, drag=True)["children"]["verdicts"]
    )


def test_a_bad_link_keeps_its_good_parts():
    answer = ask("run", {"theta": "abc", "cfl": "1.5", "colour": "red", "n": "1e9"}, lenient=True)
    assert answer["settings"] == {"cfl": "1.5"}
    assert answer["leftOut"]["text"] == "theta: must be a number from 0 to 1, not 'abc'"
    assert sorted(answer["leftOut"]["dropped"]) == ["'colour'", "n", "theta"]


@pytest.mark.parametrize("problem", cases(PROBLEMS, ["cooling"]))
def test_no_problem_leaves_a_view_empty(problem):
    carried = {
        "problem": problem,
        "schemes": "lax-wendroff,tuned-icn,custom",
        "levels": "2",
        "n": "40",
    }
    answer = ask("run", carried, lenient=True)
    assert np.isfinite(unpacked(answer["animation"])[2][:, 0]).all()
    for view in ("lab", "analysis", "boundaries"):
        assert all("refused" not in stage for stage in filled(view, answer["settings"]))
    assert "refused" not in ask("run", answer["settings"], view="boundaries", typeset=True)


@pytest.mark.parametrize("scheme", SCHEME_IDS)
def test_analysis_works_for_every_scheme_with_every_option_it_offers(scheme):
    base = {"schemes": scheme, "n": "16", "levels": "2"}
    base |= {"problem": "wave"} if scheme == "stormer-verlet" else {}
    options = ask("run", base)["form"]["options"]
    for name in ("space", "richardson"):
        for value, _ in SELECTS[name][1]:
            stages = filled("analysis", base | {name: value})
            assert ("refused" in stages[0]) == bool(options[name][value])
            assert options[name][value] or sum(len(stage["figures"]) for stage in stages) == 13


def test_the_boundaries_table():
    text = words(filled("boundaries")[0]["children"]["closure-table"])
    assert "Leapfrog ✕ unstable 1.0200 ✕ unstable 1.0350 ✓ stable 1.0000" in text
    assert "analysed at N = 50" in text


@pytest.mark.parametrize("paper", SECTIONS)
def test_every_section_of_a_paper_draws_and_links_into_the_lab(paper):
    count = 9 if paper == "zlatev" else len(SECTIONS[paper])  # its later runs are only longer
    for stage in range(1, count + 1):
        children = ask("view", view="papers", paper=paper, stage=stage)["children"]
        assert "'href': '?" in str(children)
        assert ("Computing" in words(children["paper-progress"])) == (stage < len(SECTIONS[paper]))


def test_an_upload_is_ranked():
    u = simulate(Experiment(schemes="aa-icn", n=64))["aa-icn"].u
    upload = (
        "data:text/csv;base64,"
        + base64.b64encode("\n".join(map(repr, u.tolist())).encode()).decode()
    )
    assert "matches AA-ICN" in words(
        ask("view", view="check", upload=upload)["children"]["finding"]
    )
    assert "did not arrive whole" in words(
        ask("view", view="check", upload="%%%")["children"]["finding"]
    )


def test_an_upload_of_a_million_rows_is_refused_unread(monkeypatch):
    monkeypatch.setattr("layouts.views.homework.view.place", None)
    upload = base64.b64encode(b"0\n" * 10**6).decode()
    assert "over 40,000 lines" in words(
        ask("view", view="check", upload=upload)["children"]["finding"]
    )


def test_check_my_code_shows_the_weights_of_every_scheme_it_ranks():
    hidden = ask("run", {"schemes": "crank-nicolson"}, view="check")["form"]["hidden"]
    assert not {"theta", "theta1", "theta_o", "iterations"} & set(hidden)


def test_a_history_clips_only_a_run_that_blows_up():
    figures = filled("analysis", {"problem": "square", "schemes": "icn,ftcs", "levels": "2"})[1]
    top = figures["figures"]["variation-plot"]["layout"]["yaxis"]["range"][1]
    u = simulate(Experiment(problem="square", schemes="icn"))["icn"].u
    assert abs(u - np.roll(u, 1)).sum() < top < 20
