// The message line and the connection notice. Text goes in as text, never as markup.

import { clearMark, mark } from "./marks.mjs";

const reasons = new Map();

function made(tag, textContent, more = {}) {
  return Object.assign(document.createElement(tag), { textContent, ...more });
}

const reloadButton = () => made("button", "Reload", { onclick: () => location.reload() });

const line = made("div", "", { id: "message" });
line.setAttribute("role", "alert");

// Leaving the box would send it again, and the answer would replace the button in mid-click.
const onmousedown = (event) => event.preventDefault();

function buttons(offers = []) {
  return offers.map((offer) => made("button", offer.label, { onmousedown, onclick: () => dispatchEvent(new CustomEvent("offer", { detail: offer })) }));
}

function closer(parent) {
  const close = made("button", "×", { onclick: () => parent.replaceChildren() });
  close.setAttribute("aria-label", "Dismiss the message");
  return close;
}

// complaint: {text, setting, command, reload, offers, mark}, or nothing to clear the line.
// One about a formula stands under its box, and any other at the foot of the screen.
export function showMessage(complaint) {
  for (const box of document.querySelectorAll("[aria-invalid]")) box.removeAttribute("aria-invalid");
  clearMark();
  const box = complaint && !complaint.mended && document.getElementById(`${complaint.setting}-box`);
  const inline = box && box.closest(".field") && document.querySelector(".fold").offsetWidth && !box.closest("[hidden]");
  const [home, before] = [inline ? box.closest(".field") : document.querySelector(".toasts"), line.textContent];
  if (line.parentNode !== home) home.append(line);
  line.replaceChildren();
  if (!complaint) return;
  const marked = inline && Number.isInteger(complaint.mark);
  const words = made("p", marked ? complaint.text.replace(/ at position \d+/, "") : complaint.text);
  if (complaint.command) words.append(made("code", complaint.command));
  line.append(words, ...buttons(complaint.mended ? [] : complaint.offers), ...(complaint.reload ? [reloadButton()] : []));
  if (box) box.setAttribute("aria-invalid", "true");
  if (!inline) return line.append(closer(line));
  if (!complaint.waiting) box.closest("details")?.setAttribute("open", "");
  if (line.textContent !== before && !complaint.waiting) home.scrollIntoView({ block: "nearest" });
  // After Dash has put a link's text in the box.
  if (marked) setTimeout(() => box.hasAttribute("aria-invalid") && (clearMark(), mark(box, complaint.mark)), 80);
}

// Something that is no fault, and that goes with the next change.
export function showNotice(text, offers) {
  const notice = document.getElementById("notice");
  notice.replaceChildren(...(text ? [made("p", text), ...buttons(offers), closer(notice)] : []));
}

export function showConnection(channel, reason, offerReload = false) {
  reasons.set(channel, [reason, offerReload]);
  const [text, reload] = [...reasons.values()].find(([text]) => text) ?? [""];
  const line = document.getElementById("connection");
  if ((line.firstChild?.textContent ?? "") === text) return;
  line.textContent = text;
  if (reload) line.append(reloadButton());
}
