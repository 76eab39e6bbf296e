"""What a written module looks like to its reader, and to its user's type checker."""

import re
import subprocess
import sys

import pytest

import lrmix
from lrmix.building.pipeline import Build
from lrmix.errors import UsageError
from lrmix.options import Options
from tests.support.parsers import DETERMINISTIC, EXAMPLES, ROOT, build_of, standalone

USER = """
import lrmix
import values

reveal_type(values.parse)
reveal_type(lrmix.load("json.y").parse)
try:
    values.parse(b"[]")
except values.ParseError as error:
    reveal_type(error.line)
"""


def bare(grammar, **options):
    return Build(EXAMPLES / grammar, Options(bare=True, **options)).source


def pairs(text):
    return [(word, word) for word in text.split()]


def test_the_grammar_and_the_parser_come_first():
    source = build_of(EXAMPLES / "calculator.y").source
    marks = ["expr: expr '+' expr", "The grammar's prologue", "def parse_from(", "def scan("]
    places = [source.index(mark) for mark in [*marks, "class Parser(", "PARSER = "]]
    assert places == sorted(places)
    assert source[: places[2]].count("\n") < 100


def test_support_code_that_nothing_reaches_is_left_out():
    assert "class ActionLines" in build_of(EXAMPLES / "json.y").source
    assert "class ActionLines" not in build_of(EXAMPLES / "g1.y").source


def test_any_terminal_can_stand_in_the_docstring():
    for literal in ('"\\"\\"\\""', "'\\\\'"):
        module = standalone(build_of(f"s: {literal} ;").source)
        assert re.search(r"1  s: '(\"\"\"|\\\\)'\n", module.__doc__)


def test_the_paper_s_parser_for_g1_is_short():
    source = bare("g1.y", style="direct", method="slr", actions="none", passes="paper")
    assert source.count("\n") < 200 and "scan" not in source


@pytest.mark.parametrize(("style", "k"), [*((style, 1) for style in DETERMINISTIC), ("cps", 2)])
def test_a_bare_parser_runs(style, k):
    module, sentence = standalone(bare("g1.y", style=style, k=k)), pairs("l l r r l r")
    assert module.parse_tokens(iter(sentence)) == lrmix.load(EXAMPLES / "g1.y").parse_tokens(
        sentence
    )
    with pytest.raises(module.ParseError, match=r"token \d: unexpected '(r )?x"):
        module.parse_tokens(pairs("l r x"))


def test_a_bare_parser_runs_actions_and_does_not_recover():
    build = Build(EXAMPLES / "calculator.y", Options(bare=True))
    module = standalone(build.source)
    assert "does not recover" in str(build.notices[-1])
    assert module.parse_tokens([("NUMBER", "2"), ("*", "*"), ("NUMBER", "3")]) == [6]
    with pytest.raises(module.ParseError, match=r"token 1: unexpected '[*]'"):
        module.parse_tokens(pairs("*"))


@pytest.mark.parametrize(
    "options", [{"style": "gll"}, {"native": True}, {"push": True}, {"without": ("nothing",)}]
)
def test_what_does_not_go_with_bare_is_refused(options):
    with pytest.raises(UsageError, match=r"gll|--native|--push|nothing"):
        bare("g1.y", **options)


def test_a_user_s_mypy_run_sees_types_and_no_errors_of_ours(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "values.py").write_text(build_of(EXAMPLES / "json.y").source)
    (tmp_path / "user.py").write_text(USER)
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent"]
    files = [tmp_path / "user.py", tmp_path / "values.py"]
    report = subprocess.run([*command, *files], cwd=ROOT, capture_output=True, text=True).stdout
    written, loaded, error, line, _ = report.splitlines()
    assert "def (text: str" in written.replace("builtins.", "")
    assert "def (text: str" in loaded.replace("builtins.", "")
    assert "user.py:8: error" in error and line.endswith('int"')
