// The player's legend. It is HTML, so that it shares a line with the card's buttons.

function sample({ color, dash = "solid", width }) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const line = document.createElementNS(svg.namespaceURI, "path");
  const dashes = dash === "solid" ? "none" : dash.replace(/[\d.]+px/g, (length) => 0.6 * Number.parseFloat(length));
  svg.setAttribute("viewBox", "0 0 18 8");
  line.setAttribute("d", "M0 4h18");
  Object.assign(line.style, { stroke: color, strokeWidth: Math.max(width, 2.6), strokeDasharray: dashes });
  svg.append(line);
  return svg;
}

// A click hides a curve, or brings it back.
export function showLegend(traces, hidden, onChange) {
  const legend = document.getElementById("legend");
  const named = traces.filter((trace) => trace.showlegend);
  const look = JSON.stringify(named.map(({ name, line }) => [name, line]));
  if (legend.dataset.look === look) return;
  legend.dataset.look = look;
  legend.replaceChildren(
    ...named.map(({ name, line }) => {
      const button = document.createElement("button");
      const mark = () => button.setAttribute("aria-pressed", !hidden.has(name));
      button.append(sample(line), name);
      button.addEventListener("click", () => {
        if (!hidden.delete(name)) hidden.add(name);
        mark();
        onChange();
      });
      mark();
      return button;
    }),
  );
}
