"""The committed residual programs are what lrmix writes today."""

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
    assert {file.name for file in (ROOT / "residual_out").glob("*.py")} == set(COMMANDS)
