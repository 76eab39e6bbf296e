"""Each method, for several k, against Earley's recognizer, the other methods, and Bison."""

import json
from itertools import product

import pytest

from checks.oracles.bison import BisonCrashed, bison_counts, bison_traces
from checks.oracles.grammars import YACC_CORPUS, corpus_text, grammar_of, random_automata
from general_parsers.theory.automaton import (
    Lookahead,
    Reduce,
    Shift,
    acceptable,
    active,
    decide,
    decide_all,
    goto,
    nonterminals,
)
from general_parsers.theory.conflicts import conflicts, count_conflicts
from general_parsers.theory.grammar import END, INVALID
from general_parsers.theory.limits import TooLarge
from general_parsers.theory.methods import METHODS, build_automaton
from lrmix.sentences import Sentences
from tests.support.earley import recognize
from tests.support.markers import needs_bison, needs_corpus
from tests.support.table_parser import table_trace

NOT_SLR = "s: 'a' x 'c' | 'a' y 'd' | 'b' y 'c' | x 'd' ; x: 'n' ; y: 'n' ;"
NOT_LALR = "s: 'a' x 'c' | 'a' y 'd' | 'b' y 'c' | 'b' x 'd' ; x: 'n' ; y: 'n' ;"
NOT_LALR_2 = NOT_LALR.replace("'c'", "'-' 'c'").replace("'d'", "'-' 'd'")
ARITHMETIC = """
    %nonassoc '<'  %left '-'  %right '^'
    %%
    e: e '<' e | e '-' e | e '^' e | 'n' ;
"""


def tokens_of(grammar, text):
    return [grammar.terminal_names.index(char) for char in text]


def counts(automaton):
    return len(automaton.states), *count_conflicts(automaton)


@pytest.mark.parametrize(("method", "k"), [("lr", 0), *product(METHODS, (1, 2, 3))])
def test_without_conflicts_the_language_is_earleys(method, k):
    checked = 0
    for text, automaton in random_automata(30 - 4 * k, method, k, seed=100 * k):
        if conflicts(automaton):
            continue
        checked += 1
        for tokens in Sentences(automaton.grammar).mixed(16, 12):
            verdict = recognize(automaton.grammar, tokens)
            for defaults in (False, True):
                trace = table_trace(automaton, tokens, defaults)
                assert trace.accepted == verdict.accepted, (text, tokens)
                if k <= 1 and not verdict.accepted:
                    assert trace.errors == [verdict.error_at]
    assert checked


def test_ielr_parses_as_canonical_lr_does_however_conflicts_are_settled():
    split = 0
    for text, automaton in random_automata(260, "ielr", precedence=True):
        if "%precedence" in text:  # on a tie we follow Bison, whose IELR then differs
            continue
        split += len(automaton.states) > len(build_automaton(automaton.grammar, "lalr").states)
        pending = {(build_automaton(automaton.grammar, "lr").starts[0], automaton.starts[0])}
        seen = set()
        while pending:
            exact, merged = pair = pending.pop()
            seen.add(pair)
            if isinstance(wanted := decide(exact), Lookahead):
                assert wanted.cases.items() <= decide(merged).cases.items(), text
            pending |= {(to, goto(merged, s)) for s, to in exact.transitions.items()} - seen
    assert split > 10


def test_ielr_follows_a_lookahead_through_a_state_where_it_decides_nothing():
    grammar = grammar_of("s: 'c' 'c' t | t 'a' ; t: 'c' t | 'x' | s 'b' ;")
    ielr, lalr = (build_automaton(grammar, method) for method in ("ielr", "lalr"))
    assert len(ielr.states) > len(lalr.states)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_lalr_lookaheads_are_those_of_the_canonical_states_together(k):
    def lookaheads(automaton):
        return {
            (state.kernel, rule, string)
            for state in automaton.states
            for rule, bits in [(None, state.row.shifts), *state.row.reductions]
            for string in automaton.sets.strings(bits)
        }

    for text, automaton in random_automata(12, "lalr", k):
        assert lookaheads(automaton) == lookaheads(build_automaton(automaton.grammar, "lr", k)), (
            text
        )


@pytest.mark.parametrize(
    ("text", "too_weak", "enough"),
    [
        ("s: 'a' | 'a' s ;", ("lr", 0), ("slr", 1)),
        (NOT_SLR, ("slr", 3), ("lalr", 1)),
        (NOT_LALR, ("lalr", 3), ("ielr", 1)),
        (NOT_LALR_2, ("lalr", 2), ("ielr", 2)),
        ("s: a 'x' 'x' 'y' | b 'x' 'x' 'z' ; a: 'n' ; b: 'n' ;", ("lr", 2), ("slr", 3)),
    ],
)
def test_the_hierarchy(text, too_weak, enough):
    assert conflicts(build_automaton(grammar_of(text), *too_weak))
    assert not conflicts(build_automaton(grammar_of(text), *enough))


@pytest.mark.parametrize(("method", "k"), [("lr", 0), *product(METHODS, (1, 2))])
@pytest.mark.parametrize("defaults", [False, True])
def test_precedence(method, k, defaults):
    automaton = build_automaton(grammar_of(ARITHMETIC), method, k)

    def operators(text):
        trace = table_trace(automaton, tokens_of(automaton.grammar, text), defaults)
        return trace.accepted and [number for number in trace.reductions if number != 4]

    assert not conflicts(automaton)
    assert operators("n-n^n<n") == [3, 2, 1]
    assert operators("n^n-n") == [3, 2]
    assert not operators("n<n<n")


def test_the_functions_of_the_paper():
    grammar = grammar_of("s: '(' s ')' | %empty ;")
    automaton = build_automaton(grammar, "lr")
    opening, closing = tokens_of(grammar, "()")
    (start,), (s,) = automaton.starts, grammar.starts
    inside = goto(goto(start, opening), s)
    assert (active(start), active(inside)) == (0, 2)
    assert (nonterminals(start), nonterminals(inside)) == ((s,), ())
    assert acceptable(start) == {END, opening}
    assert decide(start).cases == {END: Reduce(grammar.rules[2]), opening: Shift(opening)}
    assert decide(start, defaults=True).default == Reduce(grammar.rules[2])
    assert decide(inside) is decide(goto(goto(goto(start, opening), opening), s))
    assert inside.residual_name == str(inside.number)
    assert inside.residual_comment == "State 4\ns: '(' s . ')'"
    assert goto(inside, closing).symbol == closing


def test_all_choices_are_those_that_precedence_leaves():
    grammar = grammar_of("%left '+' %% e: e '+' e | e '?' e | 'n' ;")
    plus, query = tokens_of(grammar, "+?")
    state = build_automaton(grammar).starts[0]
    for symbol in grammar.rules[1].rhs:
        state = goto(state, symbol)
    reduce = Reduce(grammar.rules[1])
    assert decide_all(state).cases == {
        END: (reduce,),
        plus: (reduce,),
        query: (Shift(query), reduce),
    }
    assert decide_all(state).default == ()


def test_without_lookahead_even_unknown_text_is_reduced_on():
    automaton = build_automaton(grammar_of("s: 'a' ;"), "lr", 0)
    assert table_trace(automaton, [INVALID + 1, INVALID], defaults=False) == (False, [1], [1])


def test_states_are_made_on_demand_up_to_a_limit():
    automaton = build_automaton(grammar_of(NOT_LALR), "lr", max_states=6)
    assert {item.dot for item in goto(automaton.starts[0], INVALID + 1).kernel} == {1}
    with pytest.raises(TooLarge, match=r"test.y:1:1: the LR\(1\) automaton has more than 6 states"):
        len(automaton.states)


@pytest.mark.parametrize("k", [12, 10**12])
def test_lookahead_that_explodes_is_given_up(k):
    with pytest.raises(TooLarge, match="--max-states"):
        counts(build_automaton(grammar_of("s: s 'a' | s 'b' | s 'c' | ;"), "lr", k, 1000))


def test_long_chains_and_long_rules_need_no_recursion():
    chain = " ".join(f"n{i}: n{i + 1} ;" for i in range(1500))
    automaton = build_automaton(grammar_of(chain + " n1500: " + "'a' " * 1500 + "| n1500 n0 'b' ;"))
    assert table_trace(automaton, [INVALID + 1] * 1500).accepted


@needs_bison
@pytest.mark.parametrize("method", ["lalr", "ielr", "lr"])
def test_random_grammars_with_precedence_and_error_rules_against_bison(method):
    for errors in (False, True):
        found = random_automata(3, method, seed=7, actions="python", precedence=True, errors=errors)
        for text, automaton in found:
            sentences = Sentences(automaton.grammar).mixed(30)
            try:
                traces = bison_traces(text, automaton.grammar, sentences, method)
            except BisonCrashed:
                continue
            assert counts(automaton) == bison_counts(text, method), text
            assert [table_trace(automaton, tokens) for tokens in sentences] == traces, text


@needs_corpus
@pytest.mark.parametrize(
    ("name", "method"),
    [
        *product(
            ["lua3.y", "jq.y", "awk.y", "c11.y", "c11_cser.y", "java.y"], ["lalr", "ielr", "lr"]
        ),
        ("php.y", "lalr"),
        ("postgresql.y", "ielr"),
    ],
)
def test_the_corpus_has_bisons_counts(name, method):
    figures = json.loads((YACC_CORPUS / "expected.json").read_text())[name]
    wanted = figures["canonical-lr" if method == "lr" else method]
    grammar = grammar_of(corpus_text(name))
    assert len(grammar.rules) - 1 == figures["rules"]
    assert counts(build_automaton(grammar, method)) == tuple(
        wanted[key] for key in ("states", "shift_reduce", "reduce_reduce")
    )
