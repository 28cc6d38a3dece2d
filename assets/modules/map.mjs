// The stability map. Its marker is made of shapes, which move without the heatmap being drawn again.

import { dressed } from "./dress.mjs";
import { draw } from "./plots.mjs";

const INK = "#1c2430";
const RING = { type: "circle", xsizemode: "pixel", ysizemode: "pixel", x0: -6, x1: 6, y0: -6, y1: 6, fillcolor: "#fff" };

function marker({ start: [x0, y0], end: [x1, y1], weight }) {
  const segment = { type: "line", x0, y0, x1, y1 };
  return [
    { ...segment, line: { color: "#fff", width: 6 } },
    { ...segment, line: { color: INK, width: 2.5 } },
    { ...RING, xanchor: weight ? x1 : x1 / 2, yanchor: y1, line: { color: INK, width: 2.5 } },
  ];
}

export class StabilityMap {
  constructor(onPick) {
    this.plot = document.getElementById("stability-plot");
    this.onPick = onPick;
    this.key = ""; // of the heatmap last received
  }

  show(map) {
    this.map = map;
    document.getElementById("map-title").textContent = map.title;
    this.plot.classList.remove("stale");
    const shapes = marker(map);
    if (map.figure) {
      const first = !this.plot.data;
      draw(this.plot, { ...map.figure, layout: { ...map.figure.layout, shapes } });
      if (first) this.plot.on("plotly_click", ({ points: [point] }) => this.pick(point));
    } else this.move(shapes);
  }

  // Asked to move a shape, Plotly draws the whole heatmap again, which takes several frames.
  move(shapes) {
    this.plot.figure.layout.shapes = shapes;
    this.plot.layout.shapes = dressed(this.plot, this.plot.figure).layout.shapes;
    const { xaxis, yaxis } = this.plot._fullLayout;
    const at = (x, y) => `${xaxis._offset + xaxis.l2p(x)},${yaxis._offset + yaxis.l2p(y)}`;
    const [{ x0, y0, x1, y1 }, , { xanchor, yanchor, x1: r }] = shapes;
    const line = `M${at(x0, y0)}L${at(x1, y1)}`;
    const ring = `M${at(xanchor, yanchor)}m${r},0a${r},${r} 0 1,1 ${-2 * r},0a${r},${r} 0 1,1 ${2 * r},0Z`;
    [line, line, ring].forEach((d, k) => this.plot.querySelector(`.shapelayer path[data-index="${k}"]`).setAttribute("d", d));
  }

  pick({ x, y }) {
    const { weight, control, perControl, other } = this.map;
    const tidy = (value) => Math.max(0.01, Number(value.toFixed(2)));
    const step = control === "dt" ? Number((y / perControl).toPrecision(2)) : tidy(y / perControl);
    const changes = { ...(weight && { [weight]: String(tidy(x)) }), dt: "", [control]: String(step) };
    // The smaller of the steps that CFL and r allow is taken, so the other one must make room.
    if (other && other.value < step * other.ratio) changes[other.name] = String(Math.ceil(100 * step * other.ratio) / 100);
    this.onPick(changes);
  }
}
