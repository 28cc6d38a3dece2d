// Puts the server's children and figures on the page, and saves figures as pictures.

import { dressed } from "./dress.mjs";

const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false };
const shownChildren = new Map();
const wanted = new Map(); // figures that wait for their element, or for their turn
const element = (id) => document.getElementById(id);

const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const [width, height] = [target.clientWidth, target.clientHeight];
    if (!target.isConnected) resizer.unobserve(target);
    else if (width && (width !== target.layout?.width || height !== target.layout?.height)) {
      Plotly.relayout(target, { width, height });
    }
  }
});

export function draw(plot, figure) {
  const size = { width: plot.clientWidth || 400, height: plot.clientHeight || 300 };
  const { data, layout } = dressed(plot, figure);
  plot.figure = figure;
  Plotly.react(plot, data, { ...layout, ...size }, CONFIG);
  plot.setAttribute("aria-label", figure.summary);
  plot.classList.remove("stale");
  resizer.observe(plot);
}

export function redress() {
  for (const plot of document.querySelectorAll(".plot")) if (plot.figure && plot.offsetWidth) draw(plot, plot.figure);
}

// One figure a turn, so that a page of them does not freeze the controls.
function drawNext(patience) {
  const id = [...wanted.keys()].find(element);
  if (id) {
    draw(element(id), wanted.get(id));
    wanted.delete(id);
  } else if (patience === 0) wanted.clear();
  if (wanted.size) setTimeout(drawNext, id ? 0 : 30, id ? 100 : patience - 1);
  else delete document.body.dataset.drawing;
}

export function showFigures(figures = {}) {
  for (const [id, figure] of Object.entries(figures)) wanted.set(id, figure);
  if (wanted.size && !("drawing" in document.body.dataset)) {
    document.body.dataset.drawing = "";
    setTimeout(drawNext, 0, 100);
  }
}

export function showChildren(children = {}) {
  for (const [id, content] of Object.entries(children)) {
    const text = JSON.stringify(content);
    if (shownChildren.get(id) !== text) {
      const focused = element(id).contains(document.activeElement) && document.activeElement;
      dash_clientside.set_props(id, { children: content });
      if (focused) setTimeout(refocus, 50, element(id), focused.dataset.value ?? focused.dataset.remove);
    }
    shownChildren.set(id, text);
    element(id).classList.remove("stale");
  }
}

// A keyboard user keeps their place when the button they pressed is rebuilt.
function refocus(parent, value) {
  if (document.activeElement !== document.body) return;
  const buttons = [...parent.querySelectorAll("button")];
  (buttons.find(({ dataset }) => (dataset.value ?? dataset.remove) === value) ?? buttons[0])?.focus({ preventScroll: true });
}

// Numbers from other settings must not pass for current ones.
export function markStale(view) {
  for (const result of element(`${view}-view`).querySelectorAll(".result")) result.classList.add("stale");
}

// What the page says around a figure, which a saved picture must say for itself.
function titleOf(plot) {
  const words = (selector) => [...plot.closest(".panel").querySelectorAll(selector)].map((part) => part.textContent);
  return { text: words("h2, #clock").join(": "), subtitle: { text: words("#stops span").join("; ") }, y: 0.97, yanchor: "top" };
}

export function saveFigure(id, format) {
  const plot = element(id);
  if (!plot.data) return;
  const layout = { ...plot.layout, paper_bgcolor: "#fff", plot_bgcolor: "#fff", title: titleOf(plot) };
  layout.margin = { ...layout.margin, t: 110 };
  layout.showlegend = plot.data.some((trace) => trace.name && trace.showlegend !== false);
  const size = { width: 900, height: 600, scale: format === "png" ? 2 : 1 };
  const filename = `thetalab-${id.replace("-plot", "")}`;
  Plotly.downloadImage(structuredClone({ data: plot.data, layout }), { format, filename, ...size });
}
