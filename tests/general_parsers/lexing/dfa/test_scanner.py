"""The automaton scanner, general and specialized, against `re`."""

from functools import partial

import pytest

from checks.oracles.grammars import grammar_of
from checks.oracles.lark_peer import PYTHON_GRAMMAR, STANDARD_LIBRARY
from checks.oracles.scanners import (
    PlainReader,
    random_case,
    tokens_by,
    tokens_by_re,
)
from general_parsers.lexing.dfa.machine import build_machine
from general_parsers.lexing.dfa.scanner import next_kind
from general_parsers.lexing.lexicon import build_lexicon
from general_parsers.runtime.input.regex_fallback import RegexFallback
from specializer.pipeline import cogen, run_extension
from tests.support.parsers import EXAMPLES, build_of


def check(lexicon, scan, texts, context=0, **reader):
    for text in texts:
        found = tokens_by(scan, PlainReader(text, **reader), context)
        assert found == tokens_by_re(lexicon, text, context), (lexicon.entries[context], text)


def lexicon_of(*regexes):
    tokens = "".join(f"%token t{number} /{regex}/\n" for number, regex in enumerate(regexes))
    return build_lexicon(grammar_of(f"{tokens}%%\ns: t0;"))


@pytest.fixture
def questions(monkeypatch):
    asked, ask = [], RegexFallback.ask
    monkeypatch.setattr(RegexFallback, "ask", lambda *given: asked.append(given[3]) or ask(*given))
    return asked


def test_random_terminals():
    for seed in range(40):
        lexicon, texts = random_case(seed)
        check(lexicon, partial(next_kind, build_machine(lexicon)), texts)


def test_specialized_scanners():
    generate = cogen(next_kind, {"machine": None}).function
    for seed in range(1000, 1005):
        lexicon, texts = random_case(seed)
        residual = run_extension(generate, {"machine": build_machine(lexicon)})
        assert "machine" not in residual.body
        check(lexicon, residual.function, texts)


def test_past_the_limit_on_states_re_takes_over(questions):
    for seed in range(2000, 2010):
        lexicon, texts = random_case(seed)
        machine = build_machine(lexicon, most_moves=seed % 5 * 10)
        check(lexicon, partial(next_kind, machine), texts)
    assert questions


@pytest.mark.parametrize("regex", ["[ab]*a[ab]{20}", "a{100000}|b", "(?:a?){50}+b"])
def test_terminals_whose_automaton_would_be_huge(regex):
    lexicon = lexicon_of(regex)
    machine = build_machine(lexicon, most_moves=5000)
    assert len(machine.targets) < 6000
    check(lexicon, partial(next_kind, machine), ["ab" * 30, "a" * 40 + "b", "bba"])


def test_under_another_version_of_unicode_re_decides_beyond_ascii(questions):
    lexicon = lexicon_of(r"\w+", r"\s")
    check(lexicon, partial(next_kind, build_machine(lexicon)), ["ab aé\u2003b"], unicode=0)
    assert questions == [3, 5]


@pytest.mark.parametrize(
    ("regex", "text"),
    [
        (r"(?i:select)\b", "SeLect"),
        (r'".*?(?<!\\)(\\\\)*?"', r'"a\"b\\"'),
        (r"[0-9]++(?![a-z])", "123"),
        (r"<(?:[^>]++)*+>|x", "x"),
        (r"[^\W\d]\w*", "größe"),
    ],
)
def test_what_the_automaton_decides_alone(regex, text, questions):
    lexicon = lexicon_of(regex)
    assert tokens_by(partial(next_kind, build_machine(lexicon)), PlainReader(text)) == [
        (3, 0, len(text))
    ]
    assert not questions


def test_a_terminal_that_needs_re_does_not_slow_the_others(questions):
    lexicon = lexicon_of(r"r(['`]).*?\1", "[a-z]+", " ")
    check(lexicon, partial(next_kind, build_machine(lexicon)), ["rest r r'a`b' rr"])
    assert questions == [7]


def test_json_needs_no_re():
    assert build_machine(build_of(EXAMPLES / "json.y").lexicon).first_row == 1


def test_every_context_of_the_grammar_of_python():
    lexicon = build_of(PYTHON_GRAMMAR, starts=("file_input",), method="lalr").lexicon
    scan = partial(next_kind, build_machine(lexicon))
    text = (STANDARD_LIBRARY / "colorsys.py").read_text(encoding="utf-8")
    assert len(lexicon.entries) > 20
    for context in range(len(lexicon.entries)):
        check(lexicon, scan, [text[context * 40 :][:300]], context)
