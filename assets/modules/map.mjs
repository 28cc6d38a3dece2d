// The stability map. Its marker moves without the heatmap being drawn again.

import { draw } from "./plots.mjs";

const AT_ONCE = { transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate" };
const MARK = { type: "scatter", hoverinfo: "skip", showlegend: false, cliponaxis: false };
const MARKER = [
  { ...MARK, mode: "lines", line: { color: "#fff", width: 6 } },
  { ...MARK, mode: "lines", line: { color: "#1c2430", width: 2.5 } },
  { ...MARK, mode: "markers", marker: { color: "#fff", size: 11, line: { color: "#1c2430", width: 2.5 } } },
];

export class StabilityMap {
  constructor(onPick) {
    this.plot = document.getElementById("stability-plot");
    this.onPick = onPick;
    this.key = "";
  }

  async show(map) {
    this.key = map.key;
    if (map.figure) this.figure = map.figure;
    this.map = map;
    if (this.figure) await this.moving; // a marker on its way must not land on the new map
    if (this.map !== map) return;
    const segment = { x: [map.start[0], map.end[0]], y: [map.start[1], map.end[1]] };
    const middle = map.weight ? map.end[0] : map.end[0] / 2;
    const places = [segment, segment, { x: [middle], y: [map.end[1]] }];
    document.getElementById("map-title").textContent = map.title;
    this.plot.classList.remove("stale");
    if (this.figure) {
      const first = !this.plot.data;
      draw(this.plot, { ...this.figure, data: [...this.figure.data, ...MARKER.map((m, k) => ({ ...m, ...places[k] }))] });
      if (first) this.plot.on("plotly_click", ({ points: [point] }) => this.pick(point));
      this.figure = null;
    } else {
      const traces = places.map((_, k) => this.plot.data.length - places.length + k);
      this.moving = Plotly.animate(this.plot, { data: places, traces }, AT_ONCE).catch(() => {});
    }
  }

  pick({ x, y }) {
    const { weight, control, perControl } = this.map;
    const tidy = (value) => String(Math.max(0.01, Number(value.toFixed(2))));
    this.onPick({ ...(weight && { [weight]: tidy(x) }), [control]: tidy(y / perControl), dt: "" });
  }
}
