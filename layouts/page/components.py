"""The pieces that every view is built from."""

import math
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

from dash import dcc, html

from layouts.figures.panes import STACKED, fields_shown, in_greek
from layouts.figures.spacetime import QUANTITIES
from layouts.figures.style import swatch_style
from solvers.problems.law import Law
from solvers.schemes.method import Method


def attributes(**named: object) -> dict[str, Any]:
    """aria_label=… as the aria-label that Dash takes, and likewise data_…."""
    return {name.replace("_", "-"): value for name, value in named.items()}


def sci(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}".removesuffix("e0")


def swatch(id: str, heavy: bool = False) -> html.Span:
    return html.Span(className="swatch" + " heavy" * heavy, style=swatch_style(id))


def labelled(method: Method) -> list[Any]:
    return [swatch(method.scheme.id, method.richardson != "off"), method.name]


def slot(id: str, className: str = "") -> html.Div:
    """Filled by the server, and dimmed while it is out of date."""
    return html.Div(id=id, className=f"result {className}".strip())


def plot(id: str) -> html.Div:
    label = attributes(aria_label="Plot, not yet drawn")
    return html.Div(id=id, className="plot result", role="img", **label)


def save_buttons(id: str) -> html.Span:
    name = id.removesuffix("-plot").replace("-", " ")
    buttons = [
        html.Button(
            kind.upper(),
            **attributes(
                data_save=id,
                data_format=kind,
                aria_label=f"Save the {name} figure as {kind.upper()}",
            ),
        )
        for kind in ("svg", "png")
    ]
    return html.Span(buttons, className="save")


def panel(
    title: Any, *body: Any, tools: Sequence[Any] = (), enlarges: bool = True, **props: Any
) -> html.Section:
    props["className"] = f"panel {props.get('className', '')}".strip()
    state = attributes(aria_label="Enlarge this card", aria_pressed="false")
    enlarge = [html.Button(className="enlarge", title="Enlarge", **state)] * enlarges
    head = html.Div([html.H2(title), *tools, *enlarge], className="panel-head")
    return html.Section([head, *body], **props)


def plot_panel(title: Any, id: str, /, *below: Any, **props: Any) -> Any:
    return panel(title, plot(id), *below, tools=[save_buttons(id)], **props)


def note(*text: Any) -> html.P:
    return html.P(list(text), className="note")


def table(
    name: str, head: Sequence[Any], rows: Iterable[Sequence[Any]], kind: str = ""
) -> html.Div:
    """The first cell of a row is its heading. Cells may be ready-made `Td`s."""

    def cells(row: Sequence[Any]) -> list[Any]:
        rest = (cell if isinstance(cell, html.Td) else html.Td(cell) for cell in row[1:])
        return [html.Th(row[0], scope="row"), *rest]

    headings = [cell if isinstance(cell, html.Th) else html.Th(cell, scope="col") for cell in head]
    body = html.Table(
        [html.Thead(html.Tr(headings)), html.Tbody([html.Tr(cells(r)) for r in rows])]
    )
    label = attributes(aria_label=name)
    return html.Div(body, className=f"table {kind}".strip(), tabIndex="0", role="group", **label)


def select(name: str, label: str, options: Iterable[tuple[str, str]]) -> html.Select:
    return html.Select(
        [html.Option(text, value=value) for value, text in options],
        id=f"{name}-select",
        **attributes(data_setting=name, aria_label=label),
    )


def page_button(content: Any, key: str, value: str, pressed: bool, **props: Any) -> html.Button:
    """Sets one of the link's page keys, such as the scheme in focus."""
    state = attributes(data_page=key, data_value=value, aria_pressed=str(pressed).lower())
    return html.Button(content, **state, **props)


def quantity_buttons(current: str) -> list[Any]:
    return [
        page_button(name, "quantity", id, id == current, className="chip")
        for id, name in QUANTITIES.items()
    ]


def field_slot(id: str) -> html.Div:
    return html.Div(
        id=id, className="chips fields", role="group", **attributes(aria_label="Field shown")
    )


def field_buttons(law: Law, chosen: str, stack: bool) -> list[Any]:
    """None for a single field."""
    shown = fields_shown(law, chosen if stack or chosen != STACKED else "")
    choices: list[tuple[Any, str, bool]] = [
        (html.I(in_greek(f.name)), f.name, [k] == shown) for k, f in enumerate(law.fields)
    ]
    choices += [("Stacked", STACKED, len(shown) > 1)] * stack
    return [
        page_button(text, "field", value, on, className="chip") for text, value, on in choices
    ] * (len(law.fields) > 1)


def markdown(text: str, **wrapper: Any) -> html.Div:
    """Markdown with maths. The first formula makes the browser fetch MathJax."""
    # Dash typesets a formula once, and keeps it when the text changes. A new key starts afresh.
    key = str(zlib.crc32(text.encode()))
    return html.Div(dcc.Markdown(text, mathjax="$" in text), key=key, **wrapper)


def typeset(*latex: str) -> html.Div:
    lines = (f"$$\n{line}\n$$" for line in latex)
    return markdown("\n\n".join(lines), className="maths", tabIndex="0")
