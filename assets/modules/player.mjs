// Plays a run's frames. The offline export carries it, with the two modules that it imports.

import { clipped, curvesOf, heldStops, nearestFrame, outline, unpacked } from "./frames.mjs";
import { showLegend } from "./legend.mjs";

const FRAME_RATE = 30;
const SHORTEST_LOOP = 4; // seconds
const REST_AT_END = 700; // ms
const AT_ONCE = { transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate" };
const CONFIG = { displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false };

const CONTROLS = `
  <button id="play-button" class="primary"></button>
  <button id="back-button" aria-label="One frame back">‹</button>
  <button id="forward-button" aria-label="One frame forward">›</button>
  <input id="scrubber" type="range" min="0" max="1" step="1" aria-label="Playback time">
  <span id="clock"></span>
  <button id="zoom-button" hidden>Reset zoom</button>
  <select id="speed-select" aria-label="Playback speed">
    ${[0.1, 0.25, 0.5, 1, 2, 4].map((s) => `<option value="${s}" ${s === 1 ? "selected" : ""}>${s}×</option>`).join("")}
  </select>`;

const axisOf = (trace) => trace.yaxis.replace("y", "yaxis");
const element = (id) => document.getElementById(id);

export class Player {
  // `dress` fits a figure to the page.
  constructor(dress = (plot, figure) => figure) {
    this.dress = dress;
    element("playback").innerHTML = CONTROLS;
    this.plot = element("solution-plot");
    this.run = null;
    this.time = 0;
    this.frame = -1;
    this.zoom = {};
    this.hidden = new Set();
    this.restUntil = 0;
    this.setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);

    element("play-button").onclick = () => this.setPlaying(!this.playing);
    element("back-button").onclick = () => this.seek(this.frame - 1);
    element("forward-button").onclick = () => this.seek(this.frame + 1);
    element("scrubber").oninput = (event) => this.seek(Number(event.target.value));
    element("zoom-button").onclick = () => this.resetZoom();
    // Redrawing under the pointer would cancel the zoom box.
    this.plot.addEventListener("pointerdown", () => (this.held = true) && this.run && this.show(this.frame), true);
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (this.held = false), true);
    new ResizeObserver(() => this.run && this.plot.offsetWidth && this.redraw()).observe(this.plot);
  }

  get shownTime() {
    return this.run && !this.run.still ? this.run.times[this.frame] : this.time;
  }

  setPlaying(playing) {
    this.playing = playing;
    if (!playing) this.time = this.shownTime;
    if (!playing && this.run) this.show(this.frame);
    element("play-button").textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.ticking);
    const tick = (before) => (now) => {
      this.ticking = requestAnimationFrame(tick(now));
      this.advance(now, Math.max(0, Math.min(now - before, 100)) / 1000);
    };
    if (playing) this.ticking = requestAnimationFrame(tick(performance.now()));
  }

  seek(frame) {
    if (!this.run || this.run.still) return;
    this.frame = Math.max(0, Math.min(frame, this.run.times.length - 1));
    this.setPlaying(false);
  }

  advance(now, seconds) {
    const run = this.run;
    if (!run || run.still || !this.playing || this.held || now < this.restUntil || !this.plot.offsetWidth) return;
    const [first, last] = [run.times[0], run.times.at(-1)];
    const loop = Math.max(SHORTEST_LOOP, run.times.length / FRAME_RATE) / element("speed-select").value;
    this.time = this.time >= last ? first : Math.min(last, this.time + ((last - first) * seconds) / loop);
    if (this.time === last) this.restUntil = now + REST_AT_END / element("speed-select").value ** 2;
    const frame = nearestFrame(run, this.time);
    if (frame !== this.frame) this.show(frame);
  }

  // Plays from the start; or, where motion is not wanted, shows the end.
  restart() {
    const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.setPlaying(!calm);
    this.time = calm ? Infinity : 0;
  }

  // The pinned run, or none. Its axes are held for as long as they suit the run on screen.
  pin(packed) {
    this.ghost = packed && unpacked(packed);
    if (this.run) this.redraw();
  }

  get haunted() {
    const [own, ghost] = [this.run, this.ghost].map((run) => run?.figure.layout);
    return Boolean(ghost) && this.ghost.panes.length === this.run.panes.length && overlaps(ghost.xaxis, own.xaxis);
  }

  get figure() {
    const { data, layout } = this.run.figure;
    if (!this.haunted) return { data, layout };
    const ghosts = this.ghost.figure.data.map((trace) => ({
      ...trace,
      name: `${trace.name}, pinned`,
      opacity: 0.35,
      showlegend: false,
      visible: trace.name !== this.ghost.figure.data[0].name,
    }));
    return { data: [...data, ...ghosts], layout: this.ghost.figure.layout };
  }

  // Takes a new run at the same playback time and zoom.
  load(packed) {
    const old = this.run;
    const { data, layout } = packed.figure;
    if (packed.still && old) {
      this.time = this.shownTime;
      // While a slider moves the error axis holds still, so that the error is seen to change.
      const ratio = layout.yaxis2.range[1] / old.figure.layout.yaxis2.range[1];
      if (ratio <= 1 && ratio > 0.05) layout.yaxis2.range = old.figure.layout.yaxis2.range;
    }
    const axes = Object.keys(layout).filter((name) => /^[xy]axis/.test(name) && name !== "yaxis2");
    const sameFrame = old && axes.every((name) => old.figure.layout[name] && overlaps(old.figure.layout[name], layout[name]));
    if (!sameFrame || old.morePanes.length !== packed.morePanes.length) this.zoom = {};
    if (sameFrame && packed.still) for (const name of axes) layout[name].range = old.figure.layout[name].range;
    this.run = unpacked(packed);
    this.time = Math.min(this.time, 1e300);
    this.frame = this.time > packed.times.at(-1) ? packed.times.length - 1 : nearestFrame(this.run, this.time);
    if (!packed.still) {
      this.time = Math.max(packed.times[0], Math.min(this.time, packed.times.at(-1)));
      element("scrubber").max = packed.times.length - 1;
    }
    this.plot.setAttribute("aria-label", packed.figure.summary);
    const look = JSON.stringify([data, layout]);
    if (look === this.look) this.show(this.frame);
    else this.redraw();
    this.look = look;
  }

  curves(frame) {
    const { data, layout } = this.figure;
    const found = curvesOf(this.run, frame);
    if (this.haunted) {
      const [time, { times }] = [this.run.times[frame], this.ghost];
      const over = time > times.at(-1) + (times[1] - times[0]) / 2;
      found.push(...curvesOf(this.ghost, nearestFrame(this.ghost, time)).map(({ x, y }) => ({ x, y: over ? x.map(() => null) : y })));
    }
    return found.map(({ x, y }, k) => ({ x, y: clipped(y, layout[axisOf(data[k])]) }));
  }

  // Plotly misplaces a subplot that is laid out while a frame is being animated, so wait for that.
  async redraw() {
    if (this.redrawing) return;
    this.redrawing = true;
    await this.animating;
    this.redrawing = false;
    const curves = this.curves(this.frame);
    const { data, layout } = this.dress(this.plot, structuredClone(this.figure));
    showLegend(this.run.figure.data, this.hidden, () => this.redraw());
    for (const [name, range] of Object.entries(this.zoom)) layout[name].range = [...range];
    const first = !this.plot.data;
    this.plot.classList.remove("sketched");
    data.forEach((trace, k) => Object.assign(trace, curves[k], this.hidden.has(trace.name) && { visible: false }));
    Plotly.react(this.plot, data, { ...layout, width: this.plot.clientWidth, height: this.plot.clientHeight }, CONFIG);
    if (first) {
      this.plot.on("plotly_relayout", (change) => this.noteZoom(change));
      this.plot.on("plotly_doubleclick", () => this.resetZoom());
    }
    this.label();
  }

  show(frame) {
    this.frame = frame;
    if (this.redrawing) return;
    const curves = this.curves(frame);
    if (curves.length !== this.plot.data?.length) return this.redraw();
    const moving = (this.playing && !this.held) || this.run.still;
    // Plotly's hover labels come from the last frame that it drew itself.
    if (!this.plot.classList.toggle("sketched", Boolean(moving && !this.animating && this.sketch(curves)))) {
      // A newer frame may interrupt this one, which rejects its promise.
      const done = Plotly.animate(this.plot, { data: curves }, AT_ONCE).catch(() => {});
      this.animating = done.then(() => this.lastDrawn === done && (this.animating = null));
      this.lastDrawn = done;
    }
    this.label();
  }

  // Moves the lines that Plotly has drawn, ten times quicker than asking it to draw them again.
  // False if a line is missing, as after a scheme has diverged.
  sketch(curves) {
    const { _fullData: traces, _fullLayout: layout } = this.plot;
    return curves.every(({ x, y }, k) => {
      if (traces[k].visible !== true) return true;
      const path = this.plot.querySelector(`.trace${traces[k].uid} path.js-line`);
      const absent = !Number.isFinite(y[0]);
      const [across, up] = [layout.xaxis, layout[axisOf(traces[k])]];
      Object.assign(this.plot.data[k], { x, y });
      path?.setAttribute("d", absent ? "" : outline(x.map((v) => across.l2p(v)), y.map((v) => up.l2p(v))));
      return path || absent;
    });
  }

  label() {
    const { times, steps, lastStep, still, points, gridPoints } = this.run;
    const time = times[this.frame];
    const clock = `t = ${time >= 1000 ? time.toFixed(0) : time.toPrecision(4)}`;
    element("clock").textContent = `${clock} · step ${steps[this.frame]}/${lastStep}`;
    element("clock").dataset.time = time;
    element("scrubber").setAttribute("aria-valuetext", clock);
    if (!still) element("scrubber").value = this.frame;
    element("zoom-button").hidden = !Object.keys(this.zoom).length;
    const held = heldStops(this.run, this.frame);
    const labels = held.map((stop) => [`${stop.text} · held at step ${stop.step}`, "stop"]);
    if (held.length > 2) labels.splice(0, held.length, [`${held.length} schemes diverged · each is held at its last readable step`, "stop"]);
    if (this.ghost) labels.unshift([this.haunted ? `Ghosts: ${this.pinLabel ?? "pinned"}` : "The pinned run is of another problem", "pinned"]);
    if (points < gridPoints) labels.push([`${points} of ${gridPoints} points drawn`, "thinned"]);
    if (String(labels) === this.labels) return;
    this.labels = String(labels);
    element("stops").replaceChildren(
      ...labels.map(([textContent, className]) => Object.assign(document.createElement("span"), { textContent, className })),
    );
  }

  noteZoom(change) {
    for (const name of Object.keys(this.plot.layout).filter((key) => /^[xy]axis/.test(key))) {
      if (Object.keys(change).some((key) => key.startsWith(`${name}.range`))) this.zoom[name] = [...this.plot.layout[name].range];
    }
    this.label();
  }

  resetZoom() {
    this.zoom = {};
    this.redraw();
  }
}

// Whether two axes cover much the same stretch.
function overlaps({ range: a }, { range: b }) {
  return Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]) < 0.1 * (a[1] - a[0]);
}
