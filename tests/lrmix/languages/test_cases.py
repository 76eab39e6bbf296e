"""Needs that people have reported of other parser generators, each with its right value."""

import re
from pathlib import Path

import pytest
from lark.indenter import PythonIndenter

import lrmix
from tests.support.parsers import DETERMINISTIC, build

CASES = Path(__file__).with_name("cases")


def load(name, **options):
    return lrmix.load(CASES / f"{name}.y", cache=False, **options)


def lazy_lexer(text, types):
    for word in re.findall(r"\w+|\S", text):
        is_name = word.isalpha() and word != "typedef"
        yield ("TYPE" if word in types else "ID" if is_name else word), word


@pytest.mark.parametrize("style", DETERMINISTIC)
def test_a_type_name_is_used_by_the_very_next_token(style):
    parser = build(CASES / "typedef-then-use.y", general=True, style=style)
    found = parser.parse_tokens(lazy_lexer("typedef t; t*p; a*b;", parser.types))
    assert found == ["typedef t", "pointer p", "product b"]


def test_max_depth_reads_nothing_ahead():
    parser = load("lexer-read-ahead")
    tokens = lazy_lexer("a*b;" * 1000 + "typedef t; t*p;", parser.types)
    assert parser.parse_tokens(tokens, max_depth=5000) == "pointer"


def test_string_interpolation_with_the_contextual_lexer():
    parse = load("string-interpolation", lexer="contextual").parse
    assert parse("a + b") == ["+", "a", "b"]
    assert parse('"hi {a + b} x"') == ["str", "hi ", ["+", "a", "b"], " x"]
    assert parse('"p{"q{r}"}" + s') == ["+", ["str", "p", ["str", "q", "r"]], "s"]


def test_without_the_option_every_terminal_is_tried():
    parser = build(CASES / "string-interpolation.y", general=True)
    with pytest.raises(parser.ParseError, match=r"1:1: unexpected 'a \+ b'"):
        parser.parse("a + b")


def test_nested_comments():
    parser = load("nested-comments")
    assert parser.parse("a (* b *) c") == ["a", "c"]
    assert parser.parse("a (* b (* c *) d *) e") == ["a", "e"]
    with pytest.raises(parser.ParseError, match="1:13: this comment is never closed"):
        parser.parse("a (* (* b *)")


def test_the_indenter_knows_brackets():
    parse = load("indentation", postlex=PythonIndenter()).parse
    assert parse("a:\n  b:\n    c\n  d\ne\n") == [["a", [["b", ["c"]], "d"]], "e"]
    assert parse("a:\n  b(\n c\n)\n  d\n") == [["a", ["b", "d"]]]


def test_an_action_knows_its_lines():
    assert load("line-in-action").parse("\nbegin\n a\n b\nend") == [2, 5]


def test_an_action_starts_recovery():
    errors = []
    found = load("action-starts-recovery").parse("8/2;1/0;9/3;", on_error=errors.append)
    assert (found, errors) == (["4", "skipped", "3"], [])


def test_state_for_one_parse():
    assert load("state-for-one-parse").parse("a+b", env={"a": 3, "b": 4}) == 7
