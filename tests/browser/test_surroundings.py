"""The page among other software: frames, proxies and older browsers."""

from playwright.sync_api import expect

from tests.serving import THETALAB, Server

SMALL = "n=20&levels=2&schemes=theta-icn"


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

    with Server([*THETALAB, "--workers", "1"], THETALAB_FRAME_ANCESTORS="'self'") as strict:
        slide.write_text(code.replace(lab.url, strict.url), "utf-8")
        with deck.page.expect_console_message(lambda note: "frame-ancestors 'self'" in note.text):
            deck.page.reload()
        expect(clock).to_have_count(0)
