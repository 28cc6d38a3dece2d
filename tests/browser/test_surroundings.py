"""The page among other software: frames, proxies and older browsers."""

import re

import pytest
from playwright.sync_api import expect
from werkzeug import Response

from layouts.asks.hosting import Hosting
from solvers.studies.budget import Budget
from tests.browser.proxy import Proxy
from thetalab import Experiment, export

pytestmark = pytest.mark.slow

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
    name, mark = (lab.verdict("theta-icn").locator(f"> {tag}").bounding_box() for tag in "bi")
    assert mark["x"] >= name["x"] + name["width"]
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


def html_page(status, **headers):
    return Response("<html>\n<h1>Sign in</h1></html>", status, headers, "text/html")


@pytest.fixture
def behind(new_tab, server):
    """A page that has loaded through the proxy."""
    yield new_tab(reduced_motion="reduce").open(SMALL)
    server.instead = None


def test_a_proxy_that_bars_the_way_is_named_and_not_asked_again(behind, server):
    message = behind["#message"]
    for tenths, (answer, says) in enumerate(
        [
            (html_page(401), "HTTP 401"),
            (html_page(302, Location="http://127.0.0.1:1/login"), "redirected"),
            (html_page(200), "a page of its own"),
            (html_page(404), "HTTP 404"),
            (Response("Forbidden", 403), "HTTP 403"),
        ],
        1,
    ):
        server.instead, server.turned_away = answer, []
        choose(behind, "[data-export='animation.html']")
        expect(message).to_contain_text(says)
        message.get_by_role("button", name="Dismiss").click()
        behind.type("theta", f"0.{tenths}")
        behind.page.wait_for_timeout(500)  # the pause before a retry
        expect(message).to_contain_text(says)
        expect(behind["#connection"]).to_be_empty()
        assert server.turned_away == ["/export/animation.html", "/_dash-update-component"]
        assert "<" not in message.inner_text()
    server.instead = None
    with behind.page.expect_navigation():
        message.get_by_role("button", name="Reload").click()
    expect(behind.settled()["#theta-box"]).to_have_value("0.5")


def test_a_bad_gateway_is_asked_again_and_a_fault_is_shown(behind, server, monkeypatch):
    server.instead = html_page(502)
    with behind.page.expect_response("**/export/*"):
        choose(behind, "[data-export='solution.csv']")
    with behind.page.expect_download():
        server.instead = None

    with behind.page.expect_response(lambda response: response.status == 503):
        server.instead = Response("no healthy upstream", 503)
        behind["#theta-box"].fill("0.4")
        behind["#theta-box"].press("Enter")
    with behind.page.expect_response(lambda response: response.status == 504):
        server.instead = html_page(504)
    server.instead = html_page(407)  # which Chromium hides from the page
    expect(behind["#connection"].get_by_role("button", name="Reload")).to_be_visible()
    server.instead = None
    expect(behind.verdict("theta-icn")).to_contain_text("grows")
    expect(behind["#connection"]).to_be_empty()

    server.instead = html_page(414)
    choose(behind, "[data-export='solution.csv']")
    expect(behind["#message p"]).to_have_text(
        "A proxy refused the request as too large (HTTP 414)."
    )
    server.instead = None
    monkeypatch.setattr("layouts.server.downloads.solution_csv", lambda run: 1 / 0)
    server.app.extensions["jobs"].close()  # the next worker has the fault
    behind.type("theta", "0.7")
    choose(behind, "[data-export='solution.csv']")
    expect(behind["#message"]).to_contain_text("a fault in θ-Lab")


def test_the_page_waits_out_the_budget_and_then_longer(new_lab, server):
    lab, held = new_lab(server.url, reduced_motion="reduce"), []
    lab.page.clock.install()
    lab.open(SMALL).page.route("**/_dash-update-component", lambda route: held.append(route))
    lab["#theta-box"].fill("0.4")
    with lab.page.expect_request("**/_dash-update-component"):
        lab["#theta-box"].press("Enter")

    def sent_after(seconds):
        for wait in (seconds, 5):  # and the pause before a retry
            lab.page.clock.fast_forward(1000 * wait)
        lab.page.wait_for_timeout(200)
        return len(held)

    assert sent_after(4 * 100) == 1  # the most that this server lets a job run
    assert sent_after(100) == 2
    assert sent_after(900) == 2
    held[-1].continue_()
    expect(lab.verdict("theta-icn")).to_contain_text("grows")
