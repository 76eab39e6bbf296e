"""`--native` on the command line, the cache, and what is said when a tool is missing."""

import subprocess
import sys

import pytest

from lrmix.native import build, toolchain
from lrmix.native.extension import SUFFIX
from tests.support.command_line import lrmix
from tests.support.native import CACHE, grammar_file, native, needs_tools, quickly
from tests.support.parsers import EXAMPLES

JSON = EXAMPLES / "json.y"
# Cython rejects the first action, which Python only does when it runs.
SUMS = r"""
%language "python"
%token n /[0-9]+/
%%
sum: '!' { $$, _ = 1, 2, 3 }
   | n { $$ = int($1) } | sum '+' n { $$ = $1 + 6 // int($3) } ;
%%
EARLY = parse("1+2")
"""
USE = """
import pickle, sys, traceback, sums
assert not sums.__file__.endswith(".py") and "lrmix" not in sys.modules
assert (sums.EARLY, sums.parse("1+2+3")) == (4, 6)
try:
    sums.parse("1+")
except sums.ParseError as error:
    print(pickle.loads(pickle.dumps(error)).expected)
try:
    sums.parse("1+0")
except ZeroDivisionError as error:
    print(traceback.extract_tb(error.__traceback__)[-1][:2])
"""


@needs_tools
def test_the_extension_stands_alone(tmp_path):
    with quickly():
        done = lrmix("specialize", grammar_file(SUMS), "--native", "-o", tmp_path / "sums.py")
    assert done[:2] == (0, ""), done.err
    assert {file.name for file in tmp_path.iterdir()} == {"sums.py", "sums.pyx", f"sums{SUFFIX}"}
    assert "def pasted(" in (tmp_path / "sums.pyx").read_text(encoding="utf-8")
    used = subprocess.run(
        [sys.executable, "-S", "-c", USE], cwd=tmp_path, capture_output=True, text=True
    )
    assert used.stdout.splitlines() == ["('n',)", "('test.y', 6)"], used.stderr
    assert "prefers" in lrmix("specialize", JSON, "-o", tmp_path / "sums.py").err


def test_the_source_alone_needs_no_tools(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    arguments = "specialize", JSON, "--native", "-o", tmp_path / "values.pyx"
    assert lrmix(*arguments).status == lrmix(*arguments, "--check").status == 0
    assert [file.name for file in tmp_path.iterdir()] == ["values.pyx"]
    source = (tmp_path / "values.pyx").read_text(encoding="utf-8")
    assert "cdef int frame_kind" in source and "# value: '[' . ']'" in source


def test_without_cython_the_message_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(toolchain, "find_spec", lambda name: None)
    done = lrmix("specialize", JSON, "--native", "-o", tmp_path / "values.py")
    assert done.status == 1 and "pip install Cython" in done.err
    assert not list(tmp_path.iterdir())


@needs_tools
def test_without_a_compiler_the_message_names_one(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    done = lrmix("parse", EXAMPLES / "g1.y", "-", "--native")
    assert done.status == 1 and "no-such-compiler" in done.err and "install gcc" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "my-parser.py"], "identifier"),
        (["-o", "parser.txt"], "NAME.pyx"),
        (["--style", "gll"], "no native form"),
    ],
)
def test_usage_errors(arguments, message):
    done = lrmix("specialize", JSON, "--native", *arguments)
    assert done.status == 2 and message in done.err


@needs_tools
def test_the_cache_needs_no_tools_and_notices_damage(monkeypatch, tmp_path):
    native(JSON)
    built = []
    monkeypatch.setattr(build, "compile_extension", lambda *_: built.append(1) or 1 / 0)
    with monkeypatch.context() as patch:
        patch.setenv("LRMIX_CACHE_DIR", str(CACHE))
        patch.setenv("CC", "no-such-compiler")
        assert native(JSON).parse("[1]") == [1]
    copy = tmp_path / "cache"
    copy.mkdir()
    for file in CACHE.iterdir():
        (copy / file.name).write_bytes(file.read_bytes()[: -100 if file.suffix == ".so" else None])
    monkeypatch.setattr("tests.support.native.CACHE", copy)
    with pytest.raises(ZeroDivisionError):
        native(JSON)
    assert built == [1]
