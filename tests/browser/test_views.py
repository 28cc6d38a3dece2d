"""The other views, what can be taken away, and access for everyone."""

import re
import sys

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from layouts.views.tabs import VIEWS
from tests.serving import Server
from tests.students import ring
from thetalab import Experiment, simulate


@pytest.mark.slow
@pytest.mark.parametrize("theme", ["light", "dark"])
@pytest.mark.parametrize("width", [1440, 390])
def test_walk_every_view_by_keyboard(new_tab, width, theme):
    lab = new_tab(width, color_scheme=theme, reduced_motion="reduce").open("paper=leiler-rezzolla")
    for summary in lab["#controls summary"].all():
        summary.press("Enter")
    for id in VIEWS:
        lab[f"header [data-value={id}]"].press("Enter")
        lab.settled()
        expect(lab[f"#{id}-view .panel"].first).to_be_visible()
        for plot in lab[".plot:visible"].all():
            assert plot.evaluate("plot => Boolean(plot.data) && !plot.classList.contains('stale')")
            assert "not yet" not in plot.get_attribute("aria-label")
        assert lab.page.evaluate("document.documentElement.scrollWidth") <= width
        found = Axe().run(lab.page, options={"resultTypes": ["violations"]}).response["violations"]
        grave = [
            (v["id"], v["nodes"][0]["html"])
            for v in found
            if v["impact"] in ("serious", "critical")
        ]
        assert grave == [], id
    expect(lab["#message"]).to_be_empty()
    assert lab.errors == []


def test_sliders_and_verdicts_by_keyboard(lab):
    lab.open("theta=0.5")["#iterations-box"].focus()
    lab.page.keyboard.press("Tab")
    expect(lab.page.get_by_role("slider", name="Iterations")).to_be_focused()
    lab.page.get_by_role("slider", name="θ", exact=True).press("ArrowLeft")
    expect(lab["#theta-box"]).to_have_value("0.49")
    lab.settled().verdict("aa-icn").press("Enter")
    expect(lab["#map-title"]).to_contain_text("AA-ICN")
    expect(lab.settled().verdict("aa-icn")).to_be_focused()


def test_analysis_follows_a_slider(lab):
    lab.open("view=analysis&schemes=theta-icn")
    expect(lab["#modified-table"]).to_contain_text("dissipates")
    expect(lab["#formulas svg"]).to_be_visible()
    lab.grab("theta")
    lab.slide("theta", 0.2)
    expect(lab["#modified-table"]).to_contain_text("anti-diffusive")
    expect(lab["#work-table"]).to_contain_class("stale")
    lab.page.mouse.up()
    expect(lab["#work-table"]).not_to_contain_class("stale")


@pytest.mark.slow
@pytest.mark.parametrize("view", ["lab", "analysis", "boundaries"])
def test_a_page_reached_by_edits_reads_as_its_link_does(lab, view):
    lab.open(f"view={view}&problem=custom&schemes=theta-icn,ga-icn&n=40&levels=2")
    lab.type("initial", "cos(2πx)")
    lab.type("theta", "0.8")
    lab.grab("cfl")
    lab.slide("cfl", 0.3)
    lab.page.mouse.up()
    edited = lab.settled().reading()
    assert edited["maths"]
    assert edited["stale"] == []
    lab.page.reload()
    expect(lab.settled()["mjx-container:visible"]).to_have_count(len(edited["maths"]))
    assert lab.reading() == edited


@pytest.mark.slow
def test_a_closure_cell_sets_up_its_run(lab):
    lab.open("view=boundaries")["[data-focus=leapfrog][data-closure=linear]"].click()
    expect(lab["#eigenvalue-of"]).to_have_text(": Leapfrog, linear")
    expect(lab["#eigenvalue-plot"]).not_to_have_attribute(
        "aria-label", "0 of the step's 102 eigenvalues lie outside the unit circle."
    )
    lab["#export-menu summary"].click()
    lab.page.get_by_role("button", name="as command").click()
    expect(lab["#copy-text"]).to_have_value(re.compile("run --problem=inflow --schemes=leapfrog"))
    lab.page.keyboard.press("Escape")
    expect(lab["#export-menu summary"]).to_be_focused()
    lab["#export-menu summary"].click()
    lab["[data-copy=link]"].click()
    expect(lab["#copy-text"]).to_have_value(lab.page.url)
    lab.page.keyboard.press("Escape")
    lab.page.get_by_role("link", name="Make this the experiment").click()
    expect(lab["#problem-select"]).to_have_value("inflow")


def test_a_lesson_and_a_paper_lead_into_the_lab(lab):
    lab.open("view=lessons").page.get_by_role("button", name="Two iterations").click()
    lab["#lesson-page"].get_by_role("link", name="Four").click()
    expect(lab["#iterations-box"]).to_have_value("4")
    lab["#lesson-strip summary"].click()
    expect(lab["#lesson-strip"].get_by_text("Teukolsky")).to_be_visible()
    lab.open("view=papers&paper=theta-method")["#paper-0 a"].nth(1).click()
    expect(lab.verdict("theta-method")).to_contain_text("grows")


def upload_ga_icn(lab):
    u = simulate(Experiment(n=64))["ga-icn"].u
    file = {
        "name": "<i>u</i>.csv",
        "mimeType": "text/csv",
        "buffer": "\n".join(map(repr, u.tolist())).encode(),
    }
    with lab.open("view=check").page.expect_file_chooser() as chooser:
        lab.page.get_by_role("button", name="Choose a file").last.press("Enter")
    chooser.value.set_files(file)


def test_upload(lab):
    upload_ga_icn(lab)
    expect(lab["#finding"]).to_contain_text("matches GA-ICN")
    expect(lab["#upload-name"]).to_have_text("<i>u</i>.csv")


@pytest.mark.slow
def test_an_upload_is_judged_again_when_a_setting_changes(lab):
    upload_ga_icn(lab)
    expect(lab["#finding"]).to_contain_text("matches GA-ICN")
    lab.type("cfl", "0.4")
    expect(lab["#finding"]).to_contain_text("No scheme matches")


@pytest.mark.slow
def test_pasted_levels_give_a_stencil_that_opens_in_the_lab(lab):
    x, u = np.arange(40) / 40, np.random.default_rng(1).random(40)
    lab.open("view=check").page.get_by_role("button", name="Recover the scheme").click()
    expect(lab["#finding"]).to_contain_text("default_rng")
    with np.printoptions(precision=14):
        lab["#paste-box"].fill(f"{x}\n{u}\n{ring(u, (0.375, 0.75, 0.125), 1)}")
    expect(lab["#finding"]).to_contain_text("coefficient of u[j+1,n] is 0.125, not −0.125")
    expect(lab["#finding [data-mml-node=menclose]"]).to_have_count(2)
    lab.page.get_by_role("link", name="Open it in the Lab").click()
    expect(lab.verdict("custom")).to_contain_text("inconsistent")


def downloaded(lab, button, folder):
    with lab.page.expect_download() as download:
        lab[button].click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def test_downloads_and_copies(lab, new_lab, tmp_path):
    lab.open("n=50&initial=(0.2<x<0.4)")
    assert (
        b"GA-ICN"
        in downloaded(lab, "[data-save=solution-plot][data-format=svg]", tmp_path).read_bytes()
    )
    assert (
        downloaded(lab, "[data-save=stability-plot][data-format=png]", tmp_path).read_bytes()[:4]
        == b"\x89PNG"
    )
    lab["#export-menu summary"].click()
    lab["[data-copy='command.sh']"].click()
    expect(lab["#copy-dialog"]).to_be_visible()
    assert "thetalab run --n=50 --initial='(0.2<x<0.4)'\n" in lab["#copy-text"].input_value()
    lab["#copy-close"].click()
    lab["#export-menu summary"].click()
    file = downloaded(lab, "[data-export='animation.html']", tmp_path)

    offline = new_lab("", offline=True)
    offline.page.goto(file.as_uri())
    expect(offline["#clock"]).to_contain_text("/100")
    expect(offline["#clock"]).not_to_contain_text("step 0/")
    assert offline.requests == [file.as_uri()]
    assert offline.errors == []


@pytest.mark.slow
def test_embedded_in_another_page(new_lab, server, tmp_path):
    (tmp_path / "index.html").write_text(
        f'<iframe src="{server.url}?embed=1" width="800" height="640"></iframe>'
    )
    command = [sys.executable, "-m", "http.server", "--bind", "127.0.0.1", "{port}"]
    with Server(command, tmp_path, ready="/") as course:
        page = new_lab(course.url).page
        page.goto(course.url)
        frame = page.frame_locator("iframe")
        expect(frame.locator("#clock")).to_contain_text("step")
        expect(frame.locator("#theta-slider")).to_be_in_viewport()
        expect(frame.locator("header")).to_be_hidden()
