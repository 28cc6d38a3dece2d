// The experiment lives here, in the browser: each request carries all of it.

import { showForm } from "./form.mjs";
import { Channel } from "./gate.mjs";
import { linkTo, queryOf, readLink, writeLink } from "./link.mjs";
import { StabilityMap } from "./map.mjs";
import { showMessage } from "./notices.mjs";
import { Player } from "./player.mjs";
import { markStale, showChildren, showFigures } from "./plots.mjs";

const element = (id) => document.getElementById(id);

// What each view's slower panels depend on, besides the settings.
const PAGE_INPUTS = { lab: [], analysis: ["focus", "quantity", "field"], boundaries: ["focus", "quantity", "field"], papers: ["paper"], lessons: ["lesson"], check: [] };
const FOLLOWS_A_DRAG = ["analysis", "boundaries"];
const IGNORES_SETTINGS = ["papers", "lessons"];
const FORMULAS = ["initial", "exact", "a", "flux", "source", "left", "right", "domain", "stencil", "pde", "parameters", "nu", "tableau", "limiter"];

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
    this.player = new Player();
    this.map = new StabilityMap((changes) => this.edit(changes));
    this.run = new Channel("run", (...heard) => this.onRun(...heard));
    this.view = new Channel("view", (...heard) => this.onView(...heard));
    this.typing = new Channel("typing", (answer) => showChildren(answer.children));
  }

  get viewName() {
    return this.page.view ?? "lab";
  }

  // Opens a link. What is wrong in it is named and left out.
  open(search, { replace = false } = {}) {
    const { settings, page } = readLink(search);
    this.badView = page.view && !Object.hasOwn(PAGE_INPUTS, page.view) ? page.view : null;
    if (this.badView) delete page.view;
    [this.wanted, this.page, this.refusedNames, this.drafts] = [settings, page, [], {}];
    if (settings.problem === "custom" || settings.pde) element("problem-fold").open = true;
    if (settings.stencil) element("scheme-fold").open = true;
    this.showPage();
    this.ask({ lenient: true, replace });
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
    Object.assign(document.body.dataset, { view: this.viewName, embed: this.page.embed === "1" });
    for (const part of document.querySelectorAll("[data-views]")) {
      part.hidden = !part.dataset.views.split(" ").includes(this.viewName);
    }
    for (const tab of document.querySelectorAll("header [data-page=view]")) {
      if (tab.dataset.value === this.viewName) tab.setAttribute("aria-current", "page");
      else tab.removeAttribute("aria-current");
    }
  }

  pageInputs() {
    const { focus = "", paper = "", lesson = "", quantity = "", field = "" } = this.page;
    return { view: this.viewName, focus, paper, lesson, quantity, field };
  }

  // Options: drag, lenient, replace (in the history), fallback (redraw the last good settings).
  ask(options = {}) {
    this.run.send(() => ({
      ...this.pageInputs(),
      ...options,
      settings: { ...(options.fallback ? this.good : this.wanted) },
      at: this.player.shownTime,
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
    if (answer.animation) this.player.load(answer.animation);
    [this.good, this.shownView] = [answer.settings, request.view];
    this.played = answer.played ?? answer.settings;
    const current = newest && !request.fallback;
    if (current) {
      [this.wanted, this.refusedNames] = [{ ...answer.settings }, []];
      this.report(answer.leftOut);
    }
    this.fill(Boolean(request.drag));
    if (answer.map) [this.map.key, this.weights, this.focus] = [answer.map.key, answer.weights, answer.focus];
    // The curves reach the screen first; the map and React's slower work follow.
    requestAnimationFrame(() =>
      setTimeout(() => {
        if (answer.map) this.map.show(answer.map);
        showChildren(answer.children);
        showForm(answer.form, current && request.number === this.run.count, this.drafts);
        document.body.dataset.ready = "";
      }),
    );
    if (newest && !request.drag) {
      writeLink(queryOf(this.good, this.page), request.replace);
      element("open-full").href = linkTo(queryOf(this.good, { ...this.page, embed: "" }));
    }
  }

  report(leftOut) {
    const views = Object.keys(PAGE_INPUTS).join(", ");
    const fault = leftOut ?? (this.badView && { text: `view: must be one of ${views}`, dropped: ["view"] });
    this.badView = null;
    const [draft] = Object.values(this.drafts);
    const followed = (complaint, more) => ({ ...complaint, text: `${complaint.text.replace(/\.$/, "")}. ${more}.` });
    if (fault) showMessage({ ...followed(fault, `Left out: ${fault.dropped.join(", ")}`), mended: true });
    else showMessage(draft && followed(draft, "The last good formula is in use"));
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
    showChildren(answer.children);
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
