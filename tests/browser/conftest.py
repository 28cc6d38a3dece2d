import pytest
from playwright.sync_api import sync_playwright

from tests.browser.lab import Lab
from tests.chromium import launch
from tests.serving import Server


@pytest.fixture(scope="package")
def shared_server():
    with Server() as running:
        yield running


@pytest.fixture(scope="package")
def server(shared_server):
    """A module may put a server of its own in its place."""
    return shared_server


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def new_lab(browser):
    """Opens a page in a new profile, with nothing cached. `new_tab` is twice as quick."""
    contexts = []

    def made(url, width=1440, height=900, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        return Lab(contexts[-1].new_page(), url)

    yield made
    for context in contexts:
        context.close()


@pytest.fixture(scope="package")
def open_tabs(browser, shared_server):
    """A tab that stays open in a desktop's profile, and another in a phone's.

    Each keeps its renderer alive, so that later tabs find Plotly and Dash already compiled.
    """
    tabs = {
        touch: browser.new_context(has_touch=touch, is_mobile=touch).new_page()
        for touch in (False, True)
    }
    for tab in tabs.values():
        tab.goto(f"{shared_server.url}healthz")
    yield tabs
    for tab in tabs.values():
        tab.context.close()  # or the server would wait for its connections


@pytest.fixture
def new_tab(open_tabs, server):
    """Opens a page beside the open tab. It shares nothing with earlier tests but the caches."""
    pages = []

    def made(width=1440, height=900, touch=False, **media):
        open_tabs[touch].evaluate("localStorage.clear()")
        pages.append(page := open_tabs[touch].context.new_page())
        page.set_viewport_size({"width": width, "height": height})
        page.emulate_media(**media)
        return Lab(page, server.url)

    yield made
    for page in pages:
        page.close()


@pytest.fixture
def lab(new_tab, server):
    """Paused, as under reduced motion. Any console error or outside request fails the test."""
    made = new_tab(reduced_motion="reduce")
    yield made
    assert made.errors == []
    assert [
        url for url in made.requests if not url.startswith((server.url, "blob:", "data:"))
    ] == []
