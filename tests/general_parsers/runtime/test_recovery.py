"""Yacc's `error` token, against Bison's own parser and a table-driven one."""

from dataclasses import replace
from itertools import product

import pytest

from checks.oracles.bison import Trace, bison_traces
from checks.oracles.grammars import logging_reductions, random_automata
from general_parsers.table_driven import recognizer as diagnosis
from lrmix.building.pipeline import Build
from lrmix.options import Options
from lrmix.readers.result import GrammarFile
from lrmix.sentences import Sentences
from tests.support.markers import needs_bison
from tests.support.parsers import DETERMINISTIC, EXAMPLES, RECOVERING, build, outcome, shared
from tests.support.table_parser import table_trace

CALCULATOR = EXAMPLES / "calculator.y"
recovering = pytest.mark.parametrize("style", RECOVERING)


def traces(automaton, style, general, sentences):
    file = GrammarFile(logging_reductions(automaton.grammar))
    made = Build("test.y", replace(Options(), style=style, k=automaton.k), file=file)
    module = made.general_module() if general else made.module()
    for tokens in sentences:
        module.log.clear()
        errors = []
        pairs = Sentences(automaton.grammar).pairs(tokens)
        finished = outcome(module, pairs, on_error=errors.append)[0] == "value"
        yield Trace(finished, module.log[:], [error.column - 1 for error in errors])


def damaged(automaton):
    sentences = Sentences(automaton.grammar, 1)
    return [sentences.damaged(size, edits=1 + size // 6) for size in range(25)]


def recovering_automata(count, seed, k=1):
    return random_automata(count, k=k, seed=seed, actions="python", errors=True, precedence=True)


@recovering
@pytest.mark.parametrize(("general", "count", "k"), [(True, 15, 1), (True, 8, 2), (False, 2, 1)])
def test_as_a_table_driven_parser(style, general, count, k):
    recovered = 0
    for text, automaton in recovering_automata(count, 100 * count, k):
        sentences = damaged(automaton)
        found = traces(automaton, style, general, sentences)
        for tokens, trace in zip(sentences, found, strict=True):
            wanted = table_trace(automaton, tokens)
            assert trace[:2] == wanted[:2], (text, tokens)
            # With k > 1 the offending token may be past the one at which the parser stops.
            assert all(0 <= a - b < k for a, b in zip(trace.errors, wanted.errors, strict=True))
            recovered += trace.finished and bool(trace.errors)
    assert recovered


@needs_bison
@recovering
def test_as_bison(style):
    for text, automaton in recovering_automata(2, 10 * RECOVERING.index(style)):
        sentences = damaged(automaton)
        wanted = bison_traces(text, automaton.grammar, sentences)
        assert list(traces(automaton, style, False, sentences)) == wanted, text


@recovering
def test_several_errors_in_one_run(style):
    errors = []
    text = "1 + 2\n3 4\n)\n1 ? 2\n2 ^ 3 ^ 2"
    assert shared(CALCULATOR, style=style).parse(text, on_error=errors.append) == [3, 512]
    assert [(error.line, error.column) for error in errors] == [(2, 3), (3, 1), (4, 3)]
    assert errors[1].expected == ("\n", "$end", "(", "-", "FUNCTION", "NUMBER")


@recovering
def test_without_a_callback_the_first_error_is_raised(style):
    assert outcome(shared(CALCULATOR, style=style), "1\n)\n)\n")[:3] == ("error", 2, 1)


@pytest.mark.parametrize("style", DETERMINISTIC)
def test_an_error_that_ends_the_parse_is_reported_once_and_raised(style):
    errors = []
    found = outcome(shared(CALCULATOR, True, style=style), "1\n) 1 2", on_error=errors.append)
    assert found[0] == "error"
    assert [error.found for error in errors] == [")"]


@recovering
def test_the_callback_may_end_the_parse(style):
    def stop(error):
        raise KeyError(error.line)

    with pytest.raises(KeyError, match="2"):
        shared(CALCULATOR, style=style).parse("1\n)\n", on_error=stop)


@recovering
@pytest.mark.parametrize("rules", ["s: | s item ;", "s: 'c' | item s ;"])
def test_it_ends_where_yyerrok_makes_bison_loop(style, rules):
    grammar = rules + " item: 'a' 'b' | error { yyerrok } ;"
    module = build(grammar, style=style, actions="python")
    for text in map("".join, product("abc?", repeat=3)):
        errors = []
        outcome(module, text, on_error=errors.append)
        assert ("?" in text) <= len(errors) <= 8


def test_many_errors_on_a_deep_stack_take_linear_work(monkeypatch):
    module = build("s: | item s ; item: 'a' ';' | error ';' ;", general=True, style="cps")
    reductions, reduce = [], diagnosis.reduce
    monkeypatch.setattr(diagnosis, "reduce", lambda *given: reductions.append(0) or reduce(*given))
    errors = []
    module.parse("a;a;?;" * 300, on_error=errors.append)
    assert len(errors) == 300
    assert len(reductions) < 20 * 300


@pytest.mark.parametrize("action", ["yyerrok; yyclearin", "yyclearin", "yyerrok", "pass"])
def test_the_glr_parser_follows_the_same_rules(action):
    text = f"""%language "python"\n%%\ns: %empty | s 'a' 'b' | s error {{ {action} }} ;"""
    modules = build(text), build("%glr-parser\n" + text, style="nondeterministic", general=True)
    for letters in product("ab?", repeat=5):
        seen = [], []
        for module, errors in zip(modules, seen, strict=True):
            result = outcome(module, "".join(letters), on_error=errors.append)
            errors[:] = [result[0], *map(str, errors)]
        assert seen[0] == seen[1], letters
