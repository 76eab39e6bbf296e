"""What is said about a conflict must be true."""

from contextlib import nullcontext

import pytest

from checks.oracles.grammars import corpus_text, grammar_of, random_grammar_text
from general_parsers.theory.analysis import Shortest
from general_parsers.theory.grammar import END
from general_parsers.theory.methods import build_automaton
from lrmix.explain import explanations, remedies
from lrmix.explain.derivations import POINT
from lrmix.explain.explanations import explain_conflicts
from lrmix.explain.render import verdict_line
from tests.support.command_line import lrmix
from tests.support.markers import needs_corpus


def explain(text, method="ielr", k=1):
    return explain_conflicts(build_automaton(grammar_of(text), method, k), nullcontext)


def shape(node):
    """Also checks that each node has the children that its rule says."""
    children = [child for child in node.children if child.symbol != POINT]
    if node.rule is None:
        return node.symbol
    assert (node.symbol, *(child.symbol for child in children)) == (node.rule.lhs, *node.rule.rhs)
    return node.rule.number, *map(shape, children)


@pytest.mark.parametrize(("method", "k"), [("lr", 1), ("lalr", 1), ("lr", 2)])
def test_derivations_reach_their_conflict_and_ambiguities_are_real(method, k, monkeypatch):
    monkeypatch.setattr(explanations, "STEPS_IN_ALL", 1000)
    monkeypatch.setattr(remedies, "LONGEST_LOOKAHEAD", 1)
    monkeypatch.setattr(remedies, "TRIAL_STATES", 100)
    ambiguous = 0
    for seed in range(25 // k):
        for explanation in explain(random_grammar_text(seed), method, k):
            conflict = explanation.conflicts[0]
            for option in explanation.options:
                shape(option.derivation.root)
                state = conflict.state.automaton.starts[0]
                for symbol in option.derivation.prefix:
                    state = state.transitions[symbol]
                assert state is conflict.state
                leaves = option.derivation.root.leaves()
                shortest = Shortest(state.automaton.grammar)
                ahead = shortest.sentence([*leaves[leaves.index(POINT) + 1 :], END])[:k]
                assert explanation.is_ambiguous or tuple(ahead) in conflict.lookaheads
            if explanation.is_ambiguous:
                ambiguous += 1
                first, second = explanation.options[:2]
                assert first.example == second.example
                assert shape(first.derivation.root) != shape(second.derivation.root)
    assert ambiguous > 5


@pytest.mark.parametrize(
    ("text", "method", "verdict"),
    [
        ("s: a 'x' 'y' | b 'x' 'z' ; a: 'n' ; b: 'n' ;", "ielr", "LR(2): use -k 2"),
        ("s: a 'x' 'x' 'y' | 'n' 'x' 'x' 'z' ; a: 'n' ;", "lalr", "LR(3): use -k 3"),
        ("s: l '=' r | r ; l: '*' r | 'i' ; r: l ;", "slr", "LR(1): use --method ielr"),
        (
            "s: a | b ; a: 'n' ; b: 'n' ;",
            "lr",
            "ambiguous: no method and no k removes all its conflicts",
        ),
    ],
)
def test_verdicts(text, method, verdict):
    assert verdict_line(explain(text, method)) == f"this grammar is {verdict}"


def test_no_verdict_on_an_unambiguous_grammar_that_no_k_helps():
    (explanation,) = explain("s: a l 'y' | b l 'z' ; a: 'n' ; b: 'n' ; l: 'x' | l 'x' ;")
    assert verdict_line([explanation]) is None
    assert [option.example for option in explanation.options] == ["'n' . 'x' 'y'", "'n' . 'x' 'z'"]


def test_one_conflict_can_have_a_remedy_while_another_has_none():
    found = explain("s: a 'x' 'y' | b 'x' 'z' | s '+' s ; a: 'n' ; b: 'n' ;")
    assert [(e.is_ambiguous, e.remedy and e.remedy.options) for e in found] == [
        (True, None),
        (False, "-k 2"),
    ]


def test_a_sentence_too_long_to_write_keeps_its_nonterminals():
    doubling = " ".join(f"n{i}: n{i + 1} n{i + 1} ;" for i in range(80))
    (explanation,) = explain(f"s: s '+' s | n0 ; {doubling} n80: 'x' ;")
    assert explanation.options[0].example == "s '+' s . '+' s"


@needs_corpus
@pytest.mark.parametrize("name", ["c11_cser.y", "java.y"])
def test_the_conflicts_of_real_grammars_are_found_ambiguous(name):
    assert {explanation.is_ambiguous for explanation in explain(corpus_text(name))} == {True}


@pytest.mark.parametrize(
    ("levels", "rules", "advice"),
    [
        ("%left '-' %left '/'", "e op e ; op: '-' | '/'", "inline op"),
        ("%left '-' %left '/'", "e op e ; op: sum | '/' ; sum: '-'", "inline op"),
        ("%left '-' %left '/'", "e op e ; op: '-' '=' %prec '-' | '/'", "inline op"),
        ("%left '!' %left '+' %left '-'", "op e | e '+' e ; op: '-' | '!'", "inline op"),
        ("", "e op e ; op: '-' | '/'", "inline op"),
        ("%left '-' '+'", "e op e ; op: '-' | '+'", "give the reduced rule a precedence"),
        ("", "e '-' e", "give '-' and the reduced rule a precedence"),
    ],
)
def test_advice_where_a_rule_hides_operators(tmp_path, levels, rules, advice):
    (grammar := tmp_path / "g.y").write_text(f"{levels} %% e: 'n' | {rules} ;")
    lines = [line for line in lrmix("check", grammar).out.splitlines() if "To settle it" in line]
    assert lines and all(advice in line for line in lines)
