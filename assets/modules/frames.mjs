// Unpacks a run's frames into curves.

function decoded(text, Type) {
  const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Type(bytes.buffer);
}

// Every half-precision number, by its bits.
const HALVES = Float32Array.from({ length: 65536 }, (_, bits) => {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const size = exponent === 31 ? NaN : exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14;
  return bits >> 15 ? -size : size;
});

const series = ({ size, exact, scales, errors }) => ({
  size,
  exact: exact && decoded(exact, Float32Array),
  scales: decoded(scales, Float64Array),
  errors: decoded(errors, Uint16Array),
});

export function unpacked(packed) {
  return {
    ...packed,
    panes: [packed, ...packed.morePanes].map(series),
    gaps: packed.gaps && series(packed.gaps),
    indices: packed.indices && decoded(packed.indices, Uint32Array),
    stops: packed.stops.map((stop) => ({
      ...stop,
      indices: decoded(stop.indices, Uint32Array),
      held: decoded(stop.held, Float32Array),
    })),
  };
}

export function nearestFrame({ times }, time) {
  const gaps = times.map((t) => Math.abs(t - time));
  return gaps.indexOf(Math.min(...gaps));
}

export const heldStops = ({ stops, steps }, frame) => stops.filter((stop) => steps[frame] > stop.step);

// In the order of the figure's traces: the first pane, the errors, then each further pane.
export function curvesOf(run, frame) {
  const { points, times, panes, gaps, indices, known, measured, left, dx } = run;
  const start = frame * points;
  const x = Array.from({ length: points }, (_, j) => left + dx * (indices ? indices[start + j] : j));
  const nothing = x.map(() => null);
  const errorsOf = ({ errors, scales }) =>
    measured.map((_, scheme) => {
      const row = scheme * times.length + frame;
      return x.map((_, j) => HALVES[errors[row * points + j]] * scales[row]);
    });
  const errors = panes.map(errorsOf);
  const shown = panes.map(({ exact, size }, k) => {
    const base = x.map((_, j) => exact[start + j] * size);
    const schemes = errors[k].map((gap) => gap.map((value, j) => base[j] + value));
    return [known[frame] ? base : nothing, ...schemes].map((y) => ({ x, y }));
  });
  const below = (gaps ? errorsOf(gaps) : errors[0]).map((gap, k) => ({
    x,
    y: known[frame] && measured[k] ? gap : nothing,
  }));
  for (const { scheme, indices: at, held } of heldStops(run, frame)) {
    const across = Array.from(at, (index) => left + dx * index);
    shown.forEach((pane, k) => {
      pane[scheme + 1] = { x: across, y: Array.from(held.subarray(k * at.length, (k + 1) * at.length)) };
    });
    below[scheme] = { x, y: nothing };
  }
  return [...shown[0], ...below, ...shown.slice(1).flat()];
}

// An SVG path through the points, leaving out those within a tenth of a pixel of a straight run.
export function outline(x, y) {
  let path = `M${x[0]},${y[0]}`;
  let [from, low, high] = [0, -Infinity, Infinity];
  for (let j = 1; j < x.length; j++) {
    const slope = (y[j] - y[from]) / (x[j] - x[from]);
    if (!(slope >= low && slope <= high)) {
      [from, low, high] = [j - 1, -Infinity, Infinity];
      path += `L${x[from]},${y[from]}`;
    }
    low = Math.max(low, (y[j] - 0.1 - y[from]) / (x[j] - x[from]));
    high = Math.min(high, (y[j] + 0.1 - y[from]) / (x[j] - x[from]));
  }
  return `${path}L${x.at(-1)},${y.at(-1)}`;
}

// A dashed line that runs far out of the frame is very slow to paint.
export function clipped(values, { range: [low, high] }) {
  const room = 3 * (high - low);
  return values.map((y) => (y === null ? y : Math.max(low - room, Math.min(y, high + room))));
}
