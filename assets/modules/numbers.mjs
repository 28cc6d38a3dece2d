// Sliders for the numbers that a problem names, and for the devices. They come and go, so the browser builds them.

const STEPS = 200;
const rows = new Map();

function tidy(value) {
  const short = Number(value.toPrecision(6));
  return short && (Math.abs(short) < 1e-3 || Math.abs(short) >= 1e6)
    ? short.toExponential().replace("+", "")
    : String(short);
}

// Round ends that hold the value well inside. Most parameters make sense with one sign only.
function rangeFor(value) {
  if (value === 0) return [-1, 1];
  const unit = 10 ** Math.floor(Math.log10(Math.abs(value)));
  const far = unit * [2, 4, 10, 20].find((round) => round * unit >= 2 * Math.abs(value));
  return value > 0 ? [far / STEPS, far] : [-far, -far / STEPS];
}

function made(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function build({ name, label, setting, hint = "" }) {
  const row = made("div", { className: "slider number" });
  const box = made("input", { type: "text", id: `number-${setting}-${name}`, autocomplete: "off", spellcheck: false });
  const range = made("input", { type: "range", className: "track" });
  const heading = made("label", { htmlFor: box.id });
  heading.append(made("i", { textContent: label }));
  range.setAttribute("aria-label", `${label} ${hint}`.trim());
  const tell = (value, drag) => dispatchEvent(new CustomEvent("number", { detail: { name, setting, value, drag } }));
  range.addEventListener("input", () => {
    box.value = tidy(range.valueAsNumber);
    paint(range);
    tell(box.value, true);
  });
  box.addEventListener("change", () => tell(box.value, false));
  row.append(heading, made("span", { className: "hint", textContent: hint }), box, range);
  return { row, box, range };
}

function paint(range) {
  range.style.setProperty("--share", `${(100 * (range.value - range.min)) / (range.max - range.min)}%`);
}

export const forgetNumbers = () => rows.clear();

export function showNumbers(numbers) {
  const keys = numbers.map(({ setting, name }) => `${setting} ${name}`);
  for (const key of [...rows.keys()]) if (!keys.includes(key)) rows.delete(key);
  numbers.forEach((number, k) => {
    if (!rows.has(keys[k])) rows.set(keys[k], build(number));
    const { box, range } = rows.get(keys[k]);
    const [low, high] = [Number(range.min), Number(range.max)];
    // The ends stay while the value is between them, or the thumb would creep under the pointer.
    if (number.range) {
      const [min, max, step] = number.range;
      Object.assign(range, { min, max, step });
    } else if (!range.min || number.value < low || number.value > high) {
      const [min, max] = rangeFor(number.value);
      Object.assign(range, { min: tidy(min), max: tidy(max), step: tidy(Math.max(max, -min) / STEPS) });
    }
    range.value = number.value;
    box.value = tidy(number.value);
    paint(range);
  });
  // A device waits in its fold. One that a link has in use comes to the front, and stays.
  const fold = document.getElementById("method-fold");
  numbers.forEach(({ device, value }, k) => {
    rows.get(keys[k]).front ||= !device || (value > 0 && !fold.open);
  });
  for (const [id, front] of Object.entries({ "parameter-sliders": true, "device-sliders": false })) {
    const parent = document.getElementById(id);
    const wanted = keys.map((key) => rows.get(key)).flatMap((own) => (own.front === front ? [own.row] : []));
    if (wanted.length !== parent.children.length || wanted.some((row, k) => row !== parent.children[k])) {
      parent.replaceChildren(...wanted);
    }
  }
}

// The parameters' text with one name given this value.
export function withParameter(text, name, value) {
  const statements = text.split(";").map((statement) => statement.trim());
  const at = statements.findIndex((statement) => statement.split("=")[0].trim() === name);
  statements[at < 0 ? statements.length : at] = `${name} = ${value}`;
  return statements.filter(Boolean).join("; ");
}
