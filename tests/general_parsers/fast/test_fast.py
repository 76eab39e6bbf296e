"""However `fast` lays out its states it does what `cps` does. Its code has the promised shape."""

import ast
import re
import sys
from dataclasses import replace

import pytest

from checks.oracles.grammars import random_automata
from general_parsers.fast import layout
from general_parsers.theory.grammar import Keep
from lrmix.building.pipeline import Build
from lrmix.options import Options
from lrmix.readers.result import GrammarFile
from lrmix.sentences import Sentences
from tests.support.parsers import EXAMPLES, build_of, outcome

# Real thresholds would give small grammars no corner and no table.
LAYOUTS = {
    "all tables": {"WIDE": 0, "_ALLOWANCE": 0},
    "some tables": {"WIDE": 2, "_ALLOWANCE": 10_000},
    "only calls": {"_LARGEST_FUNCTION": 0},
}


def with_identity_rules(grammar):
    rules = [replace(r, action=Keep(0)) if len(r.rhs) == 1 else r for r in grammar.rules]
    return replace(grammar, rules=tuple(rules))


def history(module, pairs):
    errors = []
    result = outcome(module, pairs, on_error=lambda error: errors.append(error.column))
    return result, errors


@pytest.mark.parametrize("settings", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize("errors", [False, True], ids=["plain", "recovering"])
def test_the_layout_never_changes_a_result(monkeypatch, settings, errors, count=4, seed=7):
    for name, value in settings.items():
        monkeypatch.setattr(layout, name, value)
    for text, automaton in random_automata(count, seed=seed, precedence=True, errors=errors):
        file = GrammarFile(with_identity_rules(automaton.grammar), (), None, None, None)
        fast = Build("random.y", Options("fast"), file=file)
        modules = fast.module(), fast.general_module()
        oracle = Build("random.y", Options("cps"), file=file).general_module()
        sentences = Sentences(file.grammar, seed)
        for pairs in map(sentences.pairs, sentences.mixed(40)):
            assert [history(m, pairs) for m in modules] == [history(oracle, pairs)] * 2, text


def test_left_recursion_is_a_loop_without_pop_counts():
    source = build_of(EXAMPLES / "json.y").residual_parser.body
    functions = [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
    assert len(functions) == 4  # the start, arrays, objects, and the way to the heap
    assert source.count("while ") == 2 and ".code" not in source
    assert "# value: '[' . elements ']'\ndef " in source


def ladder(operand_action):
    levels = [
        f"e{n}: e{n} '{op}' e{n + 1} {{ $$ = $1 + $3 }} | e{n + 1};"
        for n, op in enumerate("abcdefghijklmnopqrst")
    ]
    return build_of(f"%%\n{' '.join(levels)} e20: 'X' {operand_action};", actions="python").module()


def value_and_calls(module, text):
    calls = []

    def count(frame, event, _):
        if event == "call" and re.match("state|climb", frame.f_code.co_name):
            calls.append(frame.f_code.co_name)

    sys.setprofile(count)
    try:
        return module.parse(text), calls
    finally:
        sys.setprofile(None)


def test_a_chain_of_identity_rules_costs_no_calls():
    value, calls = value_and_calls(ladder("{ $$ = 1 }"), "XaX")
    assert value == 2 and 0 < len(calls) < 10


def test_a_token_that_is_only_passed_on_costs_no_call():
    value, calls = value_and_calls(ladder(""), "XaX")
    assert value == "XX"
    assert calls == []
