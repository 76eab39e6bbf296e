"""A parser that could loop is refused, and one that is let through never loops."""

from dataclasses import replace
from itertools import product

import pytest

from checks.oracles.grammars import grammar_of, random_grammar_text
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import INVALID, GrammarError
from general_parsers.theory.methods import build_automaton
from general_parsers.theory.soundness import require_deterministic
from tests.support.parsers import DETERMINISTIC, build, outcome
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


LOOPS_BY_DEFAULT = "%% s: '{' items '}' ; items: items comma item | ; comma: ',' | ; item: 'x' | ;"


def test_a_default_reduction_that_would_loop_is_withdrawn():
    automaton = build_automaton(grammar_of(LOOPS_BY_DEFAULT))
    unclosed = [automaton.grammar.terminal_names.index(c) for c in "{x"]
    assert table_trace(automaton, unclosed, True).errors
    with pytest.raises(TooManySteps):
        table_trace(Automaton(automaton.construction, "ielr", 1), unclosed, True)


@pytest.mark.parametrize("style", DETERMINISTIC)
def test_a_grammar_that_loops_only_by_default_gets_a_parser(style):
    module = build(LOOPS_BY_DEFAULT, style=style)
    assert outcome(module, "{x,,xx}")[0] == "value"
    assert outcome(module, "{x") == ("error", 1, 3, "", (",", "x", "}"))
    assert outcome(module, "{x{") == ("error", 1, 3, "{", (",", "x", "}"))


@pytest.mark.parametrize(("method", "k"), [("lr", 0), ("slr", 1), ("ielr", 1), ("lalr", 2)])
def test_no_short_input_makes_an_accepted_parser_loop(method, k):
    refused = 0
    for seed in range(60):
        grammar = grammar_of(random_grammar_text(seed, precedence=True))
        automaton = build_automaton(grammar, method, k)
        try:
            require_deterministic(automaton)
        except GrammarError:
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
