"""The page in Chromium: playback, the answer to a slider, and what it all weighs."""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright

from benchmarks.report import Figure, ms
from tests.browser.lab import Lab
from tests.chromium import launch
from tests.layouts.asking import ask
from tests.serving import ROOT, Server

RELEASE = "0376391"

BARE = [
    sys.executable,
    "-m",
    "gunicorn",
    "benchmarks.bare_app:server",
    "--threads=4",
    "--no-control-socket",
    "--log-level=warning",
    "--bind=127.0.0.1:{port}",
]

# Frames a second over three seconds; with a plot, only those in which a curve changed.
FRAME_RATE = """async (selector) => {
  const shape = () => document.querySelector(selector)?.getAttribute("d");
  const start = await new Promise(requestAnimationFrame);
  let [frames, now, before] = [0, start, shape()];
  while (now - start < 3000) {
    now = await new Promise(requestAnimationFrame);
    frames += !before || before !== shape();
    before = shape();
  }
  return (1000 * frames) / (now - start);
}"""
CURVE = "#solution-plot .scatterlayer .trace:nth-child(3) path"

# From the pointer's move to the frame after the one in which the curves change.
WATCH = """() => {
  const paths = () => document.querySelectorAll("#solution-plot .scatterlayer path");
  const shape = () => [...paths()].map((p) => p.getAttribute("d")).join();
  const before = shape();
  window.latency = new Promise((resolve) =>
    addEventListener("pointermove", async (event) => {
      do await new Promise(requestAnimationFrame); while (shape() === before);
      setTimeout(() => resolve((performance.now() - event.timeStamp) / 1000));
    }, { once: true, capture: true }));
}"""


def _lab(browser: Browser, url: str, **options: object) -> Lab:
    return Lab(browser.new_page(viewport={"width": 1440, "height": 900}, **options), url)


def _playback(browser: Browser, url: str) -> Iterator[Figure]:
    for n, target in ((200, 0.8), (1600, 0.6)):
        lab = _lab(browser, url)
        empty = lab.page.evaluate(FRAME_RATE, "none")
        lab.open(f"n={n}")["#speed-select"].select_option("4")  # a new frame is due at every tick
        rate = median(lab.page.evaluate(FRAME_RATE, CURVE) for _ in range(3))
        lab.page.close()
        work = f"playback of five schemes with errors, n={n}, beside an empty frame loop"
        yield Figure(work, f"{rate:.1f} and {empty:.1f} fps", rate / empty, at_least=target)


def _latency(lab: Lab, slider: str = "theta", first: float = 0.62, by: float = 0.02) -> float:
    box, times = lab[f"#{slider}-slider"].bounding_box(), []
    lab.grab(slider)
    for k in range(1, 19):  # new values, so nothing is cached
        lab.page.wait_for_timeout(300)
        lab.page.evaluate(WATCH)
        lab.page.mouse.move(
            box["x"] + (first + by * k) * box["width"], box["y"] + box["height"] / 2
        )
        times.append(lab.page.evaluate("latency"))
    lab.page.close()
    return median(times)


def page() -> Iterator[Figure]:
    with Server() as server, Server(BARE) as bare, sync_playwright() as playwright:
        browser = launch(playwright)
        lab = _lab(browser, server.url, reduced_motion="reduce").open()
        entries = "performance.getEntries().reduce((sum, e) => sum + (e.transferSize ?? 0), 0)"
        yield Figure(
            "first load, animation included",
            "as sent",
            lab.page.evaluate(entries) / 1e6,
            " MB",
            at_most=2,
        )
        lab["#scrubber"].press("End")
        own = _latency(lab)
        plain = _lab(browser, bare.url)
        plain.page.goto(bare.url)
        plain.page.wait_for_selector(CURVE, state="attached")
        other = _latency(plain)
        work = "slider move to repainted curves, beside a bare Dash app"
        yield Figure(work, f"{ms(own)} and {ms(other)}", own / other, at_most=1.5)
        # The shock tube has no θ. Its CFL goes down from 0.5.
        for problem, *slider in (("burgers",), ("wave",), ("sod", "cfl", 0.128, -0.0045)):
            lab = _lab(browser, server.url, reduced_motion="reduce").open(f"problem={problem}")
            lab["#scrubber"].press("End")
            slow, work = _latency(lab, *slider), f"the same on {problem}, beside advection"
            yield Figure(work, f"{ms(slow)} and {ms(own)}", slow / own, at_most=1.5)
        yield from _playback(browser, server.url)


def start_up() -> Iterator[Figure]:
    """Beside the release, where git has it."""
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        if subprocess.run(
            ["git", "archive", "-o", f"{folder}/all.tar", RELEASE], cwd=ROOT
        ).returncode:
            return
        shutil.unpack_archive(f"{folder}/all.tar", folder)
        browser, times = launch(playwright), {ROOT: [], folder: []}
        for _ in range(6):
            for home, found in times.items():
                page, start = browser.new_page(), time.perf_counter()
                with Server(cwd=home) as server:
                    page.goto(server.url)
                    page.wait_for_function(
                        "() => document.getElementById('clock')?.dataset.time > 0"
                    )
                    found.append(time.perf_counter() - start)
                    page.close()
    own, released = (median(found[1:]) for found in times.values())
    work = f"start-up to a playing animation, beside release {RELEASE}"
    yield Figure(work, f"{ms(own)} and {ms(released)}", own / released, at_most=1.2)


def payloads() -> Iterator[Figure]:
    sizes = [{"n": n} for n in (200, 480, 1600, 16_000, 100_000)]
    where = "uncompressed, n from 200 to 100,000"
    drag = max(ask("run", size, drag=True, at=0.5)["bytes"] for size in sizes)
    yield Figure("largest answer in a drag", where, drag / 1e3, " kB", at_most=100)
    whole = max(ask("run", size)["bytes"] for size in sizes)
    yield Figure("largest animation", where, whole / 1e6, " MB", at_most=1.5)
