"""The examples of the README and of docs/ run, and print what the page says.

A block whose first line is `# NAME.EXT` or `/* NAME.EXT */` is saved as that file. Otherwise a `sh`
block is run by a shell and a `python` block by Python, in order and in one directory; a fragment
is marked `py`. A `text` block straight after either is its output, in which a line `...` stands for
any lines. If LRMIX_INSTALLED names a Python, the examples use the lrmix that is installed there.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from shutil import copytree

import pytest

from tests.support.parsers import ROOT

BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?")
FILE_NAME = re.compile(r"(?:#|//|/\*) ([\w-]+\.\w+)(?: \*/)?\n")
PAGES = {
    path.relative_to(ROOT).as_posix(): BLOCK.findall(path.read_text(encoding="utf-8"))
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
}
INSTALLED = os.environ.get("LRMIX_INSTALLED")
# What installs, tests or benchmarks the project, or takes long, is tested elsewhere.
ELSEWHERE = re.compile(
    r"(?m)^(?:\S*pip |git |cd |make\b|\. |source |\S*python\S* -m (?:venv|pip|bench|checks)"
    r"|\.ci/|lrmix tables|lrmix steps.*--input|lrmix compare(?:.*\\\n)*|.*--native).*$"
)


@pytest.fixture
def home(tmp_path):
    """A directory that looks like the top of the repository, with commands in `bin` beside it."""
    python = INSTALLED or sys.executable
    copytree(ROOT / "examples", (home := tmp_path / "home") / "examples")
    (tmp_path / "bin").mkdir()
    tools = (
        ("python", python, ""),
        ("lrmix", python, "-P -m lrmix"),
        ("mypy", sys.executable, "-m mypy"),
    )
    for name, interpreter, options in tools:
        (tool := tmp_path / "bin" / name).write_text(
            f'#!/bin/sh\nexec {shlex.quote(interpreter)} {options} "$@"\n'
        )
        tool.chmod(0o755)
    located = run(home, "python", "import general_parsers as g; print(*g.__path__)").stdout.strip()
    assert (ROOT in Path(located).parents) != bool(INSTALLED)
    (home / "general_parsers").symlink_to(located)
    return home


def run(home, language, code):
    path = f"{home.parent / 'bin'}:{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONPATH": "" if INSTALLED else str(ROOT)}
    command = ["sh", "-ec", ELSEWHERE.sub("", code)] if language == "sh" else ["python", "-c", code]
    return subprocess.run(
        command, cwd=home, env=environment, input="", capture_output=True, encoding="utf-8"
    )


def is_run(language, code):
    runs = language == "python" or (language == "sh" and ELSEWHERE.sub("", code).strip())
    return runs and not FILE_NAME.match(code)


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
@pytest.mark.parametrize(
    "page", [page for page, blocks in PAGES.items() if any(is_run(*b[:2]) for b in blocks)]
)
def test_the_examples_of(page, home):
    for language, code, output in PAGES[page]:
        if name := FILE_NAME.match(code):
            (home / name[1]).write_text(code, encoding="utf-8")
        elif is_run(language, code):
            done = run(home, language, code)
            assert done.returncode == 0, code + done.stderr
            lines = output.splitlines()
            lines = [r"(?:.*\n)*?" if x == "..." else re.escape(x) + r" *\n" for x in lines]
            assert not output or re.fullmatch("".join(lines), done.stdout), code + done.stdout


def prose_of(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors_of(page):
    """The names by which a link can point at the page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_between_pages_lead_somewhere():
    broken = []
    for page in (ROOT / name for name in PAGES):
        for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", prose_of(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append((page.name, path, anchor))
    assert broken == []
