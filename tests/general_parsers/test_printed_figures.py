"""Figs. 2, 3 and 4 over a grammar and k: their states are those of the canonical automaton."""

import re
from itertools import count
from pathlib import Path

import pytest

from checks.oracles.grammars import random_grammar_text
from general_parsers.figures.plan import GrammarAndK
from general_parsers.theory.grammar import GrammarError
from general_parsers.theory.item_sets import Given, ItemSet
from general_parsers.theory.methods import build_automaton
from lrmix.building.generators import generator_of
from lrmix.errors import UsageError
from lrmix.reproduction.paper import grammar_named
from lrmix.sentences import Sentences
from lrmix.styles import FIGURES, find_style
from specializer.generating.termination import DEFAULT_LIMIT
from tests.support.parsers import EXAMPLES, build, build_of, outcome, standalone

every_figure = pytest.mark.parametrize("style", FIGURES)


def spelled(kernel, lookaheads, sets):
    pairs = zip(kernel, lookaheads, strict=True)
    return sorted((rule.number, dot, sorted(sets.strings(bits))) for (rule, dot), bits in pairs)


@every_figure
@pytest.mark.parametrize(("name", "k"), [("G1", 2), ("G2", 1)])
def test_the_memo_table_makes_the_canonical_automaton(style, name, k, monkeypatch):
    """The parser is given no automaton. Each function of the residual says whose it is."""

    def comment(state):
        kernel, lookaheads = [i[:2] for i in state.items], [i.lookaheads for i in state.items]
        return repr(spelled(kernel, lookaheads, state.theory.sets))

    monkeypatch.setattr(ItemSet, "residual_comment", property(comment))
    plan = GrammarAndK(grammar := grammar_named(name), k, Given())
    program = generator_of(find_style(style).parse)({"plan": plan}, DEFAULT_LIMIT).program
    made = [f.comment for f in program.functions if re.match("parser_u|cps_parse_u", f.name)]
    automaton = build_automaton(grammar, "lr", k)
    expected = [repr(spelled(s.kernel, s.split, automaton.sets)) for s in automaton.states]
    assert sorted(made) == sorted(expected)


def test_states_are_named_as_in_the_automaton():
    made = build_of(EXAMPLES / "g1.y", style="fig2", k=2, passes="none")
    names = re.findall(r"(?m)^def parser_(\d+)\(", made.residual_parser.code)
    assert sorted(map(int, names)) == [*range(len(made.automaton.states))]


@pytest.mark.parametrize(
    ("style", "method", "k"),
    [(style, "lr", 1) for style in FIGURES]
    + [("fig2", "lalr", 1), ("fig3", "lr", 2), ("fig4", "lr", 0), ("fig4", "slr", 2)],
)
def test_random_grammars_with_conflicts_and_precedence(style, method, k):
    for seed in count(100 * FIGURES.index(style) + 10 * k + len(method)):
        made = build_of(random_grammar_text(seed, precedence=True), style=style, method=method, k=k)
        try:
            if len(made.automaton.states) in range(8, 40):
                break
        except GrammarError:
            continue
    plain = build(Path(made.path), general=True, style="direct", method=method, k=k)
    residual, general, sentences = made.module(), made.general_module(), Sentences(made.grammar)
    for pairs in map(sentences.pairs, sentences.mixed(12, largest=12)):
        assert outcome(residual, pairs) == outcome(general, pairs) == outcome(plain, pairs)


@every_figure
def test_actions_locations_and_start_symbols(style):
    grammar = """
        %language "python"
        %locations
        %start one two
        %%
        one: empty 'a' { $$ = $2 * 2 } 'b' { $$ = ($1, $3, @4.first_column) } ;
        two: one one { $$ = [$1, $2] } ;
        empty: %empty { $$ = ($0, @$.last_column) } ;
    """
    module, plain = standalone(build_of(grammar, style=style).source), build(grammar, general=True)
    assert module.parse("ab") == plain.parse("ab")
    assert module.parse("abab", "two") == plain.parse("abab", "two")


@every_figure
@pytest.mark.parametrize("general", [False, True])
def test_a_contextual_lexer_and_deep_and_long_input(style, general):
    grammar = 'start: item+\nitem: A "=" B | "(" item ")"\nA: /[a-z]/\nB: /[a-z0-9]/\n'
    module = build(grammar, general, suffix=".lark", style=style)
    assert [token.type for token in module.parse("a=a").children[0].children] == ["A", "B"]
    assert len(module.parse("a=1" * 600 + "(" * 1200 + "b=b" + ")" * 1200).children) == 601


@every_figure
@pytest.mark.parametrize("general", [False, True])
def test_an_action_runs_before_the_next_token_is_read(style, general):
    grammar = """
        %language "python"
        %{ log = [] %}
        %%
        list: item | list item ;
        item: 'a' ';' { log.append("item") } ;
    """
    module = build(grammar, general, style=style)
    module.parse_tokens((module.log.append(kind) or kind, None) for kind in "a;a;")
    assert module.log == ["a", ";", "item"] * 2


def test_ielr_is_refused_and_the_default_is_canonical():
    assert build_of(EXAMPLES / "g1.y", style="fig4").method == "lr"
    with pytest.raises(UsageError, match="lacks the method ielr: choose from lr, slr, lalr"):
        build_of(EXAMPLES / "g1.y", style="fig4", method="ielr")
