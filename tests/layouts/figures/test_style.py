import random

from layouts.figures.style import colour_of, together
from layouts.page.examples import EXAMPLES
from solvers.schemes import SCHEME_IDS
from tests.layouts.asking import ask
from thetalab import Experiment, simulate

RELEASED = {
    "icn": "#2b7bd0", "theta-icn": "#e0600d", "swapped-icn": "#cc6fa6", "ga-icn": "#009e73",
    "aa-icn": "#c4920a",
}  # fmt: skip


def test_schemes_shown_together_differ_and_the_five_keep_their_colours():
    draw = random.Random(1)
    for _ in range(200):
        ids = draw.sample(SCHEME_IDS, draw.randint(2, 12))
        with together(ids):
            colours = {id: colour_of(id) for id in ids}
        assert len(set(colours.values())) == len(ids)
        assert all(colours[id] == RELEASED[id] for id in RELEASED if id in ids)


def test_the_page_draws_them_so():
    traces = ask("run", {"schemes": "swapped-icn,ftcs,ga-icn,backward-euler"})["animation"][
        "figure"
    ]["data"]
    assert len({trace["line"]["color"] for trace in traces[1:5]}) == 4


def test_no_example_in_the_gallery_has_a_false_solution_or_a_hidden_instability():
    for id, example in EXAMPLES.items():
        run = simulate(Experiment.from_query(example.link))
        assert not (run.experiment.equation.warnings or run.onsets), id
