"""At a projector: the ways in, instability in view, present mode, the pin, schemes and lessons."""

from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from layouts.page.examples import DEMONSTRATIONS
from solvers.problems.catalogue import PROBLEMS
from thetalab import Experiment, simulate

CLIPPED = """() => [...document.querySelectorAll("#verdicts, .verdict, #lab-view .table")]
  .filter((part) => part.scrollWidth > part.clientWidth + 1
    || part.scrollHeight > part.clientHeight + 1
    || part.getBoundingClientRect().right > innerWidth)
  .map((part) => part.innerText)"""
SMALL_TEXT = """() => [...document.querySelectorAll("#page *")]
  .filter((part) => part.checkVisibility({ visibilityProperty: true }) && !part.closest("h2"))
  .filter((part) => part.matches("input[type=text]")
    || [...part.childNodes].some((node) => node.nodeType === 3 && node.data.trim()))
  .filter((part) => parseFloat(getComputedStyle(part).fontSize) < 18)
  .map((part) => part.outerHTML.slice(0, 120))"""


@pytest.fixture
def lab(new_tab):
    made = new_tab(1280, 720, reduced_motion="reduce")
    yield made
    assert made.errors == []


def grave_faults(lab):
    found = Axe().run(lab.page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")
    ]


@pytest.mark.slow
def test_nothing_is_clipped_on_any_preset(lab):
    for query in ("cfl=2.2", "problem=heat&r=5", "problem=steep"):
        assert lab.open(query).page.evaluate(CLIPPED) == []
    assert lab["#cfl-box"].evaluate("box => box.scrollWidth <= box.clientWidth")
    lab.open()
    assert lab.plot("plot._fullLayout.yaxis._length") > 230
    for problem in PROBLEMS:
        lab["#problem-select"].select_option(problem)
        assert lab.settled().page.evaluate(CLIPPED) == [], problem
        expect(lab["#play-button"]).to_be_in_viewport(ratio=1)


@pytest.mark.slow
def test_the_demonstrations_and_the_gallery_are_one_click_away(lab):
    expect(lab.open()["#way-in"]).to_contain_text("iterated Crank–Nicolson")
    assert not any("gallery" in url for url in lab.requests)
    for example in DEMONSTRATIONS.values():
        lab["#way-in"].get_by_role("link", name=example.title).click()
        assert Experiment.from_query(lab.settled().page.url) == Experiment.from_query(example.link)
    lab["#gallery-button"].click()
    pictures = "all => Promise.all(all.map(image => image.decode().then(() => 1)))"
    assert sum(lab["#gallery img"].evaluate_all(pictures)) == 24
    assert grave_faults(lab) == []
    lab["#gallery"].get_by_role("link", name="A dam break").click()
    expect(lab["#problem-select"]).to_have_value("shallow-water")
    expect(lab["#gallery"]).to_be_hidden()


def test_a_hidden_instability_is_dated_and_brought_into_view(lab):
    expect(lab.open("theta=0.4")[".onset"]).to_contain_text("at about step 1,600")
    expect(lab["#stability-plot .textpoint"]).to_have_text(["stable", "unstable"])
    lab[".onset button"].click()
    assert np.abs(np.diff(lab.settled().plot("plot.data[2].y"), 2)).max() > 0.3
    expect(lab[".onset"]).to_have_count(0)


@pytest.mark.slow
def test_a_diverged_curve_stays_at_its_last_readable_frame(lab):
    lab.open("cfl=3&schemes=icn,crank-nicolson&levels=2")["#scrubber"].press("End")
    step = int(lab.settled()["#stops"].inner_text().split()[-1])
    held = simulate(Experiment(cfl=3, schemes="icn"), 67)["icn"].frames[step]
    assert 0.03 < held.max() - 1 < 0.3  # from visible to readable
    np.testing.assert_allclose(lab.plot("plot.data[1].y"), held, atol=1e-6)


def test_present_mode(lab):
    lab.open("theta=0.4").page.keyboard.press("p")
    assert "present=1" in lab.settled().page.url
    assert lab.page.evaluate(SMALL_TEXT) == []
    assert lab.plot("plot.data[1].line.width") > 3.5
    for id in ("solution-plot", "stability-plot", "theta-slider", "n-slider", "verdicts"):
        expect(lab[f"#{id}"]).to_be_in_viewport(ratio=1)
    assert grave_faults(lab) == []
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft"):
        lab.page.keyboard.press(key)
    assert lab.time == pytest.approx(3 * 0.0025)
    lab["#pin-button"].click()
    lab.page.keyboard.press("Space")
    expect(lab["#play-button"]).to_have_text("Pause")
    expect(lab["#pin-button"]).to_have_text("Unpin")
    lab["#stability-panel .enlarge"].click()
    assert lab.settled()["#stability-plot"].bounding_box()["width"] > 1100
    for _ in range(2):
        lab.page.keyboard.press("Escape")
    assert "present" not in lab.settled().page.url
    assert lab.plot("plot.data[1].line.width") < 3


@pytest.mark.slow
def test_a_pinned_run_stays_as_ghosts_on_held_axes_and_in_the_link(lab):
    axis = lab.open("schemes=theta-icn&levels=2").plot("plot.layout.yaxis2.range")
    lab["#pin-button"].click()
    lab.settled().type("theta", "0.52")
    assert parse_qs(urlsplit(lab.page.url).query)["pin"] == ["schemes=theta-icn&levels=2"]
    lab.page.reload()
    lab.settled()["#scrubber"].press("End")
    expect(lab["#stops"]).to_have_text("Ghosts: θ = 0.6")
    assert lab.settled().plot("plot.layout.yaxis2.range") == axis
    for trace, theta in ((2, 0.52), (5, 0.6)):
        run = simulate(Experiment(schemes="theta-icn", theta=theta))
        drawn = lab.plot(f"plot.data[{trace}].y")
        np.testing.assert_allclose(drawn, run.results[0].u - run.exact, rtol=1e-3)
    lab["#pin-button"].click()
    assert lab.settled().plot("plot.data.length") == 3
    expect(lab.open("pin=theta%3D7")["#notice"]).to_contain_text("pin: it cannot be shown")


@pytest.mark.slow
def test_choosing_schemes(lab):
    expect(lab.open("levels=2")["#theta-hint"]).to_have_text("θ-ICN, Swapped")
    lab["#scheme-picker summary"].click()
    lab["#scheme-search input"].fill("stormer")
    expect(lab["[data-scheme]:visible"]).to_have_count(1)
    expect(lab["#why-stormer-verlet"]).to_be_hidden()
    lab["[data-scheme=stormer-verlet]"].focus()
    expect(lab["#why-stormer-verlet"]).to_be_visible()
    assert grave_faults(lab) == []
    lab["#scheme-search input"].fill("wendroff")
    lab["[data-only=lax-wendroff]"].click()
    lab.settled().add("upwind")["[data-remove=lax-wendroff]"].click()
    assert lab.settled().page.url.endswith("?schemes=upwind&levels=2&focus=upwind")
    lab["#problem-select"].select_option("heat")
    expect(lab["#message"]).to_contain_text(
        "Left out: Upwind. The problem's own schemes are shown."
    )


@pytest.mark.slow
def test_a_mistake_is_marked_in_its_box_and_formulas_are_kept(lab):
    lab.open("cfl=0.8&n=40")["#problem-select"].select_option("custom")
    expect(lab["#notice"]).to_contain_text("This problem has its own CFL, N.")
    expect(lab["#pde-box"]).to_be_in_viewport(ratio=1)
    lab["#notice"].get_by_role("button", name="Keep CFL 0.8, N 40").click()
    lab.settled().type("source", "-u^3")
    lab.type("initial", "sin(2pi x)  +  cos(3y)")
    expect(lab[".marked mark"]).to_have_text("y")
    box, mark, message = (lab[part].bounding_box() for part in ("#initial-box", "mark", "#message"))
    assert box["x"] + 120 < mark["x"] < box["x"] + box["width"]
    assert 0 < message["y"] - box["y"] < 50
    lab["#problem-select"].select_option("heat")
    lab.settled()["#problem-select"].select_option("custom")
    expect(lab.settled()["#source-box"]).to_have_value("-u^3")
    expect(lab["#initial-box"]).to_have_value("sin(2pi x)  +  cos(3y)")
    expect(lab["#cfl-box"]).to_have_value("0.8")


@pytest.mark.slow
def test_a_lesson_flows(new_tab):
    lab = new_tab(1280, 720).open("levels=2")
    lab["#play-button"].click()
    lab["header [data-value=lessons]"].click()
    lab["#lesson-page .experiments a"].first.click()
    expect(lab["#play-button"]).to_have_text("Pause")
    expect(lab["#lesson-strip .question"]).to_be_in_viewport()
    steps = lab["#lesson-strip .experiments a"].all_inner_texts()
    for step in steps:
        expect(lab["#lesson-strip a[title]"]).to_have_text(step)
        lab[".steps .next"].click()
    expect(lab["#lesson-strip details .prose"]).to_be_visible()
    lab.page.get_by_role("link", name="Next lesson").click()
    expect(lab["#lesson-page h2"]).to_contain_text("Two iterations")
