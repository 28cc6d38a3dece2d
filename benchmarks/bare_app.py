"""The least a Dash app can do for a slider: return a ready-made figure of the Lab's size."""

import numpy as np
import plotly.graph_objects as go
from dash import Dash, Input, Output, dcc, html

x = np.arange(200, dtype="f4") / 200
FIGURES = [
    go.Figure(
        [
            go.Scatter(x=x, y=np.sin(np.pi * (x - shift / 50 - k / 99)) ** 2, mode="lines")
            for k in range(11)
        ],
        {"template": "none", "xaxis": {"range": [0, 1]}, "yaxis": {"range": [0, 1]}},
    ).to_dict()
    for shift in range(101)
]

app = Dash(__name__, health_endpoint="healthz", update_title=None)
slider = dcc.Slider(
    0, 1, 0.01, value=0.6, marks=None, updatemode="drag", allow_direct_input=False, id="theta"
)
app.layout = [
    html.Div(slider, id="theta-slider", style={"width": 272}),
    dcc.Graph(id="solution-plot", figure=FIGURES[60], style={"width": 670, "height": 450}),
]
app.callback(Output("solution-plot", "figure"), Input("theta", "value"))(
    lambda v: FIGURES[round(100 * v)]
)
server = app.server
