// The URL holds the whole experiment.

const PAGE_KEYS = ["view", "focus", "embed", "paper", "lesson", "quantity"];

export function readLink(search) {
  const [settings, page] = [{}, {}];
  for (const [key, value] of new URLSearchParams(search)) {
    if (value !== "") (PAGE_KEYS.includes(key) ? page : settings)[key] = value;
  }
  return { settings, page };
}

export function queryOf(settings, page = {}) {
  const pairs = Object.entries({ ...settings, ...page }).filter(([key, value]) => value && !(key === "view" && value === "lab"));
  return new URLSearchParams(pairs).toString().replaceAll("%2C", ",");
}

let lastWritten = 0;

// Changes that follow each other quickly share one entry in the history.
export function writeLink(query, replace) {
  if (query === location.search.slice(1)) return;
  const now = performance.now();
  const method = replace || now - lastWritten < 250 ? "replaceState" : "pushState";
  lastWritten = replace ? 0 : now;
  history[method](null, "", query ? `?${query}` : location.pathname);
}
