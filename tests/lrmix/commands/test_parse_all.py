"""`lrmix parse` on ambiguous input."""

import pytest

from tests.support.command_line import lrmix
from tests.support.parsers import EXAMPLES, SEARCHING

SUMS = EXAMPLES / "sums.y"


def parse(text, *options):
    return lrmix("parse", SUMS, "-", "--general", *options, stdin=text.encode())


@pytest.mark.parametrize("style", SEARCHING)
def test_all_prints_the_parses_up_to_a_limit(style):
    done = parse("n+n+n+n", "--all", "--style", style, "--limit", 5)
    assert (done.status, done.out.count("# parse"), done.err) == (0, 5, "")
    done = parse("n + n + n + n", "--all", "--style", style, "--limit", 2, "--tokens")
    assert (done.status, done.out.count("# parse")) == (0, 2)
    assert done.err == "<stdin>: there are more than 2 parses: see --limit\n"


def test_an_ambiguity_is_an_error_unless_the_first_parse_will_do():
    done = parse("n+n+n", "--style", "gll")
    assert (done.status, done.out) == (1, "")
    assert done.err.startswith("<stdin>:1:1: the input is ambiguous") and "--first" in done.err
    assert parse("n+n+n", "--all").out.startswith("# parse 1\n" + parse("n+n+n", "--first").out)


def test_the_limit_on_work_can_be_raised():
    text = "+".join("n" * 30)
    done = parse(text, "--first", "--max-work", 1)
    assert done.status == 1 and "`sum: sum '+' sum`" in done.err and "--max-work" in done.err
    assert parse(text, "--first", "--max-work", 100).status == 0
    assert parse(text, "--max-work", 1).status == 0  # a deterministic parser is within any limit


def test_errors_are_reported_once():
    assert parse("n+", "--all") == (
        1,
        "",
        "<stdin>:1:3: unexpected end of input; expected 'n'\nn+\n  ^\n",
    )
    done = parse("n", "--all", "--style", "fast")
    assert done.status == 2 and "--all needs --style gll or nondeterministic" in done.err
