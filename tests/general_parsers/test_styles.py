"""Every deterministic style and method, general and residual, against the others and Earley."""

import ast
import json
from itertools import count, product
from pathlib import Path

import pytest

from checks.oracles.grammars import random_grammar_text
from general_parsers.theory.conflicts import conflicts
from general_parsers.theory.grammar import GrammarError
from general_parsers.theory.methods import METHODS
from lrmix.sentences import Sentences
from tests.support.earley import recognize
from tests.support.parsers import (
    DETERMINISTIC,
    EXAMPLES,
    ROOT,
    SEARCHING,
    build,
    build_of,
    outcome,
    shared,
)

ARTICLE = (
    "expr : expr '+' term { $$ = $1 + $3; } | expr '-' term { $$ = $1 - $3; } "
    "| term { $$ = $1; } ; term : '(' expr ')' { $$ = $2; } | num { $$ = $1; } ; "
    "num : '0' { $$ = 0; } | '1' { $$ = 1; } ;"
)
every_style = pytest.mark.parametrize("style", DETERMINISTIC)
searching_too = pytest.mark.parametrize("style", DETERMINISTIC + SEARCHING)


def random_builds(seed, wanted, **options):
    """Every other grammar is free of conflicts; the rest have precedence, and may have some."""
    for number in count(seed):
        exact = wanted % 2 == 1
        made = build_of(random_grammar_text(number, precedence=not exact), **options)
        try:
            if conflicts(made.automaton) and exact:
                continue
        except GrammarError:
            continue
        yield made, exact
        if not (wanted := wanted - 1):
            return


@every_style
@pytest.mark.parametrize(("method", "k"), [*product(METHODS, (1, 2)), ("lr", 0)])
def test_random_grammars(style, method, k):
    seed = 1000 * (DETERMINISTIC.index(style) + 10 * METHODS.index(method) + 100 * k)
    for made, exact in random_builds(seed, 2 if k == 1 else 1, style=style, method=method, k=k):
        grammar, residual, general = made.grammar, made.module(), made.general_module()
        plainest = build(Path(made.path), general=True, style="direct", method=method, k=k)
        sentences = Sentences(grammar, seed)
        for size in range(12):
            tokens = sentences.damaged(size) if size % 2 else sentences.valid(size)
            pairs = sentences.pairs(tokens)
            text = "".join(kind for kind, _ in pairs)
            found = outcome(residual, pairs)
            assert found == outcome(general, iter(pairs)) == outcome(plainest, pairs)
            assert found == outcome(residual, text) == outcome(general, text)
            if exact:
                assert (found[0] == "value") == recognize(grammar, tokens).accepted


@searching_too
def test_the_grammar_of_the_article_on_recursive_ascent(style):
    assert shared(ARTICLE, style=style, actions="python").parse("1+(1-0)") == 2


@searching_too
@pytest.mark.parametrize("general", [False, True])
def test_actions_run_in_order_and_reach_below_their_rule(style, general):
    grammar = """
        %language "python"
        %{ log = [] %}
        %start one two
        %%
        one: 'a' { log.append($1); $$ = 7 } empty 'b' { $$ = ($1, $2, $3, $4) } ;
        two: one one { $$ = [$1, $2] } ;
        empty: %empty { log.append("empty") } ;
    """
    module = build(grammar, general, style=style)
    assert module.parse("ab") == ("a", 7, None, "b")
    assert module.log == ["a", "empty"]
    assert module.parse("abab", "two") == [("a", 7, None, "b")] * 2


@searching_too
def test_two_tokens_of_lookahead(style):
    tree = shared(EXAMPLES / "lr2.y", style=style, k=2).parse("a: b c d: e")
    assert [rule.children[0] for rule in tree.find_data("rule")] == ["a", "d"]


@searching_too
@pytest.mark.parametrize(
    "text",
    [
        (EXAMPLES / "sample.json").read_text(encoding="utf-8"),
        r'["\ud83d\ude00 \ud83d \ude00\u00e9\\n\/\b\f\n\r\t\"", "é😀", {"\u0041": {}, "A": []}]',
        "[0, -0, -0.0, 1e5, 1E-2, 12345678901234567890, -Infinity, Infinity, NaN]",
        *(
            "[1,]",
            "01",
            "1.",
            "-",
            '"\t"',
            r'"\x"',
            r'"\u12"',
            "{1: 2}",
            "[1] 2",
            "",
            "nul",
            "-NaN",
        ),
    ],
)
def test_json_is_that_of_the_standard_library(style, text):
    found = outcome(shared(EXAMPLES / "json.y", style=style), text)
    try:
        assert repr(found) == repr(("value", json.loads(text)))
    except json.JSONDecodeError:
        assert found[0] == "error"


@every_style
def test_nothing_of_the_theory_is_left(style):
    residual = build_of(EXAMPLES / "g2.y", style=style, method="lr").residual_parser
    nodes = list(ast.walk(ast.parse(residual.body)))
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    used |= {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    theory = {"automaton", "grammar", "state", "kernel", "transitions", "goto", "decide", "rule"}
    assert used.isdisjoint({*theory, "continuations", "lookup", "collapse", "evaluate"})
    assert not any(isinstance(node, ast.Slice) for node in nodes)
    assert not any(each.package == "general_parsers" for each in residual.imports)
    assert residual.static_failures == ()


def test_cps_without_collapse_gets_dynamic_continuations(tmp_path):
    source = (ROOT / "general_parsers" / "cps.py").read_text(encoding="utf-8")
    assert "collapse(c0)" in source
    (edited := tmp_path / "uncollapsed.py").write_text(source.replace("collapse(c0)", "c0"))
    uncollapsed, shipped = (build(EXAMPLES / "g1.y", style=s) for s in (str(edited), "cps"))
    for text in ("l l r l r r l r", "l l r", "l r r"):
        pairs = [(word, word) for word in text.split()]
        assert outcome(uncollapsed, pairs) == outcome(shipped, pairs)


def constructor_lets(source):
    """Results of reductions that are built only to be taken apart at once (3.1.3)."""
    return sum(
        isinstance(node.targets[0], ast.Tuple)
        and isinstance(node.value, ast.Tuple)
        and len(node.value.elts) == 4
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Assign)
    )


def test_the_postprocessor_removes_the_constructor_lets():
    def lets(*without):
        made = build_of(EXAMPLES / "g3.y", style="direct", without=without)
        return constructor_lets(made.residual_parser.body)

    assert lets("constructor_lets") > 0
    assert lets() == 0
