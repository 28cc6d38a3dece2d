// Downloads, and text to copy.

import { post } from "./gate.mjs";
import { linkTo, queryOf } from "./link.mjs";
import { showMessage } from "./notices.mjs";

const PAUSES = [0, 500, 1500]; // ms before each try at a server that does not answer

const element = (id) => document.getElementById(id);

async function attempt(name, query) {
  const url = new URL(`../../export/${name}`, import.meta.url);
  // By this header, since the offline animation is as much HTML as a login page is.
  const isFile = (headers) => headers.get("Content-Disposition")?.startsWith("attachment");
  const { response, complaint } = await post(url, { body: new URLSearchParams(query) }, isFile);
  return { file: await response?.blob(), complaint };
}

async function fetched(name, query) {
  element("export-menu").open = false;
  document.body.dataset.exporting = "";
  let outcome;
  for (const pause of PAUSES) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    outcome = await attempt(name, query).catch(() => ({}));
    if (outcome.file || outcome.complaint) break;
  }
  delete document.body.dataset.exporting;
  if (!outcome.file) showMessage(outcome.complaint ?? { text: "The server is not answering, so nothing was exported.", reload: true });
  return outcome.file;
}

export async function download(name, parameters) {
  const file = await fetched(name, queryOf(parameters));
  if (!file) return;
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: `thetalab-${name.replace("paper", parameters.paper)}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

async function textFor(kind, played, settings, page) {
  const link = (more) => linkTo(queryOf(settings, { ...page, ...more }));
  if (kind === "link") return link();
  if (kind === "embed") {
    const source = link({ embed: "1" }).replaceAll("&", "&amp;");
    return `<iframe src="${source}" title="θ-Lab" width="100%" height="640" style="border:0" allow="clipboard-write"></iframe>`;
  }
  return (await fetched(kind, queryOf(played)))?.text();
}

// A link holds the whole experiment, and a script the run that is played.
// The text is always shown as well: a page served over plain HTTP has no clipboard.
export async function copy(kind, played, settings, page) {
  const text = await textFor(kind, played, settings, page);
  if (!text) return;
  element("export-menu").open = false;
  element("copy-text").value = text;
  element("copy-dialog").showModal();
  element("copy-text").select();
  element("copy-text").scrollTop = 0;
  const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false);
  element("copy-status").textContent = copied ? "Copied to the clipboard." : "Selected: press Ctrl+C or ⌘C to copy.";
}
