"""`lrmix parse`."""

import pytest

from tests.support.command_line import lrmix
from tests.support.parsers import EXAMPLES

JSON, CALCULATOR = EXAMPLES / "json.y", EXAMPLES / "calculator.y"
LINES = "%token LINE /[^\\n]+/\n%%\ns: LINE '\\n' LINE { $$ = [$1, $3] } | 'é' { $$ = 'acute' } ;"


@pytest.fixture
def lines(tmp_path):
    (grammar := tmp_path / "zeilen ü.y").write_text('%language "python"\n' + LINES, "utf-8")
    return grammar


@pytest.mark.parametrize("how", [[], ["--general"]])
def test_a_value_a_tree_and_an_error(how):
    assert lrmix("parse", JSON, "-", *how, stdin=b'{"a": [1]}') == (0, "{'a': [1]}\n", "")
    done = lrmix("parse", EXAMPLES / "g1.y", "-", *how, stdin=b"()")
    assert done == (0, "S\n  T\n    (\n    )\n", "")
    done = lrmix("parse", JSON, "-", *how, stdin=b"[1\n 2]")
    assert done == (1, "", "<stdin>:2:2: unexpected '2'; expected ',' or ']'\n 2]\n ^\n")


def test_tokens_by_name():
    command = ("parse", EXAMPLES / "g2.y", "-", "--tokens", "--actions", "none")
    assert lrmix(*command, stdin=b"n + l n r\n") == (0, "", "")
    assert lrmix(*command, stdin=b"n +\n  what").err.startswith("<stdin>:2:3: unexpected 'what'")
    assert lrmix(*command, stdin=b"l\nn").err.startswith("<stdin>:2:2: unexpected end of input")


def test_every_error_is_printed_and_the_status_says_so():
    done = lrmix("parse", CALCULATOR, "-", stdin=b"1 1\n2\n)\n")
    assert (done.status, done.out, done.err.count("<stdin>:")) == (1, "[2]\n", 2)


def test_failures_of_the_grammar_s_code_have_no_traceback(tmp_path):
    done = lrmix("parse", CALCULATOR, "-", stdin=b"1/0")
    line = CALCULATOR.read_text().partition("$1 / $3")[0].count("\n") + 1
    message = "the action raised ZeroDivisionError: division by zero"
    assert done == (1, "", f"{CALCULATOR}:{line}:1: {message}\n")
    (grammar := tmp_path / "g.y").write_text("%{ import nowhere %}\n%%\ns: ;")
    done = lrmix("parse", grammar, "-", "--actions", "python")
    assert (done.status, "raised ModuleNotFoundError" in done.err) == (1, True)


def test_input_that_is_too_deep():
    done = lrmix("parse", JSON, "-", "--max-depth", "3", stdin=b"[[[[]]]]")
    assert (done.status, done.err.startswith("<stdin>:1:4: the input is nested")) == (1, True)
    done = lrmix("parse", JSON, "-", stdin=b"[" * 50_000 + b"]" * 50_000)
    is_refused = (done.status, "its value cannot be printed" in done.err) == (1, True)
    assert is_refused or done.out == "[" * 50_000 + "]" * 50_000 + "\n"  # 3.14 may get that deep


def test_files_as_people_save_them(lines):
    file = lines.with_name("eingabe ß.txt")
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
        file.write_bytes("grün\r\nweiß".encode(encoding))
        assert lrmix("parse", lines, file) == (0, "['grün', 'weiß']\n", "")
    assert lrmix("parse", lines, file, "--keep-crlf").out == "['grün\\r', 'weiß']\n"


def test_undecodable_input_names_the_cause_and_the_option(lines):
    done = lrmix("parse", lines, "-", stdin=b"\xe9")
    assert done.err.startswith("<stdin>:1:1: byte 0xe9 is not valid utf-8")
    assert "--encoding" in done.err
    assert lrmix("parse", lines, "-", "--encoding", "latin-1", stdin=b"\xe9").out == "acute\n"


def test_lark_s_options_and_indentation(tmp_path):
    (grammar := tmp_path / "outline.lark").write_text(
        'start: "item" _NEWLINE [_INDENT start+ _DEDENT]\n'
        "_NEWLINE: /\\n */\n%declare _INDENT _DEDENT\n"
    )
    command = ("parse", grammar, "-", "--indent", "--g-regex-flags", "i", "--no-maybe-placeholders")
    assert lrmix(*command, stdin=b"item\n  ITEM\n  item\n") == (0, "start\n  start\n  start\n", "")
    assert "no enclosing block" in lrmix(*command, stdin=b"item\n  item\n item\n").err


def test_parameters_of_the_grammar(tmp_path):
    (grammar := tmp_path / "repeat.y").write_text(
        "%language \"python\"\n%parse-param {times}\n%%\ns: 'a' { $$ = $1 * times } ;"
    )
    assert lrmix("parse", grammar, "-", "--param", "times=3", stdin=b"a") == (0, "aaa\n", "")
    for given, named in (([], "'times'"), (["--param=times=1", "--param=other=x"], "'other'")):
        status, _, message = lrmix("parse", grammar, "-", *given, stdin=b"a")
        assert status == 2 and named in message and "--param" in message
