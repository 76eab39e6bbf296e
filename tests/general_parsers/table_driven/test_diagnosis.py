"""The first offending token and `expected`, against Earley's recognizer and brute force."""

from itertools import product

import pytest

from checks.oracles.grammars import random_automata
from general_parsers.table_driven.packing import growth
from general_parsers.theory.conflicts import conflicts
from general_parsers.theory.grammar import END, INVALID
from general_parsers.theory.methods import METHODS
from lrmix.sentences import Sentences
from tests.support.earley import recognize
from tests.support.parsers import build, build_of, outcome
from tests.support.table_parser import table_trace


def errors_on_damaged_sentences(text, automaton, seed):
    module = build(text, general=True, style="direct", method=automaton.method, k=automaton.k)
    sentences = Sentences(automaton.grammar, seed)
    for size in range(16):
        tokens = sentences.damaged(size, edits=2)
        found = outcome(module, sentences.pairs(tokens))
        if found[0] == "error":
            yield tokens, found[2] - 1, found[4]


def sorted_names(grammar, terminals):
    return tuple(sorted(grammar.terminal_names[terminal] for terminal in terminals))


@pytest.mark.parametrize(("method", "k"), [*product(METHODS, (1, 2)), ("lr", 0), ("slr", 3)])
def test_without_conflicts_the_error_is_that_of_the_language(method, k):
    compared = 0
    for seed, (text, automaton) in enumerate(random_automata(25, method, k, seed=100 * k)):
        if conflicts(automaton):
            continue
        for tokens, position, expected in errors_on_damaged_sentences(text, automaton, seed):
            verdict = recognize(automaton.grammar, tokens)
            assert position == verdict.error_at, (text, tokens)
            assert expected == sorted_names(automaton.grammar, verdict.expected), (text, tokens)
            compared += 1
    assert compared > 10


@pytest.mark.parametrize("method", METHODS)
def test_with_precedence_expected_is_what_the_parser_would_shift(method):
    compared = 0
    for seed, (text, automaton) in enumerate(random_automata(10, method, precedence=True)):
        grammar = automaton.grammar
        for tokens, position, expected in errors_on_damaged_sentences(text, automaton, seed):
            assert table_trace(automaton, tokens).errors == [position]
            prefix = tokens[:position]
            shifted = [
                terminal
                for terminal in range(INVALID + 1, grammar.terminal_count)
                if table_trace(automaton, [*prefix, terminal]).errors != [position]
            ]
            shifted += [END] * table_trace(automaton, prefix).accepted
            assert expected == sorted_names(grammar, shifted), (text, tokens)
            compared += 1
    assert compared > 40


def test_growth_counts_the_empty_symbols_before_a_token():
    assert growth(build_of("S: 'a' S | 'b' ;", style="direct").automaton) == 1
    assert growth(build_of("S: E E 'a' E S | 'b' ; E: ;", style="direct").automaton) == 4
