"""Drives the page as a user does."""

from playwright.sync_api import expect

expect.set_options(timeout=30_000)
IDLE = "body[data-ready]:not([data-run-busy], [data-view-busy], [data-drawing])"
QUIET_TIME = 250  # ms; longer than a slider takes to count as released

# The last wait lets the page's own overdue timers and its next frame go first.
STAYS_IDLE = """async ([idle, time]) => {
  let woke = !document.body.matches(idle);
  const watch = new MutationObserver(() => (woke ||= !document.body.matches(idle)));
  watch.observe(document.body, { attributes: true });
  await new Promise((done) => setTimeout(done, time));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  watch.disconnect();
  return !woke;
}"""

# All that can be read on the page: words, values, typeset glyphs, and what each plot has drawn.
READING = """() => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const shown = (selector) => all(selector).filter((part) => part.checkVisibility());
  const drawing = (plot) => [
    plot.getAttribute("aria-label"),
    ...["image", ".contourlevel", ".shapelayer path"].map((part) => all(part, plot).length),
    all(".js-line", plot).filter((line) => line.getAttribute("d")).length,
    ...plot.data.map((trace) => JSON.stringify(trace.y?.bdata ?? trace.y ?? trace.z?.bdata)),
    ...(plot.layout.shapes ?? []).map(({ x0, x1, y0, y1 }) => String([x0, x1, y0, y1])),
  ];
  return {
    words: shown("#page :is(p, h2, td, th, li, label, .hint, .verdict, #clock, #stops)")
      .map((part) => part.innerText),
    values: shown("#controls :is(input, select, textarea), #table-panel select")
      .map((box) => box.value),
    thumbs: shown("[role=slider]").map((thumb) => thumb.ariaValueNow),
    pressed: shown("[aria-pressed=true]").map((button) => button.innerText),
    maths: shown("mjx-container").map((m) => all("[data-c]", m).map((g) => g.dataset.c).join(" ")),
    stale: shown(".stale").map((part) => part.id),
    ...Object.fromEntries(shown(".plot").map((plot) => [plot.id, drawing(plot)])),
  };
}"""


class Lab:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.errors, self.requests = [], []
        page.set_default_timeout(90_000)
        page.on("console", lambda note: note.type == "error" and self.errors.append(note.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def open(self, query=""):
        self.page.goto(f"{self.url}?{query}")
        return self.settled()

    def settled(self):
        while True:
            self.page.wait_for_selector(IDLE, state="attached")
            if self.page.evaluate(STAYS_IDLE, [IDLE, QUIET_TIME]):
                return self

    def type(self, name, text):
        self[f"#{name}-box"].fill(text)
        self[f"#{name}-box"].press("Enter")
        self.settled()

    def add(self, scheme):
        self["#scheme-picker summary"].click()
        self[f"[data-scheme={scheme}]"].click()
        return self.settled()

    def grab(self, name):
        self[f"#{name}-slider [role=slider]"].hover()
        self.page.mouse.down()

    def slide(self, name, share):
        box = self[f"#{name}-slider"].bounding_box()
        self.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=8)

    def verdict(self, scheme):
        return self[f"#verdicts [data-value='{scheme}']"]

    @property
    def time(self):
        return float(self["#clock"].get_attribute("data-time"))

    def reading(self):
        return self.page.evaluate(READING)

    def plot(self, expression, id="solution-plot"):
        return self[f"#{id}"].evaluate(f"plot => {expression}")
