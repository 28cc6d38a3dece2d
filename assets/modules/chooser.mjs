// The list of schemes: its search, and why one cannot be chosen.

const element = (id) => document.getElementById(id);
const all = (selector) => document.querySelectorAll(selector);
const plain = (text) =>
  text
    .toLowerCase()
    .replace("θ", "theta")
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/[–-]/g, " ");

function search(text) {
  const words = plain(text).split(/\s+/);
  for (const row of all("[data-words]")) row.hidden = !words.every((word) => plain(row.dataset.words).includes(word));
  for (const group of all("#scheme-list section")) group.hidden = !group.querySelector("li:not([hidden])");
  element("scheme-list").classList.toggle("none", !document.querySelector("#scheme-list section:not([hidden])"));
}

export function startChooser() {
  const box = Object.assign(document.createElement("input"), { type: "search", placeholder: "Search the schemes" });
  box.setAttribute("aria-label", box.placeholder);
  box.addEventListener("input", () => search(box.value));
  box.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") document.querySelector("[data-words]:not([hidden]) [data-scheme]")?.click();
    if (key === "Escape") element("scheme-picker").open = false;
  });
  element("scheme-search").append(box);
  element("scheme-picker").addEventListener("toggle", ({ target }) => {
    box.value = "";
    search("");
    if (target.open && matchMedia("(pointer: fine)").matches) box.focus();
  });
}

// A disabled scheme can still be reached for, which shows its reason.
export function showSchemes(objections, chosen) {
  for (const button of all("[data-scheme]")) {
    const id = button.dataset.scheme;
    button.setAttribute("aria-pressed", chosen.includes(id));
    for (const own of button.parentNode.querySelectorAll("button"))
      own.setAttribute("aria-disabled", Boolean(objections[id]));
    element(`why-${id}`).textContent = objections[id] ? `Not here: ${objections[id]}.` : "";
  }
}
