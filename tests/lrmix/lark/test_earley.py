"""`lrmix.lark.Lark` without `parser=`, against Lark's Earley parser."""

import pickle
from functools import cache, partial

import lark
import pytest

import lrmix.lark
from checks.earley_random import compare, outcome
from lrmix.lark.internals import MERGES_PHRASES

MINUS = '?start: start "-" start -> minus | N\nN: /\\d/\n'
STEPS = """
    start: step+
    step: "paint" WORD WORD? | GO N
    GO: "g" | "h"
    WORD: /[a-z]+/
    N: /\\d+/
    %ignore /\\s+/
    %ignore /#.*/
"""
LINES = 'start: line+\nline: WORD BREAK\nWORD: /\\w+/\nBREAK: /\\n+/\n%ignore " "\n'
BREAKS = 'start: line+\nline: "a" BREAK+\nBREAK.2: /\\n/\n%ignore /\\s+/\n'


def is_left_to_an_older_lark(parser):
    return not MERGES_PHRASES and "only for Lark 1.3" in (parser.fallback_reason or "")


@cache
def both(grammar, specialize="never", **options):
    return lark.Lark(grammar, **options), lrmix.lark.Lark(grammar, specialize=specialize, **options)


@pytest.mark.parametrize("specialize", ["never", "now"])
@pytest.mark.parametrize(
    ("grammar", "options", "texts"),
    [
        (MINUS, {}, ["1-2-3-4", "1-", "1--2", ""]),
        ('start: line*\nline: A?\nA: "a"\n', {}, ["a", "", "aa"]),
        ('start: (A | AA | AB)+\nA: "a"\nAA.2: "aa"\nAB: "ab"\n', {}, ["aab", "aaa", "abb"]),
        (STEPS, {"propagate_positions": True}, ["paint blue g 5\n paint g h #x", "g 5 paint ?"]),
        (LINES, {}, ["a\n\n b\n", "a b\n", "a"]),
        (STEPS, {"use_bytes": True}, [b"paint blue\ng 5", b"g \xff"]),
        (STEPS, {"lexer": "basic"}, ["paint blue", "paint 5", "paint ?", "paint"]),
        ("start: A B\nA: /a+/\nB: /a?b/\n", {"lexer": "dynamic_complete"}, ["aaab", "b"]),
    ],
)
def test_trees_and_errors_are_lark_s(grammar, options, texts, specialize):
    theirs, ours = both(grammar, specialize, **options)
    assert [outcome(ours, text) for text in texts] == [outcome(theirs, text) for text in texts]
    if not is_left_to_an_older_lark(ours):
        assert ours.is_specialized if specialize == "now" else vars(ours.parser)["first_tier"]


def test_only_a_grammar_without_choices_gets_the_deterministic_engine():
    lines, minus = (both(grammar, "now")[1].parser.tiers.residual for grammar in (LINES, MINUS))
    assert lines.deterministic and not minus.deterministic


@pytest.mark.parametrize("specialize", ["hot", "never", "now"])
def test_lexer_callbacks(specialize):
    def program(parser_class):
        notes = []
        callbacks = {"N": lambda token: token.update(value=f"<{token}>"), "NOTE": notes.append}
        grammar = MINUS + "NOTE: /#[a-z]*/\n%ignore NOTE"
        parser = parser_class(grammar, lexer="basic", lexer_callbacks=callbacks)
        return [outcome(parser, text) for text in ("1-2#a-3#b", "1#c--2#d", "1#e?")], notes

    assert program(partial(lrmix.lark.Lark, specialize=specialize)) == program(lark.Lark)


@pytest.mark.skipif(not MERGES_PHRASES, reason="needs Lark 1.3")
@pytest.mark.parametrize("options", [{}, {"lexer": "basic"}, {"lexer": "basic", "regex": True}])
def test_the_limit_on_work_is_there_on_request(options):
    text = "-".join("1" * 40)
    limited = lrmix.lark.Lark(MINUS, max_work=1, **options)
    with pytest.raises(lark.ParseError, match=r"start .* start`.*max_work.* line 1, column \d"):
        limited.parse(text)
    assert limited.parse("1-2-3") == lark.Lark(MINUS, **options).parse("1-2-3")
    with pytest.raises(lark.exceptions.ConfigurationError, match="max_work"):
        lrmix.lark.Lark(MINUS, max_work=0)


@pytest.mark.parametrize("ambiguity", ["resolve", "explicit"])
@pytest.mark.parametrize(
    ("grammar", "texts"),
    [
        # An ambiguous inlined rule makes its parent ambiguous, and `_ambig` nodes nest.
        ('start: _some _some "!"\n_some: A | A A | pair\npair: A A\nA: "a"', ["aaa!"]),
        # Ignored text and a terminal match alike, at the end and before it.
        ("start: WORD END\nEND: /;/ | /;?\\n/\nWORD: /a;?/\n%ignore /\\s+/", ["a;\n", "a\n"]),
        (BREAKS, ["a\n\n", "a\n\n\na \n", "a \n\n a\n"]),
        # Lark's choice changes with each token that two readings have in common.
        ('start: x y\n!x: "a"+\n!y: "a" "a" "b" "c" | "a" "b" "c"', ["aaabc", "aaaabc"]),
        ('!start: start start | "b"\n%ignore " "', ["bbb b ", "bbbb"]),
        ('start: x*\n!x: "a"? y*\n!y: "a" | x', ["", "aa"]),
        ('start: y y\n!y: | y "a"', ["aa"]),
    ],
)
def test_ties_are_broken_as_by_lark(grammar, texts, ambiguity):
    theirs, ours = both(grammar, ambiguity=ambiguity)
    assert [outcome(ours, text) for text in texts] == [outcome(theirs, text) for text in texts]
    assert is_left_to_an_older_lark(ours) or ours.fallback_reason is None


def test_random_grammars():
    kinds = {kind for seed in range(1, 16) for kind, _ in compare(seed, texts=5)}
    assert "ambiguous: same tree" in kinds and all("same" in kind for kind in kinds)


def test_an_error_matches_examples_and_can_be_pickled():
    _, ours = both(MINUS)
    with pytest.raises(lark.UnexpectedCharacters) as caught:
        ours.parse("1-2--3")
    examples = {"two digits": ["11"], "two signs": ["1--2"]}
    assert caught.value.match_examples(ours.parse, examples) == "two signs"
    assert pickle.loads(pickle.dumps(caught.value.state)) == caught.value.state


def test_a_long_chain_of_operators_takes_polynomial_time():
    tree = both(MINUS)[1].parse("-".join("1" * 40))
    assert len(list(tree.iter_subtrees())) == 39 and tree.children[1] == "1"


def test_the_forest_is_left_to_lark_openly(caplog):
    parser = lrmix.lark.Lark(MINUS, ambiguity="forest")
    assert parser.parse("1-2-3").is_ambiguous
    assert "forest" in parser.fallback_reason and parser.fallback_reason in caplog.text


def test_a_faulty_grammar_is_refused_by_the_constructor():
    with pytest.raises(lark.GrammarError, match="zero-width"):
        lrmix.lark.Lark("start: /a*/")
    with pytest.raises(lark.GrammarError, match="undefined rule"):
        lrmix.lark.Lark('other: "a"')
