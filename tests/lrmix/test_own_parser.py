"""A user's own general parser as a style, and a general parser's generating extension."""

import json
import os
import re
import subprocess
import sys
from inspect import getfile

import pytest

from lrmix.styles import find_style
from tests.support.command_line import lrmix
from tests.support.parsers import EXAMPLES, ROOT, outcome, shared, standalone

EXPRESSION = EXAMPLES / "expression.y"


@pytest.fixture
def own(tmp_path):
    """The parser that the manual gives as its example."""
    page = (ROOT / "docs" / "own-parser.md").read_text(encoding="utf-8")
    (path := tmp_path / "my_parser.py").write_text(re.findall(r"(?s)```python\n(.*?)```", page)[0])
    return path


def run_python(*arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True)


def test_specialize(own):
    done = lrmix("specialize", EXPRESSION, "--style", own)
    assert (done.status, done.err) == (0, "")
    assert "--style my_parser.py" in done.out
    module, reference = standalone(done.out), shared(EXPRESSION, style="direct")
    for text in ("1 + 2 * (7 - 3)", "1 + * 2", "(1", "", "(" * 3000 + "1" + ")" * 3000):
        assert outcome(module, text) == outcome(reference, text)


@pytest.mark.parametrize("options", [(), ("--general",), ("-k", "2"), ("--method", "slr")])
def test_parse(own, options):
    assert lrmix("parse", EXPRESSION, "-", "--style", own, *options, stdin=b"2*(3+4)").out == "14\n"


def test_an_edit_shows_in_the_next_parse(own):
    def parse():
        return lrmix("parse", EXPRESSION, "-", "--style", own, stdin=b"2*3").out

    assert parse() == "6\n"
    own.write_text(own.read_text().replace("return value", "return -value"))
    assert parse() == "-6\n"


def test_sizes(own):
    styles = ("--style", own, "--style", "direct")
    mine, direct = json.loads(lrmix("sizes", EXPRESSION, *styles, "--method", "lr", "--json").out)
    assert (mine["style"], mine["states"]) == (str(own), direct["states"])
    assert 0 < mine["nodes"] != direct["nodes"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1", ":1:1: a general parser defines parse"),
        ("\ndef parse(:", ":2:1: SyntaxError"),
        ("\n\nraise KeyError(1)", ":3:1: KeyError"),
        ("def parse(automaton, start, run): pass\nSTYLE = {'speed': 1}", "bad STYLE"),
        ("def parse(automaton, start, run): pass\nSTYLE = {'frames': 'x'}", "bad STYLE"),
        ("def parse(automaton, start, run): pass\nSTYLE = {'tail_calls': ('f',)}", "bad STYLE"),
        ("def parse(grammar, tokens): pass", ":1:1: a general parser defines parse"),
        ("def parse(automaton, start, run): return automaton", "would not stand alone"),
    ],
)
def test_a_faulty_parser_is_reported_in_its_file(own, text, message):
    own.write_text(text)
    done = lrmix("specialize", EXPRESSION, "--style", own)
    assert (done.status, done.out) == (1, "")
    assert done.err.startswith(str(own)) and message in done.err


@pytest.mark.parametrize("style", ["direct", "typed", "own"])
def test_a_generating_extension_is_a_parser_generator(style, own):
    program = own if style == "own" else getfile(find_style(style).parse)
    generator = own.with_name("generator.py")
    assert lrmix("cogen", program, "parse", "--static", "automaton", "-o", generator).status == 0
    options = (EXPRESSION, "--method", "lalr", "-k", "2")
    expected = lrmix("specialize", *options, "--style", own if style == "own" else style).out
    assert run_python(generator, *options).stdout == expected.encode()


def test_the_parsing_code_comes_from_the_generator_itself(own):
    generator = own.with_name("generator.py")
    lrmix("cogen", own, "parse", "--static", "automaton", "-o", generator)
    generator.write_text(generator.read_text().replace("name='state'", "name='edited'"))
    assert b"\ndef edited_" in run_python(generator, EXPRESSION).stdout
    failed = run_python(generator, own.with_name("absent.y"))
    assert (failed.returncode, failed.stderr.count(b"\n")) == (1, 1)
