// Fits a figure to where it is shown: larger on a projector, and not in the way of a swipe.

const SMALLEST = 18; // px, on a projector

function enlarged(value, key = "") {
  if (Array.isArray(value)) return typeof value[0] === "object" ? value.map((item) => enlarged(item)) : value;
  if (!value || typeof value !== "object") return value;
  const found = Object.fromEntries(Object.entries(value).map(([name, item]) => [name, enlarged(item, name)]));
  if (key.endsWith("font") && found.size) found.size = Math.max(SMALLEST, Math.round(1.45 * found.size));
  if (key === "marker" && found.size) found.size *= 1.5;
  if (key === "margin") for (const side in found) found[side] = Math.round(1.4 * found[side]) + 4;
  if (key === "line" && found.width) found.width *= 1.8;
  if (key === "line" && found.dash) found.dash = found.dash.replace(/[\d.]+/g, (length) => 1.6 * length);
  return found;
}

export function dressed(plot, { data, layout }) {
  const large = document.body.dataset.present === "true" || (plot.closest(".enlarged") && innerWidth > 760);
  const figure = large ? enlarged({ data, layout }) : { data, layout };
  const touched = matchMedia("(pointer: coarse), (max-width: 760px)").matches;
  return { data: figure.data, layout: { ...figure.layout, ...(touched && { dragmode: false }) } };
}
