"""`lrmix parse --trace`, as its user sees it. tests/matrix/test_traces.py tries every feature."""

import re

import pytest

from tests.support.command_line import lrmix
from tests.support.native import grammar_file
from tests.support.pages import INCLUDING
from tests.support.parsers import EXAMPLES


def traced(grammar, text, *options):
    return lrmix("parse", EXAMPLES / grammar, "-", "--trace", *options, stdin=text.encode())


def moves(done):
    """Each line of a trace without its place, and with single spaces."""
    lines = (" ".join(line.split()) for line in done.err.splitlines() if " stack: " in line)
    return [line[line.index("state") :] for line in lines]


def test_each_move_has_its_state_lookahead_and_stack():
    done = traced("g1.y", "()")
    assert done.out == lrmix("parse", EXAMPLES / "g1.y", "-", "--general", stdin=b"()").out
    assert moves(done) == [
        "state 0 l '(' shift l, go to state 1 stack: 0",
        "state 1 r ')' shift r, go to state 4 stack: 0 l 1",
        "state 4 $end reduce by rule 4 (T: l r), go to state 3 stack: 0 l 1 r 4",
        "state 3 $end reduce by rule 2 (S: T), go to state 2 stack: 0 T 3",
        "state 2 $end shift $end, go to state 6 stack: 0 S 2",
        "state 6 $end accept stack: 0 S 2 $end 6",
    ]


def test_a_place_in_an_included_text_has_its_name():
    lines = traced(grammar_file(INCLUDING, ".y"), "a; @").err.splitlines()
    assert [line.split()[0] for line in lines if "shift W" in line] == ["1:1", "other:1:1"]


@pytest.mark.parametrize("options", [(), ("--method", "lr"), ("--method", "slr")])
def test_the_moves_are_those_of_the_report(options):
    report = lrmix("check", EXAMPLES / "json.y", "--report", *options).out
    states = dict(re.findall(r"(?s)\nState (\d+)\n(.*?)(?=\nState |$)", report))
    lines = moves(traced("json.y", '[1, {"a": [true, null], "b": {}}]', *options))
    assert len(lines) > 30
    for line in lines[:-1]:
        state, target = re.findall(r"state (\d+)", line)
        rule = re.search(r"reduce by rule \d+ ", line)
        assert (rule[0] if rule else f"shift to state {target}\n") in states[state], line


def test_recovery_shows_what_is_popped_and_discarded():
    done = traced("calculator.y", "(1 2\n3\n")
    assert (done.status, done.out) == (1, "[3]\n")
    wanted = "syntax error", "unexpected '2'", "pop", "shift error", "discard the token", "accept"
    assert re.search("(?s)" + ".*".join(wanted), done.err)


def test_a_style_without_default_reductions_finds_an_error_sooner():
    assert "state 2" in moves(traced("g1.y", "()x"))[-1]
    assert "state 4" in moves(traced("g1.y", "()x", "--style", "direct"))[-1]


def test_splits_and_joins():
    done = traced("sums.y", "n+n+n", "--all")
    assert done.out.count("# parse") == 2
    wanted = (
        "go back",
        "state 5 '\\+' split",
        r"\| reduce by rule 1",
        r"\| shift",
        "several readings",
    )
    assert re.search("(?s)" + ".*".join(wanted), "\n".join(moves(done)))


@pytest.mark.parametrize("options", [(), ("-k", 2), ("--style", "nondeterministic", "-k", 2)])
def test_tokens_have_their_places(options):
    done = traced("g1.y", "l\n  l r\nr", "--tokens", *options)
    places = [line.split()[0] for line in done.err.splitlines() if " shift " in line]
    assert places == ["1:1", "2:3", "2:5", "3:1", "3:2"]


def test_a_deep_stack_is_cut_short_and_still_limited():
    done = traced("g1.y", "(" * 3000, "--max-depth", 2000)
    assert "nested too deeply" in done.err
    assert "stack: (1988 more) 1 l 1 " in done.err


def test_control_characters_are_escaped():
    assert "\x1b" not in traced("g1.y", "(\x1b").err


@pytest.mark.parametrize(
    ("options", "remedy"), [(["--style", "gll"], "nondeterministic"), (["--native"], "without one")]
)
def test_what_cannot_be_traced_is_refused(options, remedy):
    done = traced("g1.y", "()", *options)
    assert done.status == 2
    assert remedy in done.err
