"""Compiles LaTeX for the tests. Run as a script, it installs pdflatex where it may."""

import os
import shutil
import subprocess

import pytest


def installed():
    return shutil.which("pdflatex")


# In CI a missing pdflatex fails the test, so that it cannot go unnoticed.
needed = pytest.mark.skipif(
    not installed() and "CI" not in os.environ, reason="needs pdflatex, from texlive-latex-base"
)


def compiled(body, folder, size="10pt"):
    """The log of a plain article. Any error fails."""
    assert installed(), "pdflatex is not installed"
    document = rf"\documentclass[{size}]{{article}}\begin{{document}}{body}\end{{document}}"
    (folder / "page.tex").write_text(document, "ascii")
    command = [installed(), "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-1000:]
    return (folder / "page.log").read_text("latin-1")


if __name__ == "__main__" and not installed() and shutil.which("apt-get") and os.geteuid() == 0:
    subprocess.run(["apt-get", "update", "-qq"], check=False)
    subprocess.run(
        ["apt-get", "install", "-y", "-qq", "--no-install-recommends", "texlive-latex-base"],
        env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"},
        check=False,
    )
