// The experiment lives here, in the browser: each request carries all of it.

import { dressed } from "./dress.mjs";
import { showForm, showValue } from "./form.mjs";
import { Channel } from "./gate.mjs";
import { keep } from "./kept.mjs";
import { linkTo, queryOf, readLink, writeLink } from "./link.mjs";
import { StabilityMap } from "./map.mjs";
import { showMessage, showNotice } from "./notices.mjs";
import { forgetNumbers } from "./numbers.mjs";
import { Player } from "./player.mjs";
import { markStale, redress, showChildren, showFigures } from "./plots.mjs";
import { MeasuredVerdicts } from "./verdicts.mjs";

const element = (id) => document.getElementById(id);

// What each view's slower panels depend on, besides the settings.
const PAGE_INPUTS = { lab: [], analysis: ["focus", "quantity", "field"], boundaries: ["focus", "quantity", "field"], papers: ["paper"], lessons: ["lesson"], check: ["quantity"] };
const FOLLOWS_A_DRAG = ["analysis", "boundaries"];
const IGNORES_SETTINGS = ["papers", "lessons"];
export const FORMULAS = ["initial", "exact", "a", "flux", "source", "left", "right", "domain", "stencil", "pde", "parameters", "nu", "tableau", "limiter"];

export class Experiment {
  constructor() {
    this.wanted = {}; // may hold a bad value, which stays in its box to be mended
    this.good = null; // the last settings that the server accepted
    this.refusedNames = [];
    this.drafts = {}; // formulas that stay in their boxes, with their faults, while the last good ones run
    this.page = {};
    this.upload = "";
    this.weights = {};
    this.filled = {}; // for each view, what its panels show
    this.measured = new MeasuredVerdicts();
    this.player = new Player(dressed);
    this.map = new StabilityMap((changes) => this.edit(changes));
    this.run = new Channel("run", (...heard) => this.onRun(...heard));
    this.view = new Channel("view", (...heard) => this.onView(...heard));
    this.typing = new Channel("typing", (answer) => showChildren(answer.children));
    this.pins = new Channel("pin", (...heard) => this.onPin(...heard));
    addEventListener("redress", () => (redress(), this.player.run && this.player.redraw()));
  }

  // Fetches the pinned run, unless the player has it.
  showPin() {
    const { pin = "", field = "" } = this.page;
    const wanted = pin && JSON.stringify([pin, field]);
    element("pin-button").setAttribute("aria-pressed", Boolean(pin));
    element("pin-button").textContent = pin ? "Unpin" : "Pin";
    if (wanted === (this.pinned ?? "")) return;
    this.pinned = wanted;
    this.player.pin(null);
    if (pin) this.pins.send(() => ({ pin, field }));
  }

  onPin({ animation, refused, barred }, { pin }) {
    if (pin !== this.page.pin) return;
    if (animation) return this.player.pin(animation);
    this.turnTo({ pin: "" });
    showNotice((refused ?? barred).text);
  }

  get viewName() {
    return this.page.view ?? "lab";
  }

  // Opens a link. What is wrong in it is named and left out.
  open(search, { replace = false, restart = false } = {}) {
    const { settings, page } = readLink(search);
    this.badView = page.view && !Object.hasOwn(PAGE_INPUTS, page.view) ? page.view : null;
    if (this.badView) delete page.view;
    [this.wanted, this.page, this.refusedNames, this.drafts] = [settings, page, [], {}];
    element("problem-fold").open = (settings.problem === "custom" || Boolean(settings.pde)) && !page.lesson;
    element("scheme-fold").open = Boolean(settings.stencil);
    showNotice("");
    forgetNumbers();
    this.showPage();
    this.typed = false;
    this.ask({ lenient: true, replace, restart });
  }

  edit(changes, options = {}) {
    for (const [name, value] of Object.entries(changes)) {
      if (value.trim() === "") delete this.wanted[name];
      else this.wanted[name] = value;
      delete this.drafts[name];
      // The map turns to a scheme that this weight moves.
      const user = Object.keys(this.weights).find((key) => this.weights[key] === name);
      if (user && this.weights[this.focus] !== name) this.page.focus = user;
    }
    if ("problem" in changes) this.drafts = {};
    else if (FORMULAS.some((name) => name in changes)) this.typed = true;
    if (!("problem" in changes)) showNotice("");
    this.refusedNames = this.refusedNames.filter((name) => !(name in changes));
    this.ask(options);
  }

  // Typesets the equation in its box, without running it.
  preview() {
    const { problem, parameters } = this.wanted;
    this.typing.send(() => ({ settings: { problem, parameters, pde: element("pde-box").value } }));
  }

  turnTo(changes) {
    Object.assign(this.page, changes);
    this.showPage();
    this.ask();
  }

  showPage() {
    const [{ dataset }, present] = [document.body, String(this.page.present === "1")];
    const changed = (dataset.present ?? "false") !== present;
    Object.assign(dataset, { view: this.viewName, quantity: this.page.quantity ?? "", embed: this.page.embed === "1", present, inLesson: Boolean(this.page.lesson) });
    if (changed) dispatchEvent(new Event("redress"));
    this.showPin();
    for (const part of document.querySelectorAll("[data-views]")) {
      part.hidden = !part.dataset.views.split(" ").includes(this.viewName);
    }
    for (const tab of document.querySelectorAll("header [data-page=view]")) {
      if (tab.dataset.value === this.viewName) tab.setAttribute("aria-current", "page");
      else tab.removeAttribute("aria-current");
    }
  }

  pageInputs() {
    const { focus = "", paper = "", lesson = "", quantity = "", field = "", step = "", pin = "" } = this.page;
    return { view: this.viewName, focus, paper, lesson, quantity, field, step, pin };
  }

  // Options: drag, lenient, replace (in the history), fallback (redraw the last good settings).
  ask(options = {}) {
    this.run.send(() => ({
      ...this.pageInputs(),
      ...options,
      settings: { ...(options.fallback ? this.good : this.wanted) },
      at: this.player.shownTime,
      closed: (element("method-fold").open ? "" : "options ") + (element("scheme-picker").open ? "" : "schemes"),
      typeset: element("problem-fold").open || element("scheme-fold").open,
      map_key: this.map.key,
    }));
  }

  onRefusal(complaint, request) {
    if (this.refusedNames.length && !request.fallback) {
      // An earlier bad value is still there, and this edit did not mend it: let it go.
      for (const name of this.refusedNames.splice(0)) {
        if (FORMULAS.includes(name) && name in this.wanted) this.drafts[name] = { ...this.complaint, setting: name };
        if (name in this.good) this.wanted[name] = this.good[name];
        else delete this.wanted[name];
      }
      return this.ask({ drag: Boolean(request.drag), lenient: Boolean(request.lenient) });
    }
    showMessage(complaint);
    if (request.drag || request.fallback) return;
    this.good ??= {};
    this.complaint = complaint;
    if (this.typed) this.keep();
    this.refusedNames = Object.keys({ ...this.good, ...this.wanted }).filter((name) => this.good[name] !== this.wanted[name]);
    if (this.player.run?.still || this.shownView !== this.viewName) this.ask({ fallback: true });
  }

  // A proxy stands in the way. The edit goes into the link, so that a reload keeps it.
  onBarred(complaint) {
    writeLink(queryOf(this.wanted, this.page));
    showMessage(complaint);
  }

  onRun(answer, request, newest) {
    if (answer.barred) return this.onBarred(answer.barred);
    if (answer.refused) return newest && this.onRefusal(answer.refused, request);
    if (request.view !== this.viewName) return;
    this.player.pinLabel = answer.pinned;
    if (request.restart && answer.animation) this.player.restart();
    if (answer.animation) this.player.load(answer.animation);
    [this.good, this.shownView] = [answer.settings, request.view];
    this.played = answer.played ?? answer.settings;
    const current = newest && !request.fallback;
    if (current) {
      [this.wanted, this.refusedNames] = [{ ...answer.settings }, []];
      this.report(answer.leftOut, request.settings);
      if (this.typed) this.keep();
    }
    this.fill(Boolean(request.drag));
    if (answer.map) [this.map.key, this.weights, this.focus] = [answer.map.key, answer.weights, answer.focus];
    // The curves reach the screen first; the map and React's slower work follow.
    requestAnimationFrame(() =>
      setTimeout(() => {
        if (answer.map) this.map.show(answer.map);
        showChildren(this.measured.over(answer.children, answer.settings, answer.focus));
        showForm(answer.form, current && request.number === this.run.count, this.drafts);
        document.body.dataset.ready = "";
      }),
    );
    if (newest && !request.drag) {
      writeLink(queryOf(this.good, this.page), request.replace);
      element("open-full").href = linkTo(queryOf(this.good, { ...this.page, embed: "" }));
    }
  }

  // What is in the boxes, good or not, for when the user comes back to this problem.
  keep() {
    const drafts = Object.keys(this.drafts).map((name) => [name, element(`${name}-box`).value]);
    const problem = this.wanted.problem ?? (this.wanted.pde ? "custom" : "advection");
    keep(problem, { ...this.wanted, ...Object.fromEntries(drafts) });
    if (this.wanted.stencil) keep("stencil", this.wanted.stencil);
  }

  report(leftOut, asked) {
    const views = Object.keys(PAGE_INPUTS).join(", ");
    const fault = leftOut ?? (this.badView && { text: `view: must be one of ${views}`, more: "Left out: view", dropped: [] });
    this.badView = null;
    const [draft] = Object.values(this.drafts);
    const followed = (complaint, more) => ({ ...complaint, text: `${complaint.text.replace(/\.$/, "")}. ${more}.` });
    // A formula that was left out stays in its box, to be mended.
    const mendable = fault && FORMULAS.includes(fault.setting) && fault.dropped.includes(fault.setting);
    if (mendable) {
      this.drafts[fault.setting] = fault;
      showValue(fault.setting, asked[fault.setting]);
    }
    if (fault) showMessage({ ...followed(fault, fault.more), mended: !mendable });
    else showMessage(draft && { ...followed(draft, "The last good formula is in use"), waiting: true });
  }

  // The settings of the run on screen, once the newest edit has had its answer.
  async shown() {
    await this.run.drained();
    return this.played;
  }

  // Starts the open view's slower panels, unless they already show these settings.
  fill(drag) {
    const view = this.viewName;
    const settings = IGNORES_SETTINGS.includes(view) ? {} : this.good;
    const upload = view === "check" ? this.upload : "";
    const key = JSON.stringify([view, settings, PAGE_INPUTS[view].map((name) => this.page[name]), upload && this.uploads]);
    if (this.filled[view] === key || (this.filling?.key === key && !this.filling.drag)) return;
    delete this.filled[view];
    markStale(view);
    const request = { ...this.pageInputs(), settings, upload, drag };
    this.filling = { key, drag, first: this.view.count + 1 };
    if (!drag || FOLLOWS_A_DRAG.includes(view)) this.view.send(() => ({ ...request, stage: 0 }));
  }

  onView(answer, request, newest) {
    if (answer.barred) {
      this.filling.key = null; // so that the next answer starts these panels again
      return this.onBarred(answer.barred);
    }
    const { key, drag, first } = this.filling;
    const wanted = request.number >= first;
    if (!wanted && !(request.drag && request.view === this.viewName)) return;
    if (answer.refused) return wanted && showMessage(answer.refused);
    this.measured.keep(answer.children, request.settings);
    showChildren(this.measured.over(answer.children, request.settings, this.focus));
    showFigures(answer.figures);
    if (!wanted || drag || !newest) return;
    if (answer.more) this.view.send(() => ({ ...request, stage: request.stage + 1 }));
    else this.filled[request.view] = key;
  }

  setUpload(contents) {
    this.upload = contents;
    this.uploads = (this.uploads ?? 0) + 1;
    if (this.good) this.fill(false);
  }
}
