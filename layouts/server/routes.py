"""The routes beside Dash's own: downloads, the gallery's pictures, and plotly.js."""

import numpy as np
from flask import Flask, Response, request
from plotly.offline import get_plotlyjs, get_plotlyjs_version

from layouts.asks.admission import Busy, Refusal, admitted, experiment_from, turn
from layouts.asks.hosting import Hosting
from layouts.figures.thumbnail import thumbnail
from layouts.page.examples import EXAMPLES
from layouts.server.downloads import export_named
from layouts.server.faults import sentence
from layouts.server.media import content_type
from solvers.errors import InputError
from solvers.experiment import PAGE_KEYS, Experiment
from solvers.studies.exports.tables import to_csv, to_latex
from solvers.studies.papers import reproduce

PLOTLY = f"plotly-{get_plotlyjs_version()}.min.js"
PAPER_TABLES = {"paper.csv": to_csv, "paper.tex": to_latex}


def _file(name: str, hosting: Hosting) -> str | bytes:
    if name in PAPER_TABLES:
        with turn(hosting.budget.seconds):
            return PAPER_TABLES[name](reproduce(request.values.get("paper", "")))
    settings = {k: v for k, v in request.values.items() if v and k not in PAGE_KEYS}
    experiment, export = experiment_from(settings, hosting.budget), export_named(name)
    with admitted(experiment, export.cost(experiment), hosting.budget, f"export {name}"):
        return export.make(experiment)


def add_routes(server: Flask, hosting: Hosting) -> None:
    # The page posts the settings as a form, since they may be too long for a URL.
    @server.route("/export/<name>", methods=["GET", "POST"])
    def export(name: str) -> Response:
        try:
            with np.errstate(all="ignore"):
                content = _file(name, hosting)
        except Busy:
            return sentence("The server is busy with a long job; try again in a moment.", 429)
        except Refusal as error:
            return sentence(f"{error}\n{error.command}", 400)
        except InputError as error:
            return sentence(str(error), 400)
        attachment = {"Content-Disposition": f"attachment; filename=thetalab-{name}"}
        return Response(content, content_type=content_type(name), headers=attachment)

    @server.get("/gallery/<name>.svg")
    def gallery(name: str) -> Response:
        if name not in EXAMPLES:
            return sentence("The gallery has no such picture.", 404)
        with np.errstate(all="ignore"):
            drawn = thumbnail(Experiment.from_query(EXAMPLES[name].link))
        return Response(
            drawn, content_type=content_type("a.svg"), headers={"Cache-Control": "max-age=3600"}
        )

    @server.get(f"/{PLOTLY}")
    def plotly() -> Response:
        forever = {"Cache-Control": "public, max-age=31536000, immutable"}
        return Response(get_plotlyjs(), mimetype="text/javascript", headers=forever)
