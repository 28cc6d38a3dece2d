"""Typing an equation, its parameters' sliders, and the choice of field."""

from urllib.parse import unquote_plus

import numpy as np
import pytest
from playwright.sync_api import expect

from thetalab import Experiment, simulate


def test_an_equation_is_typeset_as_it_is_typed_and_its_letters_become_sliders(lab):
    lab.open("problem=custom&n=40&levels=2")
    lab["#pde-box"].press_sequentially("u_tt + b u_t = u_xx")
    expect(lab["#pde-preview mjx-container"]).to_be_visible()
    assert "pde" not in lab.page.url
    lab["#pde-preview button"].click()
    lab.settled()
    assert "pde=u_tt + b u_t = u_xx&parameters=b = 1" in unquote_plus(lab.page.url)
    expect(lab["#message"]).to_be_empty()
    lab["#parameter-sliders input[type=range]"].press("Home")
    lab.settled()
    assert "parameters=b = 0.01" in unquote_plus(lab.page.url)
    lab["#scrubber"].press("End")
    lab.settled()
    wanted = simulate(Experiment.from_query(lab.page.url)).results[0].u
    assert np.abs(lab.plot("plot.data[1].y") - wanted).max() < 1e-4


@pytest.mark.slow
def test_a_missing_step_is_offered(lab):
    lab.open("problem=custom&n=20&levels=2&schemes=crank-nicolson&t_end=0.001")
    lab.type("pde", "u_t + u_xxx = 0")
    lab["#message button"].first.click()
    lab.settled()
    expect(lab["#parameter-sliders label"]).to_have_text("Δt")
    expect(lab.verdict("crank-nicolson")).to_contain_text("any step")


def test_each_field_is_drawn_where_it_belongs(lab):
    run = simulate(Experiment(problem="sod", n=50))
    lab.open("problem=sod&n=50&levels=2")
    for field, trace in (("m", 1), ("all", -2)):
        lab[f"#player-fields [data-value={field}]"].click()
        lab.settled()["#scrubber"].press("End")
        wanted = run.results[0].fields["m" if field == "m" else "E"]
        assert np.abs(lab.settled().plot(f"plot.data.at({trace}).y") - wanted).max() < 1e-3
    assert "field=all" in lab.page.url
