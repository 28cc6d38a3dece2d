"""A real notebook, executed; and what it shows, with the network off."""

from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from plotly.graph_objects import Figure

from layouts.server.images import FIGURES
from thetalab import Experiment, SettingError, figure, simulate

CELLS = [
    "from thetalab import Experiment, figure, simulate",
    "simulate(Experiment(problem='square', schemes='upwind,icn', n=50))",
    "figure(Experiment(), 'stability')",
]


@pytest.mark.slow
def test_a_simulation_shows_itself_playing(new_lab, tmp_path):
    import nbformat  # `make test` does not install Jupyter
    from nbclient import NotebookClient

    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    home = {"metadata": {"path": str(Path(__file__).parents[2])}}
    NotebookClient(notebook, timeout=120, resources=home).execute()
    _, run, drawn = (cell.outputs[-1].data if cell.outputs else {} for cell in notebook.cells)
    assert drawn["application/vnd.plotly.v1+json"]["data"][0]["type"] == "contour"
    (page := tmp_path / "cell.html").write_text(run["text/html"], "utf-8")
    lab = new_lab("", offline=True)
    lab.page.goto(page.as_uri())
    frame = lab.page.frame_locator("iframe")
    expect(frame.locator("#legend")).to_have_text("ExactUpwindICN")
    expect(frame.locator("#clock")).to_contain_text("/100")
    expect(frame.locator("#clock")).not_to_contain_text("step 0/")
    assert (lab.errors, lab.requests) == ([], [page.as_uri()])


def test_every_figure_is_a_plotly_figure_with_the_runs_numbers():
    run = simulate(Experiment(schemes="theta-icn,upwind", n=20, levels=2))
    assert all(isinstance(figure(run, kind), Figure) for kind in FIGURES)
    np.testing.assert_array_equal(figure(run).data[2].y, run["upwind"].u)
    with pytest.raises(SettingError, match="kind: must be one of solution"):
        figure(run, "wave")
