"""`lrmix.lark.Lark` without `parser=`, against Lark's Earley parser."""

import pickle
from functools import cache

import lark
import pytest

import lrmix.lark
from bench.earley_random import FAULTS, compare, expansions, outcome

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


@cache
def both(grammar, **options):
    return lark.Lark(grammar, **options), lrmix.lark.Lark(grammar, **options)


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
def test_trees_and_errors_are_lark_s(grammar, options, texts):
    theirs, ours = both(grammar, **options)
    assert [outcome(ours, text) for text in texts] == [outcome(theirs, text) for text in texts]
    assert ours.fallback_reason is None and "original" not in vars(ours.parser)


def test_only_a_grammar_without_choices_gets_the_deterministic_engine():
    assert both(LINES)[1].parser.deterministic and not both(MINUS)[1].parser.deterministic


def test_an_ambiguous_inlined_rule_makes_its_parent_ambiguous():
    grammar = 'start: _some _some "!"\n_some: A | A A | pair\npair: A A\nA: "a"\n'
    expected, found = (outcome(each, "aaa!")[1] for each in both(grammar, ambiguity="explicit"))
    assert found[0] == "_ambig" and len(found[2:]) == 4
    assert set(expansions(found)) == set(expansions(expected))


@pytest.mark.parametrize("seed", [2, 8])
def test_random_grammars(seed):
    kinds = [kind for kind, _ in compare(seed, texts=6)]
    assert kinds and not set(kinds) & set(FAULTS)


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
