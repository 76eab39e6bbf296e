"""The example language: its errors and its REPL."""

import io
import runpy

import pytest

from tests.support.parsers import EXAMPLES


@pytest.fixture(scope="module")
def sprig():
    return runpy.run_path(str(EXAMPLES / "language" / "sprig.py"))


@pytest.fixture
def typed(sprig, monkeypatch, capsys):
    def interact(*lines):
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(lines)))
        sprig["Session"]().interact()
        out, errors = capsys.readouterr()
        return out.replace("sprig> ", ">").replace("...... ", "."), errors

    return interact


def test_the_repl_waits_for_blocks_strings_and_comments(typed):
    lines = "if 1 {", 'print "a', "{1 + (* (* *)", '*) 2}"; }', "(int) -2.5; int y = 3; (y) - 2;"
    assert typed(*lines) == (">...a\n3\n>-2\n1\n>", "")


def test_a_line_with_errors_reports_them_all_and_declares_nothing(typed):
    out, errors = typed("record P(int a, int a); 1 +; 2;", "int P = 4; P;", "P.x;", "(* open")
    assert out == ">>4\n>>."
    assert [line for line in errors.splitlines() if line[1:2] == ":"] == [
        "1:21: a is declared twice",
        "1:28: unexpected ';'; expected '\"', '(', '-', NAME, NUMBER or TYPE",
        "1:3: int has no field x",
        "2:1: a comment is never closed",
    ]
