"""A parser that could loop is refused, and one that is let through never loops."""

from dataclasses import replace
from itertools import product

import pytest

from general_parsers.theory.grammar import INVALID, GrammarError
from general_parsers.theory.loops import find_loop
from general_parsers.theory.methods import build_automaton
from general_parsers.theory.soundness import require_deterministic
from tests.support.grammars import grammar_of, random_grammar_text
from tests.support.table_parser import TooManySteps, table_trace


@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        ("%start s %% a: a | 'x' ; s: a ;", "x"),  # a cycle that wins its conflict
        ("%left 'x' %% s: e s 'y' | 'x' ; e: %prec 'x' ;", "xy"),  # the stack grows
        ("%token EOF 0 %% s: 'x' tail 'y' ; tail: EOF tail | ;", "x"),  # the end comes for ever
    ],
)
def test_loops_are_refused(text, sentence, k):
    automaton = build_automaton(grammar_of(text), "lr", k)
    with pytest.raises(TooManySteps):
        table_trace(automaton, [automaton.grammar.terminal_names.index(c) for c in sentence])
    with pytest.raises(GrammarError, match=r"could come back to `.*` for ever"):
        require_deterministic(automaton)


def test_a_cycle_that_always_loses_does_no_harm():
    automaton = build_automaton(grammar_of("s: s | 'x' ;"))
    require_deterministic(automaton)
    assert table_trace(automaton, [INVALID + 1]).reductions == [2]


@pytest.mark.parametrize(("method", "k"), [("lr", 0), ("slr", 1), ("ielr", 1), ("lalr", 2)])
def test_no_short_input_makes_an_accepted_parser_loop(method, k):
    refused = 0
    for seed in range(60):
        grammar = grammar_of(random_grammar_text(seed, precedence=True))
        automaton = build_automaton(grammar, method, k)
        if find_loop(automaton):
            refused += 1
            continue
        for length, defaults in product(range(4), (False, True)):
            for tokens in product(range(INVALID, grammar.terminal_count), repeat=length):
                trace = table_trace(automaton, tokens, defaults)
                assert trace.finished or trace.errors
    assert 0 < refused < 30


def test_in_lark_only_priority_settles_reduce_reduce_conflicts():
    grammar = replace(grammar_of("s: a | b ; a: 'x' ; b: 'x' ;"), dialect="lark")
    with pytest.raises(GrammarError, match="reduce/reduce conflict on \\$end between `a: 'x'`"):
        require_deterministic(build_automaton(grammar))
    rules = (*grammar.rules[:-1], replace(grammar.rules[-1], priority=2))
    automaton = build_automaton(replace(grammar, rules=rules))
    require_deterministic(automaton)
    assert table_trace(automaton, [INVALID + 1]).reductions == [4, 2]
