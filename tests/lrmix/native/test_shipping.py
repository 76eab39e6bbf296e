"""`--native` on the command line, the cache, and what is said when a tool is missing."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from lrmix.errors import Failure
from lrmix.native import toolchain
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
TYPED_USE = """\
import values
try:
    values.parse_tokens(values.prepare_tokens([("true", None)]), max_depth=5)
    values.unescape(values.parse("1"))  # type: ignore[no-untyped-call]
except values.ParseError as error:
    place: tuple[int, int] = error.line, error.found.end_column
    names: int = error.expected
values.parse(b"1")
"""


@needs_tools
def test_the_extension_stands_alone(tmp_path):
    with quickly():
        done = lrmix("specialize", grammar_file(SUMS), "--native", "-o", tmp_path / "sums.py")
    assert done[:2] == (0, ""), done.err
    assert {file.name for file in tmp_path.iterdir()} == {
        f"sums{suffix}" for suffix in (".py", ".pyi", ".pyx", SUFFIX)
    }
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
    assert {file.name for file in tmp_path.iterdir()} == {"values.pyx", "values.pyi"}
    source = (tmp_path / "values.pyx").read_text(encoding="utf-8")
    assert "cdef int frame_kind" in source and "# value: '[' . ']'" in source


def test_the_stub_gives_a_type_checker_the_interface(tmp_path):
    lrmix("specialize", JSON, "--native", "-o", tmp_path / "values.pyx")
    (tmp_path / "use.py").write_text(TYPED_USE, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--strict", "--cache-dir", os.devnull, "use.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r"(\w+\.pyi?):(\d+): error", said) == [("use.py", "7"), ("use.py", "8")], said
    (tmp_path / "values.pyi").write_text("# my own", encoding="utf-8")
    lrmix("specialize", JSON, "--native", "-o", tmp_path / "values.pyx")
    assert (tmp_path / "values.pyi").read_text(encoding="utf-8") == "# my own"


def test_without_cython_the_message_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(toolchain, "find_spec", lambda name: None)
    done = lrmix("specialize", JSON, "--native", "-o", tmp_path / "values.py")
    assert done.status == 1 and "pip install Cython setuptools" in done.err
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
    copy, grammar = tmp_path / "cache", shutil.copy(JSON, tmp_path)
    shutil.copytree(CACHE, copy, copy_function=shutil.copyfile)
    monkeypatch.setattr("tests.support.native.CACHE", copy)
    monkeypatch.setenv("CC", "no-such-compiler")
    assert native(grammar).parse("[1]") == [1]
    for entry in copy.glob("*.bin"):
        entry.unlink()
    assert native(grammar).parse("[2]") == [2]
    for extension in copy.glob(f"*{SUFFIX}"):
        extension.write_bytes(extension.read_bytes()[:-100])
    with pytest.raises(Failure, match="no-such-compiler"):
        native(grammar)
