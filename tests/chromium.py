"""Finds Chromium for the browser tests. Run as a script, it installs one if there is none."""

import os
import shutil
import subprocess
import sys

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SHARED_RENDERER = "--process-per-site"  # so that a new tab reuses compiled scripts


def installed():
    """A path, or None to use Playwright's own download."""
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=installed(), args=[*QUIET, SHARED_RENDERER])


if __name__ == "__main__" and not installed():
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        subprocess.run(
            ["apt-get", "install", "-y", "-qq", "chromium", "fonts-liberation"], check=False
        )
    if not installed() and "--apt-only" not in sys.argv:
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)
