"""At 390×664, by touch."""

import pytest
from playwright.sync_api import expect

from tests.lengths import slow

TOO_SMALL = """() => [...document.querySelectorAll(
    "#page :is(button, select, summary, input, textarea, [role=slider], a)")]
  .filter((part) => part.checkVisibility() && !part.matches(".skip"))
  .map((part) => [part.getBoundingClientRect(), part.outerHTML.slice(0, 90)])
  .filter(([{ width, height }]) => Math.min(width, height) < 39.5)
  .map(([, html]) => html)"""


@pytest.fixture
def phone(new_tab):
    return new_tab(390, 664, touch=True, reduced_motion="reduce")


def on_top(phone, selector):
    return phone[selector].evaluate(
        """part => { const { x, y, width, height } = part.getBoundingClientRect();
        return part.contains(document.elementFromPoint(x + width / 2, y + height / 2)); }"""
    )


@pytest.mark.parametrize(("view", "plot"), [("lab", "solution"), slow("analysis", "dissipation")])
def test_the_plot_stays_in_view_beside_every_control(phone, view, plot):
    phone.open(f"view={view}&n=40&levels=2")
    for fold in ("#method-fold", "#scheme-picker"):
        phone[f"{fold} summary"].click()
    assert phone.page.evaluate(TOO_SMALL) == []
    for control in ("#theta-slider", "#n-slider", "#problem-select", "#richardson-select"):
        phone[control].evaluate("part => part.scrollIntoView({ block: 'center' })")
        expect(phone[f"#{plot}-plot"]).to_be_in_viewport(ratio=1)
        assert on_top(phone, control)
        assert on_top(phone, f"#{plot}-plot")
    phone["#lab-view .verdict, #phase-speed-plot"].locator("visible=true").first.click(trial=True)


@pytest.mark.parametrize("where", [slow("#solution-plot"), "#theta1-slider"])
def test_a_swipe_scrolls(phone, where):
    box = phone.open("levels=2")[where].bounding_box()
    x, y = box["x"] + 0.85 * box["width"], min(box["y"] + box["height"] / 2, 660)
    touch = phone.page.context.new_cdp_session(phone.page)
    for kind, rise in (("touchStart", 0), *(("touchMove", 20 * k) for k in range(1, 9))):
        touch.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - rise}]}
        )
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert phone.settled().page.evaluate("scrollY") > 100
    assert phone.page.url.endswith("?levels=2")
    expect(phone["#zoom-button"]).to_be_hidden()


@pytest.mark.slow
def test_a_lesson(phone):
    phone.open("view=lessons&lesson=12-dissipation")
    expect(phone["#lesson-page h2"]).to_be_in_viewport()
    phone["#lesson-page .experiments a"].first.tap()
    phone.settled()[".steps .next"].tap()
    phone.settled()
    for part in ("#lesson-strip .question", "#lesson-strip a[title]", "#solution-plot"):
        expect(phone[part]).to_be_in_viewport(ratio=0.95)
    assert phone.page.evaluate(TOO_SMALL) == []
