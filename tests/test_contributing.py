"""The pass and the grammar format that docs/contributing.md shows work as that page says."""

import re
import sys
from types import ModuleType

import pytest

import lrmix
from lrmix.readers import formats
from specializer.passes import postprocessor
from tests.support.parsers import EXAMPLES, ROOT, build, build_of

BLOCKS = dict(
    re.findall(r"(?ms)^```py\n# (.*?)\n(.*?)^```", (ROOT / "docs/contributing.md").read_text())
)


def add(monkeypatch, file, home, table):
    """Make the page's file importable, and put the page's line into the table."""
    module = ModuleType(file.removesuffix(".py").replace("/", "."))
    exec(BLOCKS[file], vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    line = BLOCKS[f"In {table}, in {home.__name__.replace('.', '/')}.py:"]
    ((key, value),) = eval(f"{{{line}}}", vars(home)).items()
    monkeypatch.setitem(getattr(home, table), key, value)


def test_the_pass(monkeypatch):
    def code(**options):
        return build_of(EXAMPLES / "g1.y", style="direct", **options).residual_parser.code

    usual = code()
    add(monkeypatch, "specializer/passes/quiet.py", postprocessor, "PASSES")
    monkeypatch.setitem(postprocessor.PASS_SETS, "all", tuple(postprocessor.PASSES))
    assert code().count("#") < usual.count("#")
    assert code(without=("quiet",)) == usual


def test_the_format(monkeypatch):
    add(monkeypatch, "lrmix/readers/toy.py", formats, "FORMATS")
    module = build("sum = sum + x\nsum = x\n", suffix=".toy")
    assert module.parse("x + x").children[1:] == ["+", "x"]
    with pytest.raises(lrmix.GrammarError, match="2:1: expected NAME"):
        build("a = b\nc", suffix=".toy")
