// Keeps the controls showing what the server made of the settings.

import { showSchemes } from "./chooser.mjs";
import { showNumbers } from "./numbers.mjs";

const EDITORS = ["stencil", "pde"];
const element = (id) => document.getElementById(id);
const all = (selector) => document.querySelectorAll(selector);
const shown = new Map(); // each Dash control's value, to tell a user's change from our own echo
const ranges = new Map();
let chosen = [];

export const chosenSchemes = () => chosen;
export const shownText = (name) => shown.get(`${name}-box`) ?? "";

// Whether this value of a control came from the user.
export function isNews(id, value) {
  const news = shown.get(id) !== value;
  shown.set(id, value);
  return news;
}

function put(id, value) {
  if (isNews(id, value)) dash_clientside.set_props(id, { value });
}

export function showValue(name, text) {
  if (EDITORS.includes(name)) element(`${name}-box`).value = text;
  // A slider's box is narrow. The link keeps every digit.
  else if (element(`${name}-slider`)) put(`${name}-box`, text.length > 7 && Number(text) < 1e6 ? String(Number(Number(text).toPrecision(5))) : text);
  else if (element(`${name}-box`)) put(`${name}-box`, text);
  const select = element(`${name}-select`);
  if (select) select.value = [...select.options].some(({ value }) => value === text) ? text : "";
  element(`${name}-toggle`)?.setAttribute("aria-pressed", text === "1");
}

function showChoices(form) {
  for (const control of all("[data-control]")) control.hidden = form.hidden.includes(control.dataset.control);
  for (const [name, [min, max, step]] of Object.entries(form.ranges)) {
    const value = Math.max(min, Math.min(Number(form.values[name]), max));
    const range = String([min, max, step]);
    if (isNews(`${name}-thumb`, value) || ranges.get(name) !== range) {
      dash_clientside.set_props(`${name}-thumb`, { min, max, step, value });
    }
    ranges.set(name, range);
  }
  for (const [name, reasons] of Object.entries(form.options)) {
    for (const option of element(`${name}-select`).options) option.disabled = Boolean(reasons[option.value]);
  }
  for (const [name, text] of Object.entries(form.placeholders)) {
    if (isNews(`${name}-placeholder`, text)) dash_clientside.set_props(`${name}-box`, { placeholder: text });
  }
  showNumbers(form.numbers);
  chosen = form.values.schemes.split(",");
  showSchemes(form.schemes, chosen);
}

// `current` is false when the user has already moved on, and values must not be put back.
export function showForm(form, current, drafts) {
  for (const [name, text] of Object.entries(form.hints)) element(`${name}-hint`).textContent = text;
  if (!current) return;
  for (const [name, text] of Object.entries(form.values)) {
    if (name in drafts) continue;
    // An editor keeps what is being typed into it.
    if (!EDITORS.includes(name) || document.activeElement !== element(`${name}-box`)) showValue(name, text);
  }
  if (form.ranges) showChoices(form);
}

// Dash's slider thumbs and its file input have no label of their own, and mount late.
export function labelDashControls() {
  const label = () => {
    for (const thumb of all("[role=slider]:not([aria-label])")) {
      thumb.setAttribute("aria-label", thumb.closest("[data-label]").dataset.label);
    }
    for (const input of all("input[type=file]:not([aria-label])")) input.setAttribute("aria-label", "Your result file");
  };
  const observer = new MutationObserver(label);
  for (const id of ["controls", "check-view"]) observer.observe(element(id), { childList: true, subtree: true });
  label();
}
