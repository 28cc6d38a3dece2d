// What takes over the screen: an enlarged card, the gallery, and the keys of present mode.

const element = (id) => document.getElementById(id);
const TYPES_TEXT = "input:not([type=range]), textarea, select";

export function enlarge(panel) {
  const before = document.querySelector(".enlarged");
  for (const card of [before, panel === before ? null : panel].filter(Boolean)) {
    card.querySelector(".enlarge").setAttribute("aria-pressed", card.classList.toggle("enlarged"));
  }
  if (before || panel) dispatchEvent(new Event("redress"));
}

export function openGallery() {
  for (const image of document.querySelectorAll("[data-picture]:not([src])")) {
    image.src = new URL(`../../gallery/${image.dataset.picture}.svg`, import.meta.url);
  }
  element("gallery").showModal();
}

// Whether the key was one of these.
export function onStageKey(event, player, present) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || target.closest("dialog")) return false;
  const presenting = document.body.dataset.present === "true";
  const plays = (presenting || target.closest("#player")) && element("player").offsetWidth;
  if (key === "Escape" && document.querySelector(".enlarged")) enlarge(null);
  else if (key === "Escape" && presenting) present(false);
  else if (target.matches(TYPES_TEXT)) return false;
  else if (key.toLowerCase() === "p") present(!presenting);
  // A button that was reached by keyboard keeps its own use for the space bar.
  else if (plays && key === " " && !target.matches("button:focus-visible:not([data-clicked]), summary")) {
    player.setPlaying(!player.playing);
  } else if (plays && /^Arrow(Left|Right)$/.test(key) && !target.matches("[role=slider], [type=range]")) {
    player.seek(player.frame + (key === "ArrowLeft" ? -1 : 1));
  } else return false;
  return true;
}
