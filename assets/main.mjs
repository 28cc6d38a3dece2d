// Connects the page's controls to the experiment.

import { startChooser } from "./modules/chooser.mjs";
import { Experiment, FORMULAS } from "./modules/experiment.mjs";
import { chosenSchemes, isNews, labelDashControls, showValue, shownText } from "./modules/form.mjs";
import { keptFor } from "./modules/kept.mjs";
import { presentQuery, queryOf } from "./modules/link.mjs";
import { showMessage, showNotice } from "./modules/notices.mjs";
import { withParameter } from "./modules/numbers.mjs";
import { saveFigure } from "./modules/plots.mjs";
import { enlarge, onStageKey, openGallery } from "./modules/stage.mjs";
import { copy, download } from "./modules/takeaway.mjs";

const SETTLE = 220; // ms without a slider's move before the whole run is asked for
const LARGEST_UPLOAD = 2 * 2 ** 20;
// These describe the method, so they stay when the problem changes.
const KEPT = ["schemes", "theta", "theta1", "theta_o", "iterations", "space", "closure", "richardson", "with_plain", "refine", "stencil", "tableau", "limiter", "dissipation", "filter", "startup"];

const STEPS = { cfl: "CFL", r: "r", n: "N", dt: "Δt", t_end: "end time" };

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

function paste(text) {
  if (!text.trim()) return;
  const reader = new FileReader();
  reader.onload = () => element("paste-box").value === text && upload(reader.result, "Pasted text");
  reader.readAsDataURL(new Blob([text]));
}

function upload(contents, name = dash_component_api.getLayout("upload").props.filename) {
  if (!contents) return;
  element("upload-name").textContent = name;
  const tooLarge = (contents.length * 3) / 4 > LARGEST_UPLOAD;
  showMessage(tooLarge && { text: "Could not use the file: it is larger than 2 MB." });
  experiment.setUpload(tooLarge ? "" : contents);
}

function openEditor(name) {
  const box = element(`${name}-box`);
  box.closest("details")?.setAttribute("open", "");
  element("scheme-picker").open = false;
  (box.closest("details") ?? box).scrollIntoView({ block: "start" });
  if (matchMedia("(pointer: fine)").matches) box.focus({ preventScroll: true });
}

function changeProblem(problem, more = {}, { fresh = false } = {}) {
  const before = { ...experiment.wanted };
  const dropped = Object.keys(before).filter((name) => !KEPT.includes(name));
  const kept = Object.entries((!fresh && keptFor(problem)) || {}).filter(([name]) => !KEPT.includes(name));
  const typed = kept.some(([name]) => FORMULAS.includes(name));
  const reset = Object.keys(STEPS).filter((name) => name in before);
  delete experiment.page.field;
  experiment.typed = false;
  experiment.edit({ ...Object.fromEntries([...dropped.map((name) => [name, ""]), ...(typed ? kept : [])]), problem, ...more }, { lenient: true });
  if (problem === "custom") openEditor("pde");
  const changes = Object.fromEntries(reset.map((name) => [name, before[name]]));
  const values = reset.map((name) => `${STEPS[name]} ${before[name]}`).join(", ");
  if (typed) showNotice("Your formulas for this problem are back.", [{ label: "Start afresh", problem }]);
  else showNotice(values && `This problem has its own ${reset.map((name) => STEPS[name]).join(", ")}.`, [{ label: `Keep ${values}`, changes, plain: true }]);
}

function choose(id, schemes) {
  if (!schemes.length) return showMessage({ text: "schemes: keep at least one; add another before you take this one away." });
  const changes = { schemes: schemes.join(",") };
  if (schemes.includes(id)) experiment.page.focus = id;
  if (id === "custom" && schemes.includes(id)) {
    openEditor("stencil");
    if (!experiment.wanted.stencil && keptFor("stencil")) changes.stencil = keptFor("stencil");
  }
  if (id === "tableau") element("scheme-picker").open = false;
  experiment.edit(changes);
}

function toggleScheme(id) {
  const chosen = experiment.wanted.schemes?.split(",") ?? chosenSchemes();
  choose(id, chosen.includes(id) ? chosen.filter((other) => other !== id) : [...chosen, id]);
}

function present(on) {
  experiment.turnTo({ present: on ? "1" : "", ...(on && !["lab", "analysis", "boundaries"].includes(experiment.viewName) && { view: "lab" }) });
  element(on ? "main" : "present-button").focus();
}

function follow(href) {
  const kept = ["embed", "present"].filter((key) => experiment.page[key]).map((key) => `&${key}=1`);
  element("gallery").close();
  enlarge(null);
  experiment.open(href + kept.join(""), { restart: true });
  element("main").focus({ preventScroll: true });
  for (const scroller of [element("main"), element("controls"), window]) scroller.scrollTo(0, 0);
}

function useStencil(stencil, suits) {
  const schemes = [...new Set([...chosenSchemes(), "custom"])].join(",");
  experiment.page.focus = "custom";
  showValue("stencil", stencil);
  // An example brings a problem that it can run on, unless the present one is such a problem.
  const diffusive = !document.querySelector("[data-control=r]").hidden;
  const plain = !experiment.good.pde && ["advection", "diffusion"].includes(suits);
  const fits = plain && document.querySelector("[data-scheme=custom]").getAttribute("aria-disabled") !== "true" && diffusive === (suits === "diffusion");
  if (suits && !fits) changeProblem(suits, { stencil, schemes: plain ? schemes : "custom" });
  else experiment.edit({ stencil, schemes });
}

function setNumber({ name, setting, value, drag }) {
  const text = setting === "parameters" ? withParameter(experiment.wanted.parameters ?? shownText("parameters"), name, value) : value;
  experiment.edit({ [setting]: text }, { drag });
  if (drag) settle();
}

// The formulas that were waiting for it are tried again with it.
function takeOffer({ parameter, value = 1, changes = {}, problem, plain }) {
  if (problem) return changeProblem(problem, {}, { fresh: true });
  if (plain) return experiment.edit(changes);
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
  if (event.detail) data.clicked = "";
  target.onblur = () => delete data.clicked;
  if (data.page === "view") enlarge(null);
  if (data.page) experiment.turnTo({ [data.page]: data.value, ...(data.page === "view" && { quantity: "" }), ...(data.page === "lesson" && { step: "" }) });
  else if (target.getAttribute("aria-disabled") === "true") data.scheme === "custom" ? openEditor("stencil") : target.focus();
  else if (data.scheme || data.remove) toggleScheme(data.scheme ?? data.remove);
  else if (data.only) (element("scheme-picker").open = false), choose(data.only, [data.only]);
  else if (data.changes) experiment.edit(JSON.parse(data.changes), { restart: true });
  else if (target.matches(".enlarge")) enlarge(target.closest(".panel"));
  else if (target.id === "gallery-button") openGallery();
  else if (target.id === "pin-button") experiment.turnTo({ pin: experiment.page.pin ? "" : queryOf(experiment.played) || "problem=advection" });
  else if (target.id === "present-button" || target.id === "leave-button") present(target.id === "present-button");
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
  else if (data.close) element(data.close).close();
  else if (target.id === "theme-button") switchTheme();
  else if (target.matches(".skip")) element("main").focus(); // its #main would replace a long link
  else if (target.getAttribute("href")?.startsWith("?") && !target.target) follow(target.getAttribute("href"));
  else return;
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
  if (onStageKey(event, experiment.player, present)) return event.preventDefault();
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
  startChooser();
  element("paste-box").addEventListener("input", ({ target }) => paste(target.value));
  showMessage(null);
  addEventListener("keyup", (event) => event.key === " " && event.target.matches("[data-clicked]") && document.body.dataset.present === "true" && event.preventDefault());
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
    element(id).querySelector("summary").addEventListener("click", () => element(id).open || setTimeout(() => (element(id).scrollIntoView({ block: "start" }), experiment.ask())));
  }
  for (const id of ["method-fold", "scheme-picker"]) element(id).addEventListener("toggle", () => element(id).open && experiment.ask());
  experiment.open(presentQuery(), { replace: true });
}

if (storedTheme()) document.documentElement.dataset.theme = storedTheme();
window.dash_clientside = Object.assign(window.dash_clientside ?? {}, { thetalab: { heard } });
start();
