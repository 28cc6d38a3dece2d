"""Builds the Dash app and wires its callbacks."""

from dash import ClientsideFunction, Dash, Input, State

from layouts.asks.hosting import Hosting
from layouts.page.controls import BOXES, SLIDERS
from layouts.page.shell import page
from layouts.server.downloads import ASSETS
from layouts.server.faults import answer_faults
from layouts.server.http import content_security_policy, harden
from layouts.server.routes import PLOTLY, add_routes
from layouts.views.lab.view import player
from layouts.views.tabs import VIEWS

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="PREFIXassets/icon.svg">{%css%}</head>
<body>
<noscript>θ-Lab needs JavaScript.</noscript>
{%app_entry%}
<div hidden>{%config%}{%scripts%}{%renderer%}</div>
</body>
</html>"""


def _wire(app: Dash) -> None:
    # Each of these is handed to the browser's own code, in assets/main.mjs.
    heard = ClientsideFunction("thetalab", "heard")
    app.clientside_callback(heard, Input("upload", "contents"))
    for name in SLIDERS:
        app.clientside_callback(heard, Input(f"{name}-thumb", "value"))
    for box in (f"{name}-box" for name in (*SLIDERS, *BOXES)):
        # Not on its value, or every number written into a box would run a callback.
        app.clientside_callback(
            heard, Input(box, "n_submit"), Input(box, "n_blur"), State(box, "value")
        )


def create_app(hosting: Hosting | None = None) -> Dash:
    hosting = hosting or Hosting.from_environment()
    app = Dash(
        __name__,
        title="θ-Lab",
        update_title=None,
        index_string=INDEX.replace("PREFIX", hosting.prefix),
        assets_folder=str(ASSETS),
        assets_path_ignore=["^modules$"],  # main.mjs imports them
        external_scripts=[{"src": hosting.prefix + PLOTLY, "defer": "defer"}],
        requests_pathname_prefix=hosting.prefix,
        routes_pathname_prefix="/",
        prevent_initial_callbacks=True,
        health_endpoint="healthz",
        enable_mcp=False,
    )
    app.enable_dev_tools(debug=False, dev_tools_disable_version_check=True)
    app.layout = page(VIEWS, player(), hosting.patience)
    _wire(app)
    add_routes(app.server, hosting)
    answer_faults(app.server)
    harden(app.server, hosting, content_security_policy(app.csp_hashes(), hosting))
    return app
