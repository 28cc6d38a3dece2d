"""The longest experiment there is, on each server."""

import sys

import pytest
from playwright.sync_api import expect

from solvers.formula.tokens import MAX_LENGTH
from solvers.problems.posed import VARIABLES
from tests.browser.test_surroundings import choose, copied
from tests.product.test_install import TOOLS, WITHOUT_GUNICORN
from tests.serving import THETALAB, Server, fetch
from thetalab import Experiment


def longest(formula):
    """Times a power of 1, padded with raised zeros: each is nine bytes of a URL."""
    return f"{formula}×1".ljust(MAX_LENGTH, "⁰")


FORMULAS = {
    "a": "(1+x)",
    "initial": "πx",
    "flux": "u",
    "nu": "(1+x)/10",
    "stencil": "u[j,n+1]=u[j,n]",
}
LONGEST = Experiment(
    problem="custom",
    boundary="dirichlet",
    schemes="icn",
    n=8,
    t_end=0.01,
    levels=2,
    **{name: longest(FORMULAS.get(name, "πx")) for name in (*VARIABLES, "stencil")},
)


def settings_in(file):
    """A file leaves out a stencil that no scheme ran."""
    link = file.decode().splitlines()[0].split()[-1]
    return Experiment.from_query(link).replace(stencil=LONGEST.stencil)


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", [[*THETALAB, "--workers", "1"], [sys.executable, "-c", WITHOUT_GUNICORN]]
)
def test_the_command_takes_it_as_a_plain_query(command):
    assert len(LONGEST.query()) > 35_000
    with Server(command) as server:
        assert fetch(server.port, f"/?{LONGEST.query()}")[0] == 200
        assert (
            settings_in(fetch(server.port, f"/export/solution.csv?{LONGEST.query()}")[2]) == LONGEST
        )


@pytest.mark.slow
def test_the_page_needs_no_long_request_even_on_a_bare_gunicorn(new_lab):
    command = [TOOLS / "gunicorn", "app:server", "--threads", "4", "--no-control-socket"]
    with Server([*command, "--bind", "127.0.0.1:{port}"]) as server:
        lab, edited = new_lab(server.url, reduced_motion="reduce"), LONGEST.replace(n=10)
        lab.page.goto(f"{server.url}#?{LONGEST.query()}")
        lab.settled().type("n", "10")
        lab[".skip"].press("Enter")
        expect(lab["#main"]).to_be_focused()
        assert lab.page.reload().status == 200
        expect(lab.settled()["#initial-box"]).to_have_value(LONGEST.initial)
        link = copied(lab, "link")
        assert (link, Experiment.from_query(link)) == (lab.page.url, edited)
        assert lab["#open-full"].get_attribute("href") == link
        assert f'src="{link}&embed=1"' in copied(lab, "embed").replace("&amp;", "&")
        with lab.page.expect_download() as download:
            choose(lab, "[data-export='solution.csv']")
        assert settings_in(download.value.path().read_bytes()) == edited
        lab.page.go_back()
        expect(lab["#n-box"]).to_have_value("8")
        assert lab.errors == []
        lab.page.close()  # or gunicorn waits for its connections
