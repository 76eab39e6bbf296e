"""The combinators: the article's examples, any grammar against brute force, and bad use."""

import math
import re
from collections import Counter
from itertools import islice

import pytest

from checks.oracles.grammars import grammar_of, random_grammar_text
from general_parsers.gll import (
    AmbiguityError,
    ParseError,
    alt,
    bind,
    forward,
    red,
    regexp,
    seq,
    string,
    succeed,
)
from specializer import specialize
from tests.support.earley import recognize
from tests.support.enumeration import Endless, all_trees, leaves, short_inputs

number = regexp("[0-9]+", "number") >> int


@forward
def expr():
    return alt(
        red(seq(expr, string("+"), term), lambda x, _, y: x + y),
        red(seq(expr, string("-"), term), lambda x, _, y: x - y),
        term,
    )


@forward
def term():
    return term + "*" + factor >> (lambda x, _, y: x * y) | factor


@forward
def factor():
    return "(" + expr + ")" >> (lambda _, x, __: x) | number


def trees():
    tree = forward("tree")
    return tree.define(tree + tree | "a")


def failure(parser, text):
    with pytest.raises(ParseError) as caught:
        parser.parse(text)
    return caught.value.line, caught.value.column, str(caught.value.found), caught.value.expected


@pytest.mark.parametrize("specialized", [False, True])
def test_the_arithmetic_of_the_article(specialized):
    parser = expr.specialized(specialize) if specialized else expr
    assert list(parser("1*2+3*4")) == [14]
    assert list(parser("9-(5+2)")) == [2]
    assert failure(parser, "1+*") == (1, 3, "*", ("(", "number"))
    assert failure(parser, "1+2)") == (1, 4, ")", ("$end", "*", "+", "-"))
    assert failure(parser, "(1") == (1, 3, "", (")", "*", "+", "-"))


def test_the_left_recursion_of_the_article():
    s = forward()
    s <<= s + "a" | "a"
    assert list(s("aaa")) == [(("a", "a"), "a")]


def combinators_for(grammar, monadic):
    """With `monadic`, sequences are made of `bind` and `succeed`, as in the article."""
    parsers = [
        string(symbol.name) if grammar.is_terminal(number) else forward(symbol.name)
        for number, symbol in enumerate(grammar.symbols)
    ]

    def chain(done, rest):
        if not rest:
            return succeed(done)
        if not monadic:
            return seq(*rest) >> (lambda *values: done + values)
        return bind(rest[0], lambda value: chain((*done, value), rest[1:]))

    for lhs in range(grammar.terminal_count, len(parsers)):
        name = (grammar.symbols[lhs].name,)
        sides = [[parsers[s] for s in rule.rhs] for rule in grammar.rules if rule.lhs == lhs]
        parsers[lhs].define(alt(*(chain(name, side) for side in sides)))
    return parsers[grammar.starts[0]]


@pytest.mark.parametrize("monadic", [False, True])
def test_random_grammars_have_the_parses_that_brute_force_finds(monadic):
    for seed in range(20 if monadic else 40):
        grammar = grammar_of(random_grammar_text(seed))
        parser = combinators_for(grammar, monadic)
        if monadic and combinators_for(grammar, False)._program.endless:
            continue  # `bind` would have endlessly many values to try
        if seed < 2:
            parser = parser.specialized(specialize)
        for tokens, text in short_inputs(grammar, 20):
            verdict = recognize(grammar, tokens)
            if not verdict.accepted:
                names = tuple(sorted(grammar.terminal_names[kind] for kind in verdict.expected))
                assert failure(parser, text)[1::2] == (verdict.error_at + 1, names)
                continue
            try:
                expected = all_trees(grammar, tokens)
            except Endless:
                some = set(islice(parser(text), 10))
                assert len(some) == 10 and set(map(leaves, some)) == {text}
                assert parser.count_parses(text) == math.inf
            else:
                assert Counter(parser(text)) == Counter(expected)
                assert parser.count_parses(text) == len(expected)


def test_endlessly_many_results_come_one_by_one():
    s = forward()
    s <<= s >> (lambda n: n + 1) | string("a") >> len
    assert list(islice(s("a"), 50)) == list(range(1, 51))
    bound = forward()
    bound <<= bind(bound, lambda n: succeed(n + 1)) | string("a") >> len
    assert sorted(islice(bound("a"), 17)) == list(range(1, 18))
    assert len(set(islice(bound("a"), 40))) == 40


def test_a_cycle_that_makes_no_new_value_gives_it_once():
    a, b = forward(), forward()
    a <<= b | "x" | a
    b <<= a | "y" | "x"
    assert (list(a("x")), list(a("y"))) == (["x"], ["y"])


def test_a_huge_forest_is_counted_and_sampled():
    assert trees().count_parses("a" * 50) == math.comb(98, 49) // 50
    assert len(set(islice(trees()("a" * 50), 5))) == 5
    assert len(set(islice(bind(trees(), succeed)("a" * 20), 5))) == 5


def test_bind_gets_every_value_once():
    seen = []
    parser = bind(trees(), lambda value: seen.append(value) or succeed(value))
    assert Counter(parser("a" * 6)) == Counter(trees()("a" * 6))
    assert len(seen) == len(set(seen))


def test_bind_reads_what_no_grammar_can():
    field = bind(number + ":" >> (lambda n, _: n), lambda n: regexp(f".{{{n}}}"))
    assert (field + field).parse("2:1:3:abc") == ("1:", "abc")
    assert failure(field, "3:ab") == (1, 3, "a", ("/.{3}/",))


@pytest.mark.parametrize("wrap", [lambda p: p, lambda p: bind(p, succeed)])
def test_an_ambiguity_is_shown_where_it_is(wrap):
    parser = "b\n" + wrap(trees()) + "b"
    with pytest.raises(AmbiguityError, match="2:1: the input is ambiguous") as caught:
        parser.parse("b\naaab")
    assert set(caught.value.readings) == {
        "tree: tree tree  as  [a] [aa]",
        "tree: tree tree  as  [aa] [a]",
    }
    assert parser.parse("b\naaab", first=True) == next(parser("b\naaab"))


def test_functions_run_only_for_what_is_delivered():
    log = []
    word = regexp("[a-z]") >> log.append
    results = (word + "1" | word + "2" | word + word + "2")("x2")
    assert log == []
    assert list(results) == [(None, "2")] and log == ["x"]


def test_only_a_sequence_is_spread():
    pair = "a" + string("b")
    assert ((pair >> (lambda a, b: (b, a))) >> list).parse("ab") == ["b", "a"]
    assert (pair + "c").parse("abc") == ("a", "b", "c")
    assert (seq("a", "b") + "c").parse("abc") == (("a", "b"), "c")
    assert (seq() >> (lambda: 7)).parse("") == 7


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        ("[ ]*", ""),
        ("(?i)K", "\N{KELVIN SIGN}"),
        (re.compile("é+", re.I), "Éé"),
        ("(?<=<)x|y", "x"),
        ("(?=>)", ""),
        ("(a|)\\1b", "b"),
        ("[^a]", "\ud800"),
    ],
)
def test_pruning_loses_no_match(pattern, text):
    assert seq("<", alt(regexp(pattern)), "", ">").parse(f"<{text}>") == ("<", text, "", ">")


def test_long_and_deep_input_and_grammars():
    assert expr.parse("+".join("1" * 10_000)) == 10_000
    assert expr.parse("(" * 5000 + "1" + ")" * 5000) == 1
    right = forward()
    right <<= "a" + right >> (lambda _, n: n + 1) | succeed(0)
    assert right.parse("a" * 10_000) == 10_000
    tower = string("a")
    for _ in range(1500):
        tower = seq(tower) >> str
    assert tower.parse("a") == "a"


def test_bad_use_is_named():
    with pytest.raises(ValueError, match="item has not been defined"):
        forward("item").parse("")
    with pytest.raises(ValueError, match="defined already"):
        expr.define("a")
    with pytest.raises(TypeError, match="expected a parser or a str, not int"):
        seq("a", 1)
    with pytest.raises(TypeError, match="expected a function, not Parser"):
        number >> number
    with pytest.raises(TypeError, match="must be a str"):
        number.parse(b"1")
    assert failure(alt(), "a") == (1, 1, "a", ())
