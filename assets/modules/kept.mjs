// The formulas that the user typed for each problem, kept for when they come back to it.

const KEY = "thetalab-formulas";
let kept = {};

// Storage is denied to some embedded pages; the formulas then last until the page closes.
try {
  kept = JSON.parse(sessionStorage.getItem(KEY)) ?? {};
} catch {}

export const keptFor = (problem) => kept[problem];

export function keep(problem, settings) {
  kept[problem] = settings;
  try {
    sessionStorage.setItem(KEY, JSON.stringify(kept));
  } catch {}
}
