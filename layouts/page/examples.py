"""The ways in: five demonstrations, and a gallery."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from dash import html

from layouts.page.components import attributes


@dataclass(frozen=True)
class Example:
    title: str
    query: str  # as it reads, with nothing escaped

    @property
    def link(self) -> str:
        return "?" + quote(self.query, safe="&=,")


DEMONSTRATIONS = {
    "below-half": Example("θ below ½", "schemes=icn,theta-icn&theta=0.4&noise=0.0001"),
    "past-limit": Example("Past the CFL limit", "schemes=icn,rk4&cfl=2.2&t_end=0.968&focus=icn"),
    "damping": Example(
        "Damping against dispersion", "problem=square&schemes=icn,theta-icn&theta=0.8&t_end=0.4"
    ),
    "ringing": Example(
        "Ringing",
        "problem=heat&initial=(|x - 0.5| < 0.16)&left=u = 0&right=u = 0&"
        "schemes=crank-nicolson,backward-euler&n=40&r=6&t_end=0.0225",
    ),
    "shock": Example(
        "A shock",
        "problem=burgers&nu=0&initial=0.5 + sin(2pi x)&t_end=0.4&n=100&"
        "schemes=upwind,lax-wendroff&cfl=0.8&norm=l1",
    ),
}

GALLERY = {
    "Stability and accuracy": {
        "below-half": DEMONSTRATIONS["below-half"],
        "past-limit": DEMONSTRATIONS["past-limit"],
        "damping": DEMONSTRATIONS["damping"],
        "ftcs": Example("FTCS never works", "problem=square&schemes=ftcs,upwind&n=100&t_end=0.1"),
        "packet": Example(
            "A packet falls behind", "problem=packet&schemes=icn,lax-wendroff&t_end=0.9"
        ),
        "oliger": Example(
            "Kreiss–Oliger dissipation", "problem=square&schemes=icn&dissipation=0.4&t_end=0.4"
        ),
        "outflow": Example(
            "An outflow that reflects",
            "problem=inflow&initial=exp(-100(x - 0.5)^2)&left=0&schemes=leapfrog&"
            "closure=constant&t_end=0.6",
        ),
        "typed": Example(
            "A scheme you type",
            "problem=square&n=100&t_end=0.3&cfl=0.8&"
            "stencil=u[j] -= c(u[j] - u[j-1]) + c(1-c)/2 (u[j] - 2u[j-1] + u[j-2])",
        ),
    },
    "Heat and reaction": {
        "ringing": DEMONSTRATIONS["ringing"],
        "sawtooth": Example(
            "FTCS past r = ½",
            "problem=heat&initial=min(x, 1 - x)&r=0.55&t_end=0.033&schemes=ftcs,crank-nicolson",
        ),
        "rod": Example("A heated rod", "problem=cooling"),
        "layer": Example(
            "A boundary layer",
            "pde=u_t + u_x = 0.01u_xx&initial=x&left=0&right=1&n=20&t_end=2&schemes=crank-nicolson",
        ),
        "front": Example(
            "Fisher's front",
            "pde=u_t = u_xx + u(1 - u)&domain=-20,40&boundary=dirichlet&n=60&"
            "initial=(1 + exp(x/sqrt(6)))^-2&exact=(1 + exp(x/sqrt(6) - 5t/6))^-2&t_end=8&"
            "schemes=ftcs,icn&r=0.4&levels=3",
        ),
        "nerve": Example("A nerve pulse", "problem=fitzhugh-nagumo"),
        "burgers": Example("A viscous shock", "problem=burgers&schemes=icn,theta-icn&n=100"),
        "call": Example(
            "The price of an option",
            "pde=V_t = 0.08x^2 V_xx + 0.05x V_x - 0.05V&domain=0,3&initial=max(x - 1, 0)&"
            "left=0&right=3 - exp(-0.05t)&n=60&dt=0.1&t_end=2&schemes=crank-nicolson&"
            "startup=2&levels=3",
        ),
    },
    "Waves and shocks": {
        "wave": Example("The wave equation", "problem=wave&t_end=0.25"),
        "string": Example("A plucked string", "problem=string&t_end=0.8"),
        "quantum": Example("A quantum packet", "problem=schrodinger"),
        "soliton": Example("A soliton", "problem=kdv"),
        "shock": DEMONSTRATIONS["shock"],
        "limiter": Example(
            "A limiter",
            "problem=square&schemes=upwind,lax-wendroff,flux-limited&limiter=superbee&n=100&"
            "t_end=0.3",
        ),
        "dam": Example("A dam break", "problem=shallow-water"),
        "sod": Example("Sod's shock tube", "problem=sod&schemes=lax-friedrichs,muscl"),
    },
}
EXAMPLES = {id: example for group in GALLERY.values() for id, example in group.items()}


def way_in() -> html.Div:
    links = (html.A(e.title, href=e.link, className="chip") for e in DEMONSTRATIONS.values())
    purpose = (
        "Move a slider and see what a time step does to a solution: with iterated Crank–Nicolson "
        "(ICN), or any other scheme."
    )
    return html.Div(
        [html.P(purpose), html.Div([html.B("Try"), *links], className="chips")], id="way-in"
    )


def gallery() -> html.Dialog:
    """Its pictures are fetched when it opens."""
    body: list[Any] = []
    for heading, group in GALLERY.items():
        cards = [
            html.A([html.Img(alt="", **attributes(data_picture=id)), e.title], href=e.link)
            for id, e in group.items()
        ]
        body += [html.H3(heading, className="heading"), html.Div(cards, className="cards")]
    head = html.Div(
        [html.H2("Gallery"), html.Button("Close", **attributes(data_close="gallery"))],
        className="panel-head",
    )
    return html.Dialog([head, *body], id="gallery", **attributes(aria_label="Gallery"))
