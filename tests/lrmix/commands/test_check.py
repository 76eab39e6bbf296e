"""`lrmix check`, as its user sees it."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.command_line import lrmix
from tests.support.parsers import EXAMPLES, ROOT

DANGLING = "%token IF ELSE X\n%%\ns: IF s\n | IF s ELSE s\n | X ;\n"


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *options, name="g.y"):
        Path(name).write_text(text, encoding="utf-8")
        return lrmix("check", name, *options)

    return run


def test_more_lookahead_is_suggested_and_helps():
    assert lrmix("check", EXAMPLES / "lr2.y").out.endswith("this grammar is LR(2): use -k 2\n")
    assert lrmix("check", EXAMPLES / "lr2.y", "-k", 2).out.endswith("states, no conflicts\n")


def test_json_searches_only_when_asked(check):
    data = json.loads(check(DANGLING, "--json").out)
    assert [data[key] for key in ("rules", "states", "shift_reduce", "reduce_reduce")] == [
        3,
        8,
        1,
        0,
    ]
    assert "example" not in data["conflicts"][0]["actions"][0]
    (conflict,) = json.loads(check(DANGLING, "--json", "--examples").out)["conflicts"]
    assert conflict["ambiguous"]
    assert [(a["action"], a["line"], a["example"]) for a in conflict["actions"]] == [
        ("shift", 4, "IF IF X . ELSE X"),
        ("reduce", 3, "IF IF X . ELSE X"),
    ]


def test_expect_and_lr_type(check):
    assert check("%expect 1 " + DANGLING).status == 0
    status, _, err = check("%expect 0 " + DANGLING)
    assert (status, err) == (1, "g.y:3:4: error: 1 shift/reduce conflict, 0 expected\n")
    assert ": LALR(1): " in check("%define lr.type lalr " + DANGLING).out
    assert ": SLR(1): " in check("%define lr.type lalr " + DANGLING, "--method", "slr").out


def test_the_report_shows_what_lost(check):
    out = check("%nonassoc '<' %% e: e '<' e | e '?' | 'n' ;", "--report", "--no-examples").out
    assert re.search(r"'<' +error \(%nonassoc\)", out)
    assert re.search(r"'\?' +\[reduce by rule 1 \(e\): conflict\]", out)
    assert out.count("\nState ") == 7


def test_a_loop_is_explained_and_is_an_error(check):
    status, out, err = check("%start s %% a: a | 'x' ; s: a ;")
    assert (status, "The grammar is ambiguous" in out) == (1, True)
    assert "conflicts keep `s: a` from ever being reduced" in err
    assert "could come back to `a: a` for ever" in err


def test_a_lark_grammar(check):
    status, out, err = check('start: a "x" "y" | b "x" "z"\na: "n"\nb: "n"\n', name="g.lark")
    assert (status, "(chosen)" in out) == (1, False)
    assert "use -k 2" in out
    assert err.count("g.lark:3:4: reduce/reduce conflict") == 1


def test_no_code_is_run_and_regexes_are_checked(check):
    text = '%language "python" %{ open("ran", "w") %} %token A /a{}/ %% s: A ;'
    assert check(text).status == 0
    assert not Path("ran").exists()
    status, _, err = check(text.replace("a{}", "a("))
    assert (status, err[:8]) == (1, "g.y:1:52")


@pytest.mark.parametrize("output", ["--report", "--dot", "--json"])
def test_text_stays_text(check, output):
    _, out, err = check(r"""s: s s | "\"];\\" | '\033' | "a\nb" ;""", output, name="a\x1b\n.y")
    assert all(line.isprintable() for line in (out + err).split("\n"))
    if output == "--dot":
        statement = r'  \d+( -> \d+)? \[label="([^"\\]|\\.)*"(, \w+=\w+)?\];'
        assert all(re.fullmatch(statement, line) for line in out.splitlines()[4:-1])


def test_the_output_does_not_depend_on_the_hash_seed(tmp_path):
    path = tmp_path / "g.y"
    path.write_text("s: s s | a 'x' | b 'x' | '(' s ')' ; a: 'n' | b b ; b: 'n' | a 'y' ;")
    command = [sys.executable, "-m", "lrmix", "check", "--report", path]
    outputs = {
        subprocess.check_output(command, cwd=ROOT, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(outputs) == 1


ASSIGNMENT = "%token ID %% s: l '=' r | r ; l: '*' r | ID ; r: l ;"


@pytest.mark.parametrize(
    ("method", "following"), [("lalr", "[$end]"), ("lr", "[$end]"), ("slr", "[$end, '=']")]
)
def test_the_report_shows_the_lookaheads_of_the_method(check, method, following):
    out = check(ASSIGNMENT, "--lookaheads", "--method", method, "--no-examples").out
    assert f"s: l . '=' r  [$end]\n     5  r: l .  {following}\n" in out
    assert "\n+" not in out


def test_the_report_shows_closure_items(check):
    out = check(ASSIGNMENT, "--report", "--closure", "--lookaheads", "-k", 2).out
    assert "$accept: . s $end\n+    1  s: . l '=' r  [$end $end]\n" in out
    assert "+    4  l: . ID  [$end $end, '=' ID, '=' '*']\n" in out
    assert "[" not in check(ASSIGNMENT, "--closure", "--lookaheads", "-k", 0).out.split("\n\n")[1]
    assert check(ASSIGNMENT, "--closure", "--json").status == 2
