import pytest
from playwright.sync_api import sync_playwright

from tests.browser.lab import Lab
from tests.chromium import launch
from tests.serving import Server


@pytest.fixture(scope="module")
def server():
    with Server() as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def new_lab(browser):
    contexts = []

    def made(url, width=1440, height=900, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        return Lab(contexts[-1].new_page(), url)

    yield made
    for context in contexts:
        context.close()


@pytest.fixture
def lab(new_lab, server):
    """Paused, as under reduced motion. Any console error or outside request fails the test."""
    made = new_lab(server.url, reduced_motion="reduce")
    yield made
    assert made.errors == []
    assert [
        url for url in made.requests if not url.startswith((server.url, "blob:", "data:"))
    ] == []
