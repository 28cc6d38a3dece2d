// Downloads, and text to copy.

import { linkTo, queryOf } from "./link.mjs";
import { showMessage } from "./notices.mjs";

const element = (id) => document.getElementById(id);

async function fetched(name, query) {
  element("export-menu").open = false;
  document.body.dataset.exporting = "";
  try {
    const response = await fetch(new URL(`../../export/${name}`, import.meta.url), { method: "POST", body: new URLSearchParams(query) });
    if (response.ok) return await response.blob();
    const [text, command] = (await response.text()).split("\n");
    showMessage({ text, command });
  } catch {
    showMessage({ text: "The server is not answering, so nothing was exported." });
  } finally {
    delete document.body.dataset.exporting;
  }
  return null;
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
