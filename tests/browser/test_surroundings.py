"""The page among other software: frames, proxies and older browsers."""

import re

import pytest
from playwright.sync_api import expect

from layouts.server.hosting import Hosting
from solvers.runs.budget import Budget
from tests.browser.proxy import Proxy
from thetalab import Experiment, export

SMALL = "n=20&levels=2&schemes=theta-icn"


@pytest.fixture(scope="module")
def server():
    with Proxy(Hosting(Budget(100, 100))) as running:
        yield running


def choose(lab, button):
    lab["#export-menu summary"].click()
    lab[button].click()


def copied(lab, kind):
    choose(lab, f"[data-copy='{kind}']")
    expect(lab["#copy-dialog"]).to_be_visible()
    text = lab["#copy-text"].input_value()
    lab["#copy-close"].click()
    return text


def test_the_embed_code_shows_in_a_local_file_unless_the_host_forbids_it(lab, new_lab, tmp_path):
    code, slide = copied(lab.open(SMALL), "embed"), tmp_path / "slide.html"
    slide.write_text(code, "utf-8")
    deck = new_lab("")
    deck.page.goto(slide.as_uri())
    clock = deck.page.frame_locator("iframe").locator("#clock")
    expect(clock).to_contain_text("/40")
    assert clock.evaluate("() => document.featurePolicy.allowsFeature('clipboard-write')")

    with Proxy(Hosting(frame_ancestors="'self'")) as strict:
        slide.write_text(code.replace(lab.url, strict.url), "utf-8")
        with deck.page.expect_console_message(lambda note: "frame-ancestors 'self'" in note.text):
            deck.page.reload()
        expect(clock).to_have_count(0)


def aged(text):
    """As a browser reads it that knows none of these."""
    return re.sub(r"light-dark\(|has\(|subgrid", r"unknown-\g<0>", text)


def test_a_browser_without_the_youngest_features(new_lab, server, tmp_path):
    lab = new_lab(server.url, reduced_motion="reduce")
    page = lab.page
    page.route("**/*.css*", lambda r: r.fulfill(response=(got := r.fetch()), body=aged(got.text())))
    page.add_init_script(
        "for (const k of Object.keys(Element.prototype)) k.match(/^aria/) && "
        "delete Element.prototype[k]"
    )
    white, slate = "rgb(255, 255, 255)", "rgb(24, 30, 40)"
    lab.open(f"{SMALL}&richardson=active&with_plain=1")
    for system, own, other in (("dark", slate, white), ("light", white, slate)):
        page.emulate_media(color_scheme=system)
        page.evaluate("delete document.documentElement.dataset.theme")
        assert lab["#player"].evaluate("p => getComputedStyle(p).backgroundColor") == own
        lab["#theme-button"].click()
        expect(lab["#player"]).to_have_css("background-color", other)
    expect(lab["#theta-slider .dash-slider-track"]).to_have_css(
        "background-color", "rgb(48, 58, 74)"
    )
    expect(lab["header [aria-current=page]"]).to_have_text("Lab")
    name, words = (
        part.bounding_box() for part in lab.verdict("theta-icn").locator("> *").all()[1:]
    )
    assert words["x"] >= name["x"] + name["width"]
    lab["#with_plain-toggle"].dispatch_event("click")
    expect(lab[".verdict"]).to_have_count(1)
    lab.type("theta", "7")
    expect(lab["#theta-box"]).to_have_css("outline-style", "solid")
    expect(page.get_by_role("button", name="Dismiss the message")).to_be_visible()

    file = export(Experiment(n=8), "animation.html", tmp_path / "offline.html")
    style, rest = file.read_text("utf-8").split("</style>", 1)
    file.write_text(f"{aged(style)}</style>{rest}", "utf-8")
    page.goto(file.as_uri())
    for system, own in (("light", white), ("dark", slate)):
        page.emulate_media(color_scheme=system)
        expect(lab["#player"]).to_have_css("background-color", own)
