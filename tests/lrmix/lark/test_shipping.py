"""A package brings its parsers along, and `install` says when it comes too late."""

import shutil

import pytest

from tests.support.processes import python

PACKAGE = """\
from lark import Lark
words = Lark('start: /[a-z]+/ "!"', parser="lalr")
def later():
    return Lark('start: start "+" start | "n"')
"""
USER = """\
import lrmix.lark; lrmix.lark.install(cache="moved")
import tool
print(tool.words.is_specialized, tool.later().is_specialized, tool.words.parse("hi!").children[0])
"""

pytestmark = pytest.mark.usefixtures("cache")


def test_a_shipped_cache_is_read_in_place(tmp_path, cache):
    (tmp_path / "tool.py").write_text(PACKAGE)
    done = python("-m", "lrmix", "ship", "parsers", "tool:later", cwd=tmp_path)
    assert done.stdout == "parsers has 2 specialized parsers\n"
    moved = shutil.move(tmp_path / "parsers", tmp_path / "moved")
    before = {file: file.read_bytes() for file in moved.iterdir()}
    done = python("-c", USER, cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("True True hi\n", "") and not cache.exists()
    assert {file: file.read_bytes() for file in moved.iterdir()} == before
    # Where it does not fit, the first tier parses.
    other_python = "import lrmix.loader.fingerprints; lrmix.loader.fingerprints.PYTHON = 'other'\n"
    assert python("-c", other_python + USER, cwd=tmp_path).stdout == "False False hi\n"


@pytest.mark.parametrize(
    ("code", "message"), [("os", "no parser was specialized"), ("nowhere", "nowhere: ModuleNot")]
)
def test_code_that_makes_no_parser(tmp_path, code, message):
    with pytest.raises(AssertionError, match=message) as caught:
        python("-m", "lrmix", "ship", "parsers", code, cwd=tmp_path)
    assert "Traceback" not in str(caught.value)


@pytest.mark.parametrize(
    ("before", "warns"),
    [
        ("import lark, lark.reconstruct; from lark import Tree", False),
        ("from lark import Lark as Parser", True),
        ("import lark; parser = lark.Lark('start:')", True),
    ],
)
def test_an_install_that_comes_too_late(before, warns):
    done = python("-c", f"{before}\nimport lrmix.lark\nlrmix.lark.install()\nlrmix.lark.install()")
    assert done.stderr.count("too late for __main__") == len(done.stderr.splitlines()) == warns
