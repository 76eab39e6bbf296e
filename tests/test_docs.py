"""The commands of the README and the tutorial run, and print what the page says.

A `sh` block is run by a shell and a `python` block by Python, in order and in one directory. A
`text` block straight after either is its output, in which a line `...` stands for any lines.
"""

import os
import re
import shlex
import subprocess
import sys

import pytest

from tests.support.parsers import ROOT

BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?")
# What installs, tests or benchmarks the project, or takes long, is tested elsewhere.
ELSEWHERE = re.compile(
    r"(?m)^(?:\S*pip |git |cd |make\b|\. |source |\S*python\S* -m (?:venv|pip|bench)"
    r"|\.ci/|lrmix tables|.*--native).*$"
)


@pytest.fixture
def run(tmp_path):
    """Runs a block in a directory that looks like the top of the repository."""
    (home := tmp_path / "home").mkdir()
    (tools := tmp_path / "bin").mkdir()
    for name in ("examples", "general_parsers"):
        (home / name).symlink_to(ROOT / name)
    for name, options in (("python", ""), ("lrmix", "-m lrmix")):
        (tools / name).write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {options} "$@"\n')
        (tools / name).chmod(0o755)
    environment = os.environ | {"PATH": f"{tools}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}

    def run(language, code):
        shell = ["sh", "-ec", ELSEWHERE.sub("", code)]
        command = shell if language == "sh" else [sys.executable, "-c", code]
        return subprocess.run(
            command, cwd=home, env=environment, input="", capture_output=True, encoding="utf-8"
        )

    return run


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_commands_of(page, run):
    blocks = BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))
    blocks = [block for block in blocks if block[0] in ("sh", "python")]
    assert any("lrmix " in ELSEWHERE.sub("", code) for _, code, _ in blocks)
    for language, code, output in blocks:
        done = run(language, code)
        assert done.returncode == 0, code + done.stderr
        lines = [
            r"(?:.*\n)*?" if x == "..." else re.escape(x) + r" *\n" for x in output.splitlines()
        ]
        assert not output or re.fullmatch("".join(lines), done.stdout), code + done.stdout


def test_links_between_pages_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    broken = [
        (page.name, target)
        for page in pages
        for target in re.findall(r"\]\(([\w./-]+)[#)]", BLOCK.sub("", page.read_text("utf-8")))
        if not (page.parent / target).exists()
    ]
    assert broken == []
