// The URL holds the whole experiment.

const PAGE_KEYS = ["view", "focus", "embed", "paper", "lesson", "quantity", "field", "present", "pin", "step"];
const LONGEST_QUERY = 2000; // characters that any server or proxy will take

// A longer query goes after a #, which a browser keeps to itself.
export function linkTo(query) {
  const mark = query.length > LONGEST_QUERY ? "#?" : "?";
  return location.origin + location.pathname + (query && mark + query);
}

export function presentQuery() {
  return location.hash.startsWith("#?") ? location.hash.slice(2) : location.search.slice(1);
}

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
  if (linkTo(query) === location.href) return;
  const now = performance.now();
  const method = replace || now - lastWritten < 250 ? "replaceState" : "pushState";
  lastWritten = replace ? 0 : now;
  history[method](null, "", linkTo(query));
}
