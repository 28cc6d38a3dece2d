// Connects the page's controls to the experiment.

import { Experiment } from "./modules/experiment.mjs";
import { chosenSchemes, isNews, labelDashControls, showValue, shownText } from "./modules/form.mjs";
import { presentQuery } from "./modules/link.mjs";
import { showMessage } from "./modules/notices.mjs";
import { withParameter } from "./modules/numbers.mjs";
import { saveFigure } from "./modules/plots.mjs";
import { copy, download } from "./modules/takeaway.mjs";

const SETTLE = 220; // ms without a slider's move before the whole run is asked for
const LARGEST_UPLOAD = 2 * 2 ** 20;
// These describe the method, so they stay when the problem changes.
const KEPT = ["schemes", "theta", "theta1", "theta_o", "iterations", "space", "closure", "richardson", "with_plain", "refine", "stencil", "tableau", "limiter", "dissipation", "filter", "startup"];

const element = (id) => document.getElementById(id);
let experiment;
let settling = null;
let pointerDown = false;

function settle() {
  clearTimeout(settling);
  settling = setTimeout(() => {
    if (pointerDown) return;
    settling = null;
    experiment.ask();
  }, SETTLE);
}

// Dash calls this with a control's value: last, after the counters that woke it.
function heard(...values) {
  const value = values.at(-1);
  const { id } = dash_clientside.callback_context.inputs_list[0];
  const [, name, kind] = /^(.*?)-?(thumb|box|upload)$/.exec(id);
  if (kind === "upload") upload(value);
  else if (isNews(id, value) || name in experiment.drafts) {
    experiment.edit({ [name]: String(value ?? "") }, { drag: kind === "thumb" });
    if (kind === "thumb") settle();
  }
}

function upload(contents) {
  if (!contents) return;
  element("upload-name").textContent = dash_component_api.getLayout("upload").props.filename;
  const tooLarge = (contents.length * 3) / 4 > LARGEST_UPLOAD;
  showMessage(tooLarge && { text: "Could not use the file: it is larger than 2 MB." });
  experiment.setUpload(tooLarge ? "" : contents);
}

function changeProblem(problem, more = {}) {
  const dropped = Object.keys(experiment.wanted).filter((name) => !KEPT.includes(name));
  delete experiment.page.field;
  if (problem === "custom") element("problem-fold").open = true;
  experiment.edit({ ...Object.fromEntries(dropped.map((name) => [name, ""])), problem, ...more }, { lenient: true });
}

function toggleScheme(id) {
  const chosen = experiment.wanted.schemes?.split(",") ?? chosenSchemes();
  const schemes = chosen.includes(id) ? chosen.filter((other) => other !== id) : [...chosen, id];
  if (!schemes.length) return showMessage({ text: "schemes: keep at least one; add another before you take this one away." });
  if (!chosen.includes(id)) experiment.page.focus = id;
  if (id === "custom") element("scheme-fold").open = schemes.includes(id);
  experiment.edit({ schemes: schemes.join(",") });
}

function useStencil(stencil, suits) {
  const schemes = [...new Set([...chosenSchemes(), "custom"])].join(",");
  experiment.page.focus = "custom";
  showValue("stencil", stencil);
  // An example brings a problem that it can run on, unless the present one is such a problem.
  const diffusive = !document.querySelector("[data-control=r]").hidden;
  const plain = !experiment.good.pde && ["advection", "diffusion"].includes(suits);
  const fits = plain && !document.querySelector("[data-scheme=custom]").disabled && diffusive === (suits === "diffusion");
  if (suits && !fits) changeProblem(suits, { stencil, schemes: plain ? schemes : "custom" });
  else experiment.edit({ stencil, schemes });
}

function setNumber({ name, setting, value, drag }) {
  const text = setting === "parameters" ? withParameter(experiment.wanted.parameters ?? shownText("parameters"), name, value) : value;
  experiment.edit({ [setting]: text }, { drag });
  if (drag) settle();
}

// The formulas that were waiting for it are tried again with it.
function takeOffer({ parameter, value = 1, changes = {} }) {
  const waiting = Object.keys(experiment.drafts).map((name) => [name, element(`${name}-box`).value]);
  const parameters = parameter && withParameter(experiment.wanted.parameters ?? shownText("parameters"), parameter, value);
  if (parameters) showValue("parameters", parameters);
  experiment.edit({ ...Object.fromEntries(waiting), pde: element("pde-box").value, ...changes, ...(parameters && { parameters }) });
}

function onClick(event) {
  const target = event.target.closest("button, a");
  if (!event.target.closest("#export-menu")) element("export-menu").open = false;
  if (!target || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const data = target.dataset;
  if (data.page) experiment.turnTo({ [data.page]: data.value, ...(data.page === "view" && { quantity: "" }) });
  else if (data.scheme) toggleScheme(data.scheme);
  else if (data.parameter) takeOffer(data);
  else if (data.stencil) useStencil(data.stencil, data.suits);
  else if (data.toggle) experiment.edit({ [data.toggle]: target.getAttribute("aria-pressed") === "true" ? "" : "1" });
  else if (data.closure) {
    experiment.page.focus = data.focus;
    experiment.edit({ closure: data.closure }, { lenient: true });
  } else if (data.save) saveFigure(data.save, data.format);
  else if (data.paper) download(data.export, { paper: data.paper });
  else if (data.export) experiment.shown().then((settings) => download(data.export, settings));
  else if (data.copy) experiment.shown().then((played) => copy(data.copy, played, experiment.good, experiment.page));
  else if (target.id === "copy-close") element("copy-dialog").close();
  else if (target.id === "theme-button") switchTheme();
  else if (target.matches(".skip")) element("main").focus(); // its #main would replace a long link
  else if (target.getAttribute("href")?.startsWith("?") && !target.target) {
    experiment.player.time = 0;
    experiment.open(target.getAttribute("href") + (experiment.page.embed ? "&embed=1" : ""));
    element("main").focus({ preventScroll: true });
    for (const scroller of [element("main"), window]) scroller.scrollTo(0, 0);
  } else return;
  event.preventDefault();
}

function onChange({ target }) {
  const name = target.dataset.setting;
  if (name === "problem") changeProblem(target.value);
  else if (name) experiment.edit({ [name]: target.value, ...(name === "boundary" && { left: "", right: "" }) });
  else if (target.id === "stencil-box") useStencil(target.value);
  else if (target.id === "pde-box") experiment.edit({ pde: target.value });
}

function onKey(event) {
  if (event.key === "Escape") element("export-menu").open = false;
  if (event.key === "Enter" && !event.shiftKey && event.target.id === "stencil-box") {
    event.preventDefault();
    useStencil(event.target.value);
  }
  if (event.key === "Enter" && !event.shiftKey && event.target.id === "pde-box") {
    event.preventDefault();
    experiment.edit({ pde: event.target.value });
  }
}

// Storage is denied to some embedded pages; the theme then lasts until the page closes.
function storedTheme(theme) {
  try {
    return theme ? localStorage.setItem("thetalab-theme", theme) : localStorage.getItem("thetalab-theme");
  } catch {
    return null;
  }
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  storedTheme((dataset.theme = dark ? "light" : "dark"));
}

function start() {
  if (!element("page") || !window.dash_clientside.set_props || !window.Plotly) return setTimeout(start, 10);
  experiment = new Experiment();
  labelDashControls();
  addEventListener("click", onClick);
  addEventListener("change", onChange);
  addEventListener("keydown", onKey);
  addEventListener("number", ({ detail }) => setNumber(detail));
  addEventListener("offer", ({ detail }) => takeOffer(detail));
  element("pde-box").addEventListener("input", () => experiment.preview());
  element("copy-dialog").addEventListener("close", () => element("export-menu").querySelector("summary").focus());
  addEventListener("popstate", () => experiment.open(presentQuery(), { replace: true }));
  element("controls").addEventListener("pointerdown", () => (pointerDown = true), true);
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, () => ((pointerDown = false), settling && settle()), true);
  }
  for (const id of ["problem-fold", "scheme-fold"]) {
    element(id).querySelector("summary").addEventListener("click", () => element(id).open || setTimeout(() => experiment.ask()));
  }
  experiment.open(presentQuery(), { replace: true });
}

if (storedTheme()) document.documentElement.dataset.theme = storedTheme();
window.dash_clientside = Object.assign(window.dash_clientside ?? {}, { thetalab: { heard } });
start();
