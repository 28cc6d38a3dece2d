// The message line and the connection notice. Text goes in as text, never as markup.

const reasons = new Map();

function made(tag, textContent, more = {}) {
  return Object.assign(document.createElement(tag), { textContent, ...more });
}

const reloadButton = () => made("button", "Reload", { onclick: () => location.reload() });

// complaint: {text, setting, command, reload, offers}, or nothing to clear the line.
export function showMessage(complaint) {
  for (const box of document.querySelectorAll("[aria-invalid]")) box.removeAttribute("aria-invalid");
  const line = document.getElementById("message");
  line.replaceChildren();
  if (!complaint) return;
  const words = made("p", complaint.text);
  if (complaint.command) words.append(made("code", complaint.command));
  const close = made("button", "×", { onclick: () => line.replaceChildren() });
  close.setAttribute("aria-label", "Dismiss the message");
  const mends = (complaint.offers ?? []).map((offer) =>
    made("button", offer.label, { onclick: () => dispatchEvent(new CustomEvent("offer", { detail: offer })) }),
  );
  line.append(words, ...(complaint.mended ? [] : mends), ...(complaint.reload ? [reloadButton()] : []), close);
  if (!complaint.mended) document.getElementById(`${complaint.setting}-box`)?.setAttribute("aria-invalid", "true");
}

export function showConnection(channel, reason, offerReload = false) {
  reasons.set(channel, [reason, offerReload]);
  const [text, reload] = [...reasons.values()].find(([text]) => text) ?? [""];
  const line = document.getElementById("connection");
  if ((line.firstChild?.textContent ?? "") === text) return;
  line.textContent = text;
  if (reload) line.append(reloadButton());
}
