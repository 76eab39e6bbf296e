"""`complete`: what may come at a cursor."""

from random import Random

import pytest

import lrmix
from checks.broken_texts import noise, token_spans
from tests.general_parsers.tolerant.grammars import JSON, PROGRAM, blocks, json_trees, leaves
from tests.support.native import grammar_file
from tests.support.parsers import outcome


def test_the_real_next_token_is_among_the_completions():
    for module, text in (json_trees(), JSON), (blocks(keep_all_tokens=True), PROGRAM):
        for token in leaves(module.parse(text)):
            if token.type not in ("_INDENT", "_DEDENT"):
                for given in text, text[: token.start_pos]:
                    assert token.type in module.complete(given, token.start_pos).expected
            for offset in range(token.start_pos + 1, token.end_pos if token.strip() else 0):
                found = module.complete(text, offset)
                assert token.type in found.replacing
                assert found.partial == text[token.start_pos : offset]


def test_between_tokens_they_are_what_an_error_would_expect():
    for _, end in token_spans(json_trees(), JSON):
        text = JSON[:end] + " "
        assert json_trees().complete(text).expected == outcome(json_trees(), text + "?")[-1]


@pytest.mark.parametrize(
    ("text", "expected", "partial", "replacing"),
    [
        ("[tr", ("true",), "tr", ("true",)),
        ("[true", (",", "]"), "", ()),
        ("[12", (",", "NUMBER", "]"), "12", ("NUMBER",)),
        ("{zz", ("STRING", "}"), "zz", ("STRING", "}")),
        ('[1 2, {"a" 3, "b" ', (":",), "", ()),
        ('[1 2, "a, b: ', ("STRING",), '"a, b: ', ("STRING",)),
        ('{"a\\u12', ("STRING",), '"a\\u12', ("STRING",)),
        ("[-", ("NUMBER",), "-", ("NUMBER",)),
        ('[1, "\n2 ', (",", "]"), "", ()),
        ("[] ", ("$end",), "", ()),
    ],
)
def test_words_and_earlier_errors(text, expected, partial, replacing):
    found = json_trees().complete(text)
    assert (found.expected, found.partial, found.replacing) == (expected, partial, replacing)


def test_a_token_is_completed_before_its_rest_is_written():
    rules = r"""
    start: (NAME (":=" | "<" | "<=") (STRING | HEX) ";")*
    NAME: /[a-z]+/
    STRING: /(?P<quote>['"]).*?(?<!\\)(?P=quote)/s
    HEX: /#(?=..)[a-f]{3}\b/i
    %ignore " "
    """
    module = lrmix.load(grammar_file(rules, ".lark"), tolerant=True, keep_all_tokens=True)
    text = """a := "b; \n\\" 'c"; d <= #aBc; e < 'f';"""
    for token in leaves(module.parse(text)):
        for offset in range(token.start_pos + 1, token.end_pos):
            found = module.complete(text[:offset])
            assert token.type in found.replacing
            assert found.partial == text[token.start_pos : offset]
    assert "STRING" in module.complete("a <").expected


def test_the_cursor_s_margin_counts():
    assert blocks().complete("while a:\n").expected == ("_INDENT",)
    inner, outer = (blocks().complete("while a:\n  b = 1\n  c = 2\n", at) for at in (19, 17))
    assert inner.spellings == {"SAY": "say", "TYPE": "type", "WHILE": "while"}
    assert {*outer.expected} - {*inner.expected} == {"$end", "_NEWLINE"}
    assert blocks().complete("a = = 1\nwh").replacing == ("NAME", "WHILE")


def test_something_may_come_at_any_place_of_any_text():
    text = noise(PROGRAM, token_spans(blocks(), PROGRAM), Random(0), 30)
    assert all(blocks().complete(text, offset).expected for offset in range(len(text) + 1))
    with pytest.raises(ValueError, match="offset 31 is not in"):
        blocks().complete(text, 31)
