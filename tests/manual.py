"""The manual's pages, and the terminal sessions that they quote."""

import os
import re
import shlex
import subprocess
import sys

from support import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def session(page):
    """Each command after a ``$`` prompt, with the answer that the page quotes."""
    text = "".join(blocks(page, "console"))
    return re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE)


def run(command, folder):
    """Run a geoidf command line in a process of its own, and return what a terminal shows."""
    program, *arguments = shlex.split(command)
    assert program == "geoidf"
    done = subprocess.run(
        [sys.executable, "-m", "geoidf", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout
    return done.stdout
