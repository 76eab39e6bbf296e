"""Residual parsers make the reductions, and report the errors, that Bison's own parser does."""

import pytest

from checks.oracles.bison import BisonCrashed, bison_traces
from checks.oracles.grammars import corpus_text, random_automata
from checks.oracles.instrumented import Instrumented
from checks.oracles.tracing import TracingParser
from lrmix.sentences import Sentences
from tests.support.markers import needs_bison, needs_corpus
from tests.support.parsers import RECOVERING

pytestmark = needs_bison


def compare(text, count, method="ielr", **options):
    parser = TracingParser(text, method=method, **options)
    sentences = Sentences(parser.grammar).mixed(count)
    traces = bison_traces(text, parser.grammar, sentences, method)
    assert parser.differences(sentences, traces) == [], text
    return traces


@pytest.mark.parametrize("method", ["lalr", "ielr", "lr"])
def test_random_precedence(method):
    for text, _ in random_automata(3, method, seed=40 + len(method), precedence=True):
        compare(text, 40, method)


@pytest.mark.parametrize("style", RECOVERING)
def test_recovery(style):
    recovered = 0
    for text, _ in random_automata(4, seed=20, precedence=True, errors=True):
        try:
            traces = compare(text, 60, style=style, actions="python")
        except BisonCrashed:
            continue
        recovered += sum(trace.finished and bool(trace.errors) for trace in traces)
    assert recovered > 10


@pytest.mark.parametrize("style", RECOVERING)
def test_reads_locations_and_steering(style):
    for seed, (text, automaton) in enumerate(random_automata(4, seed=len(style), errors=True)):
        instrumented = Instrumented(automaton.grammar, seed)
        sentences = Sentences(automaton.grammar).mixed(60)
        assert instrumented.differences(sentences, style=style) == [], text


@needs_corpus
def test_a_real_grammar():
    assert 50 < sum(trace.accepted for trace in compare(corpus_text("lua3.y"), 200)) < 150
