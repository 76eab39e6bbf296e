"""The push parser, and streams of tokens."""

import copy
import gc
import weakref
from itertools import chain, product, repeat

import pytest

from checks.oracles.grammars import random_automata
from general_parsers.runtime import follower
from general_parsers.runtime.replay import Replayer
from lrmix.errors import UsageError
from lrmix.sentences import Sentences
from tests.support.parsers import EXAMPLES, build, build_of, outcome, shared, standalone

LINES = """
    %language "python"
    %define api.push-pull both
    %parse-param {seen}
    %token N
    %%
    lines: %empty { $$ = [] } | lines sum ';' { $1.append($2); seen.append($2) }
         | lines error ';' { yyerrok } | lines '.' { YYACCEPT } ;
    sum  : N | sum '+' N { $$ = $1 + $3 } | sum '/' N { $$ = $1 // $3 } ;
"""


def feed(parser, text):
    for word in text.split():
        parser.feed(*(("N", int(word)) if word.isdigit() else (word, None)))
    return parser


def lines(text="", **options):
    return feed(shared(LINES).push_parser(**{"seen": []} | options), text)


def test_an_action_runs_as_soon_as_its_phrase_is_there():
    seen = []
    parser = lines("1 + 2", seen=seen)
    assert seen == [] and parser.expected() == ("+", "/", ";")
    feed(parser, ";")
    assert seen == [3] and parser.expected() == ("$end", ".", "N")
    assert parser.finish() == parser.finish() == [3]
    with pytest.raises(ValueError, match="has ended"):
        feed(parser, "1")


def test_a_wrong_token_and_an_early_end_leave_the_parser_as_it_was():
    parser = lines("1 + 2")
    with pytest.raises(shared(LINES).ParseError, match="1:4: unexpected 'N'; expected '\\+'"):
        feed(parser, "3")
    with pytest.raises(shared(LINES).ParseError, match="1:4: unexpected end of input"):
        parser.finish()
    with pytest.raises(shared(LINES).ParseError, match="unexpected 'nothing'"):
        parser.feed("nothing")
    assert feed(parser, "+ 4 ;").finish() == [7]


def test_a_copy_has_its_own_values_and_the_same_arguments():
    seen = []
    parser = lines("1 ; 2", seen=seen)
    assert feed(parser.copy(), "+ 5 ;").finish() == [1, 7]
    assert feed(parser, ";").finish() == [1, 2]
    assert seen == [1, 7, 2]


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_whatever_is_expected_can_be_tried_on_a_copy(duplicate):
    parser = lines("1 ;")
    ended = [feed(duplicate(parser), kind).has_ended for kind in parser.expected()]
    assert ended == [True, True, False] and not parser.has_ended


def test_a_copy_of_a_tree_that_grows_in_place():
    parser = shared('start: A*\nA: "a"', suffix=".lark", push=True).push_parser()
    for value in "123":
        parser.feed("A", value)
    other = parser.copy()
    other.feed("A", "4")
    assert (other.finish().children, parser.finish().children) == ([*"1234"], [*"123"])


def test_with_a_callback_it_recovers():
    errors = []
    assert lines("1 ; 2 3 4 ; + ; 5 ;", on_error=errors.append).finish() == [1, 5]
    assert [error.column for error in errors] == [4, 7]


def test_an_action_may_end_the_parse():
    assert lines("1 ; .").has_ended and lines("1 ; .").finish() == [1]
    parser = lines("1 /")
    with pytest.raises(ZeroDivisionError):
        feed(parser, "0")
    assert parser.has_ended and parser.expected() == ()
    with pytest.raises(ValueError, match="has ended"):
        parser.finish()


def test_max_depth():
    module = shared(EXAMPLES / "json.y", push=True)
    parser = feed(module.push_parser(max_depth=3), "[ [ [")
    with pytest.raises(module.ParseError, match=r"1:4: .* max_depth is 3"):
        parser.feed("[")


def test_only_a_module_that_asks_for_it_has_one():
    assert "PushParser" not in build_of(EXAMPLES / "g1.y").source
    module = standalone(build_of(EXAMPLES / "g1.y", style="direct", push=True).source)
    assert "push_parser" in module.__all__
    assert feed(module.push_parser(), "l r").finish().data == "S"
    with pytest.raises(UsageError, match="no push parser"):
        build_of(EXAMPLES / "g1.y", style="gll", push=True)


def pushed_outcome(module, pairs):
    parser = module.push_parser()
    try:
        for pair in pairs:
            expected = parser.expected()
            parser.feed(*pair)
            assert pair[0] in expected
        expected = parser.expected()
        return "value", parser.finish()
    except module.ParseError as error:
        assert error.expected == expected == parser.expected()
        return "error", error.line, error.column, str(error.found), error.expected


@pytest.mark.parametrize(("method", "k"), [*product(("lalr", "slr"), (1, 2)), ("lr", 0), ("lr", 3)])
def test_a_list_a_stream_and_pushed_tokens_give_the_same(monkeypatch, method, k):
    monkeypatch.setattr(follower, "MEMO_SIZE", 5)
    for text, automaton in random_automata(5, method, k, seed=k):
        module = build(text, general=True, method=method, k=k, push=True)
        sentences = Sentences(automaton.grammar, k)
        for pairs in map(sentences.pairs, sentences.mixed(20)):
            wanted = outcome(module, pairs)
            assert outcome(module, iter(pairs)) == wanted, (text, pairs)
            assert pushed_outcome(module, pairs) == wanted, (text, pairs)


class Value:
    pass


@pytest.mark.parametrize("style", ["fast", "direct", "cps"])
def test_a_stream_keeps_no_more_than_its_stack(style):
    alive, most = weakref.WeakSet(), 0

    def tokens():
        nonlocal most
        for kind in chain(repeat("x", 2000), "?"):
            alive.add(value := Value())
            most = max(most, len(alive))
            yield kind, value

    module = shared("s: | s 'x' ;", style=style, actions="none")
    assert outcome(module, tokens()) == ("error", 1, 2001, "?", ("$end", "x"))
    assert most < 5


@pytest.mark.usefixtures("usual_collector")
def test_the_follower_s_memo_is_bounded_and_leaves_no_cycles(monkeypatch):
    monkeypatch.setattr(follower, "MEMO_SIZE", 100)
    module, sizes = shared("s: | s '(' s ')' | s '[' s ']' ;", actions="none"), []

    def tokens():  # no two of these phrases have the same stack
        for opening in product("([", repeat=9):
            yield from zip(opening, repeat(None))
            yield from zip((")]"[kind == "["] for kind in reversed(opening)), repeat(None))
        sizes.extend(len(o.memo) for o in gc.get_objects() if type(o) is Replayer)

    while gc.collect():  # some garbage of earlier tests takes a second collection
        pass
    module.parse_tokens(tokens())
    assert gc.collect() < 20
    assert len(sizes) == 1 and sizes[0] < 120
