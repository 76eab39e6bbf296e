"""The committed residual programs are what lrmix writes today."""

import ast
import re

import pytest

from examples.regenerate import commands
from tests.support.command_line import lrmix
from tests.support.parsers import ROOT

COMMANDS = dict(commands())


@pytest.mark.parametrize("name", COMMANDS)
def test_a_file_is_current(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    committed = (ROOT / "residual_out" / name).read_text(encoding="utf-8")
    is_current = lrmix(*COMMANDS[name]).out == committed  # not in the assert: a diff takes minutes
    assert is_current, "run `make residuals`"


def test_there_are_no_others():
    folder = ROOT / "residual_out"
    assert {file.relative_to(folder).as_posix() for file in folder.rglob("*.py")} == set(COMMANDS)


def test_the_folder_can_be_read_through():
    files = {name: (ROOT / "residual_out" / name).read_text(encoding="utf-8") for name in COMMANDS}
    assert sum(text.count("\n") for text in files.values()) < 12_000
    assert files["paper/g1_direct.py"].count("\n") < 200


@pytest.mark.parametrize("name", [name for name in COMMANDS if name.startswith("paper/g")])
def test_a_bare_parser_is_tidy(name):
    text = (ROOT / "residual_out" / name).read_text(encoding="utf-8")
    assert max(map(len, text.splitlines())) <= 100
    assert "skip_to" not in text and not re.search(r"else:.*\n +if ", text)
    idle = [node.value for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Expr)]
    assert all(isinstance(node, ast.Call | ast.Constant) for node in idle)
