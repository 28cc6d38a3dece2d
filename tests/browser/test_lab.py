"""The Lab view in Chromium, against gunicorn."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.lengths import slow
from thetalab import Experiment, simulate


def test_it_opens_playing_on_one_screen(new_lab, server):
    lab = new_lab(server.url).open()
    drawn = lab["#solution-plot .scatterlayer path"].nth(1)
    expect(drawn).not_to_have_attribute("d", drawn.get_attribute("d"))
    orders = lab["#convergence-table td:nth-last-child(2) .order"]
    expect(orders).to_have_text(["2.00", "1.00", "1.00", "2.00", "2.00"])
    for id in ("solution-plot", "stability-plot", "convergence-table", "n-slider"):
        expect(lab[f"#{id}"]).to_be_in_viewport(ratio=1)
    entries = "performance.getEntries().filter((e) => e.transferSize)"
    assert 1e6 < lab.page.evaluate(f"{entries}.reduce((sum, e) => sum + e.transferSize, 0)") <= 2e6
    assert not any("mathjax" in url for url in lab.requests)

    # Resizing during playback must not shift the error curves off their axis.
    lab.page.set_viewport_size({"width": 1440, "height": 1200})
    lab.settled()
    placed = lab.plot(
        "plot.querySelector('.xy2 .scatterlayer').parentNode.transform.baseVal[0].matrix.f"
    )
    assert placed == pytest.approx(lab.plot("plot._fullLayout.yaxis2._offset"), abs=0.01)
    assert lab.errors == []


# A line's corners as they lie on the screen, read against the ends of its axes.
DRAWN = """(plot, [trace, subplot]) => {
  const corners = (path) => path.getAttribute("d").slice(1).split("L").map((pair) =>
    new DOMPoint(...pair.split(",").map(Number)).matrixTransform(path.getScreenCTM()));
  const { xaxis, yaxis } = plot._fullLayout._plots[subplot];
  const box = plot.querySelector(`.draglayer .${subplot} .nsewdrag`).getBoundingClientRect();
  const along = ({ range: [low, high] }, share) => low + share * (high - low);
  const points = corners(plot.querySelector(`.trace${plot._fullData[trace].uid} .js-line`));
  return {
    time: Number(document.getElementById("clock").dataset.time),
    sketched: plot.classList.contains("sketched"),
    x: points.map(({ x }) => along(xaxis, (x - box.left) / box.width)),
    y: points.map(({ y }) => along(yaxis, (box.bottom - y) / box.height)),
    pixel: (yaxis.range[1] - yaxis.range[0]) / box.height,
  };
}"""


def test_playback_draws_the_solution_and_its_error_where_the_axes_say(lab):
    lab.open("schemes=theta-icn&n=40&levels=2")["#scrubber"].fill("30")
    lab["#speed-select"].select_option("0.1")
    lab["#play-button"].click()
    expect(lab["#solution-plot"]).to_contain_class("sketched")
    for trace, subplot in ((1, "xy"), (2, "xy2")):
        seen = lab["#solution-plot"].evaluate(DRAWN, [trace, subplot])
        run = simulate(Experiment(schemes="theta-icn", n=40, t_end=seen["time"]))
        expected = run["theta-icn"].u - (run.exact if subplot == "xy2" else 0)
        assert seen["sketched"]
        assert np.ptp(expected) > 20 * seen["pixel"]
        drawn = np.interp(run.x, seen["x"], seen["y"])
        np.testing.assert_allclose(drawn, expected, atol=seen["pixel"])


def test_playback_controls(lab):
    lab.open()
    assert (lab["#play-button"].inner_text(), lab.time) == ("Play", 0)
    lab["#forward-button"].click()
    assert lab.time == pytest.approx(3 * 0.0025)
    lab["#scrubber"].press("End")
    lab.settled()
    run = simulate(Experiment())
    np.testing.assert_allclose(lab.plot("plot.data[2].y"), run["theta-icn"].u, atol=3e-6)
    np.testing.assert_allclose(lab.plot("plot.data[6].y"), run["icn"].u - run.exact, rtol=5e-4)
    lab["#speed-select"].select_option("4")
    lab["#play-button"].click()
    expect(lab["#clock"]).not_to_have_attribute("data-time", "1")


def test_a_drag_repaints_as_it_goes_and_keeps_time_and_zoom(lab):
    lab.open("theta1=0.4")
    lab["#scrubber"].fill("60")
    box, mouse = lab["#solution-plot"].bounding_box(), lab.page.mouse
    mouse.move(box["x"] + 200, box["y"] + 70)
    mouse.down()
    mouse.move(box["x"] + 420, box["y"] + 200, steps=5)
    mouse.up()
    lab.settled()
    zoom, time, curve = (lab.plot("plot.layout.xaxis.range"), lab.time, lab.plot("plot.data[7].y"))
    assert zoom[1] - zoom[0] < 0.5

    lab.grab("theta")
    lab.slide("theta", 0.35)
    expect(lab.verdict("theta-icn")).to_contain_text("grows")  # the button is still down
    expect(lab.verdict("ga-icn")).to_contain_text("stable up to CFL 1.936")
    lab.settled()
    theta = float(lab["#theta-box"].input_value())
    assert 0.3 < theta < 0.4
    assert lab.plot("plot.layout.shapes.at(-1).xanchor", "stability-plot") == theta
    expect(lab["#stability-plot image"]).to_be_visible()
    assert np.dot(lab.plot("plot.data[7].y"), curve) < 0  # damping has become growth
    mouse.up()
    lab.settled()
    assert (lab.plot("plot.layout.xaxis.range"), lab.time) == (zoom, time)
    assert lab.page.url.endswith(f"?theta={theta}&theta1=0.4")
    lab["#zoom-button"].click()
    lab.settled()
    assert lab.plot("plot.layout.xaxis.range") == [0, 1]


def test_clicking_the_map_sets_the_sliders(lab):
    lab.open().verdict("ga-icn").click()
    expect(lab["#map-title"]).to_contain_text("GA-ICN")
    box = lab.settled()["#stability-plot .nsewdrag"].bounding_box()
    lab.page.mouse.click(box["x"] + 0.6 * box["width"], box["y"] + 0.75 * box["height"], delay=50)
    lab.settled()
    assert float(lab["#theta1-box"].input_value()) == pytest.approx(0.9, abs=0.02)
    assert float(lab["#cfl-slider [role=slider]"].get_attribute("aria-valuenow")) == pytest.approx(
        1, abs=0.05
    )


@pytest.mark.parametrize(
    "query", ["schemes=theta-icn", slow("problem=burgers&schemes=theta-icn&n=100")]
)
def test_the_marker_lands_under_the_pointer_and_the_map_stays(lab, query):
    title = lab.open(f"{query}&levels=2")["#map-title"].inner_text()
    for across, down, word in [(0.7, 0.2, "grows"), (0.6, 0.85, "✓stable")]:
        box = lab["#stability-plot .nsewdrag"].bounding_box()
        at = (box["x"] + across * box["width"], box["y"] + down * box["height"])
        lab.page.mouse.click(*at, delay=50)
        expect(lab.settled().verdict("theta-icn")).to_contain_text(word)
        expect(lab["#map-title"]).to_have_text(title)
        expect(lab["#stability-plot image"]).to_be_visible()
        expect(lab["#stability-plot .contourlevel path"].first).to_be_visible()
        box = lab["#stability-plot .nsewdrag"].bounding_box()
        ring = lab["#stability-plot .shapelayer path[data-index='2']"].bounding_box()
        centre = (
            (ring["x"] + ring["width"] / 2 - box["x"]) / box["width"],
            (ring["y"] + ring["height"] / 2 - box["y"]) / box["height"],
        )
        assert centre == pytest.approx((across, down), abs=0.02)


def test_reload_back_and_forward(lab):
    lab.open().type("cfl", "1.25")
    lab["#problem-select"].select_option("square")
    lab.settled().add("upwind")
    lab.settled().page.reload()
    expect(lab.verdict("upwind")).to_be_visible()
    lab.page.go_back()
    expect(lab.verdict("upwind")).to_have_count(0)
    lab.page.go_back()
    expect(lab["#cfl-box"]).to_have_value("1.25")
    expect(lab["#problem-select"]).to_have_value("advection")
    lab.page.go_forward()
    expect(lab["#problem-select"]).to_have_value("square")


def test_a_bad_value_is_named_and_the_picture_stays(lab):
    curve = lab.open("n=40&cfl=<b>fast</b>").plot("plot.data[1].y")
    expect(lab["#message"]).to_contain_text(
        "cfl: must be a number from 0.0001 to 10000, not '<b>fast</b>'"
    )
    assert len(curve) == 40
    lab.type("n", "")
    lab.type("n", "40")
    lab.type("theta1", "0")
    expect(lab["#message"]).to_contain_text("theta1: must be")
    assert lab.plot("plot.data[1].y") == curve
    assert lab.page.url.endswith("?n=40")
    lab.type("cfl", "1")  # another control still works, and the bad value goes
    expect(lab["#message"]).to_be_empty()
    expect(lab["#theta1-box"]).to_have_value("0.6")


def test_divergence_is_labelled_and_the_axes_hold(lab):
    lab.open("problem=square&schemes=ftcs,upwind")["#scrubber"].press("End")
    expect(lab["#stops"]).to_contain_text(re.compile(r"FTCS diverged at t = 0\.3"))
    assert lab.plot("plot.layout.yaxis.range") == [-0.45, 1.45]
    lab["#problem-select"].select_option("heat")
    expect(lab["#message"]).to_contain_text("Upwind cannot run here")
    expect(lab["#verdicts .verdict"]).to_have_count(1)


def test_typing_a_problem_and_a_scheme(lab):
    lab.open("problem=custom")
    lab.type("a", "0")  # refused alone, but it waits in its box for the ν that makes it good
    lab.type("nu", "0.01")
    lab.type("initial", "cos(2πx)")
    expect(lab["#problem-typeset svg"]).to_be_visible()
    lab["#scheme-fold summary"].click()
    lab.page.get_by_role("button", name="DuFort–Frankel").click()
    expect(lab.verdict("custom")).to_contain_text("stable at any step")
    lab.settled()
    assert (
        Experiment.from_query(lab.page.url).settings().items()
        >= {"a": 0, "initial": "cos(2πx)"}.items()
    )
    lab.type("stencil", "u[j,n+1] = u[j,n] - σ(u[j,n] - u[j-1,n])")
    lab.page.get_by_role("button", name="σ = c").click(delay=600)  # time for an answer to come
    expect(lab["#parameters-box"]).to_have_value("σ = c")
    expect(lab["#message"]).to_be_empty()


@pytest.mark.slow
def test_many_long_verdicts_scroll_and_do_not_overlap(lab):
    rows = lab.open("cfl=2.5&richardson=active&with_plain=1&levels=2")[".verdict"]
    assert rows.count() == 10
    assert rows.evaluate_all("rows => rows.every(row => row.scrollHeight <= row.clientHeight)")


@pytest.mark.slow
def test_a_mistyped_formula_waits_in_its_box_while_other_settings_change(lab):
    lab.open("problem=custom&levels=2").type("initial", "sin(20pi x")
    lab.type("cfl", "0.8")
    lab.type("n", "100")
    assert lab.page.url.endswith("?problem=custom&n=100&cfl=0.8&levels=2")
    expect(lab["#initial-box"]).to_have_value("sin(20pi x")
    expect(lab["#message"]).to_contain_text("The last good formula is in use")
    lab.type("initial", "sin(20pi x)")
    expect(lab["#message"]).to_be_empty()
    assert Experiment.from_query(lab.page.url).initial == "sin(20pi x)"
