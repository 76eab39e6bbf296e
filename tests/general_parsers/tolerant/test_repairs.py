"""`parse_tolerant` on grammars without actions: the repairs, the tree, and what any text gives."""

import pickle
from random import Random

import lark
import pytest

from checks.broken_texts import damaged, noise, token_spans
from general_parsers.runtime.tolerant import repairing
from lrmix.sentences import Sentences
from tests.general_parsers.tolerant.grammars import JSON, PROGRAM, blocks, json_trees, leaves, told
from tests.support.parsers import EXAMPLES, build, build_of, outcome
from tests.support.work import lines_run


def best(module, text):
    return [(e.line, e.column, e.repairs[0]) for e in module.parse_tolerant(text).errors]


@pytest.fixture
def small_budget(monkeypatch):
    monkeypatch.setattr(repairing, "SEARCH_STEPS", 300)
    monkeypatch.setattr(repairing, "TEXT_STEPS", 300)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (JSON, []),
        ("[1 2]", [(1, 4, "insert ','")]),
        ("[1,, 2]", [(1, 4, "delete ','")]),
        ("[1, @#@ 2]", [(1, 5, "delete '@#@'")]),
        ("[1: 2]", [(1, 3, "delete ':', insert ','")]),
        ('{"a": [[1', [(1, 10, "insert ']', insert ']', insert '}'")]),
        ('{"a": "b": 1}, "c": 2}', [(1, 10, "insert '{' at 1:6")]),
        ("[1 2, 3 4]", [(1, 4, "insert ','"), (1, 9, "insert ','")]),
        ("[1 2 , , 3]", [(1, 4, "insert ','"), (1, 8, "delete ','")]),
    ],
)
def test_the_best_repairs(text, expected):
    assert best(json_trees(), text) == expected


def test_all_cheapest_repairs_come_with_their_edits():
    (error,) = json_trees().parse_tolerant("[1 2]").errors
    assert isinstance(error, json_trees().ParseError)
    assert error.repairs == ("insert ','", "delete '2'")
    edits = [(a, t.type, t.start_pos, t.end_pos) for r in error.repairs for a, t in r.edits]
    assert edits == [("insert", ",", 2, 2), ("delete", "NUMBER", 3, 4)]


@pytest.mark.parametrize(
    ("text", "repair", "meant"),
    [
        ("a = (1 + 2\nb = 3\n", "insert ')'", "a = (1 + 2)\nb = 3\n"),
        ("while a\n  b = 1\n", "insert ':'", "while a:\n  b = 1\n"),
        ("a = 1\n  b = 2\n  c = 3\nd = 4\n", "delete _INDENT", "a = 1\nb = 2\nc = 3\nd = 4\n"),
        ("while a:\nb = 1\nc = 2\n", "insert _INDENT", "while a:\n b = 1\nc = 2\n"),
        ("while a:\n  b = 1\n c = 2\n", "delete this indentation", "while a:\n b = 1\nc = 2\n"),
        ("a = 1 ! + 2\n", "delete '!'", "a = 1 + 2\n"),
        ("a = 1 + + type\n", "delete '+'", "a = 1 + type\n"),
        ("while a:\n  b = [1", "insert ']', insert _NEWLINE", "while a:\n  b = [1]\n"),
    ],
)
def test_behind_an_indenter_and_a_contextual_lexer(text, repair, meant):
    value, (error,) = blocks().parse_tolerant(text)
    assert (error.repairs[0], value) == (repair, blocks().parse(meant))


def test_edits_are_marked_in_the_tree():
    tree, errors = blocks().parse_tolerant("a = [1, 2, 3, 4 5]\nb = 1 + + 2\nc =\n")
    first, second, third = tree.children
    assert [token.type for token in first.children[1].meta.inserted] == ["COMMA"]
    assert second.children[1].meta.skipped == ["+"] and not hasattr(first.meta, "skipped")
    for copied, again in (third, errors), pickle.loads(pickle.dumps((third, errors))):
        name, made = copied.children
        assert made.inserted and not hasattr(name, "inserted")
        assert (made.line, made.column, made.end_column) == (3, 4, 4)
        assert again[2].repairs[0].edits == (("insert", made),)


def check(module, text):
    """The first error is that of `parse`, the tokens parse, and no character is unaccounted for."""
    tree, errors = module.parse_tolerant(text)
    plain = outcome(module, text)
    assert plain[0] == ("error" if errors else "value")
    if errors and "indentation" not in errors[0].message:
        first = errors[0]
        assert plain[1:] == (first.line, first.column, str(first.found), first.expected)
    tokens = leaves(tree)
    assert module.parse_tokens([(token.type, token) for token in tokens]) == tree
    edits = [edit for error in errors for edit in error.repairs[0].edits]
    inserted = [token for token in tokens if hasattr(token, "inserted")]
    assert inserted == [token for action, token in edits if action == "insert"]
    rest = [*text]
    for token in tokens + [token for _, token in edits]:
        rest[token.start_pos : token.end_pos] = " " * (token.end_pos - token.start_pos)
    assert not "".join(rest).strip()
    marks = (getattr(n.meta, m, ()) for n in tree.iter_subtrees() for m in ("inserted", "skipped"))
    assert sum(map(len, marks)) == len(edits)
    return len(errors)


def subjects():
    return (json_trees(), JSON), (blocks(keep_all_tokens=True), PROGRAM)


def test_one_slip_gives_about_one_error():
    for module, text in subjects():
        spans, chance = token_spans(module, text), Random(0)
        counts = [n for _ in range(100) if (n := check(module, damaged(text, spans, chance)))]
        assert len(counts) > 50 and sum(counts) < 1.2 * len(counts)


def test_any_text_gives_a_tree_of_tokens_that_parse(small_budget):
    for module, text in subjects():
        spans, chance = token_spans(module, text), Random(1)
        for size in range(60):
            check(module, noise(text, spans, chance, size * 3))
            check(module, damaged(text, spans, chance, edits=5)[: size * 3])


@pytest.mark.parametrize("name", ["g1.y", "g2.y", "expression.y", "calculator.y"])
def test_damaged_sentences_of_other_grammars(name, small_budget):
    made = build_of(EXAMPLES / name, tolerant=True, actions="tree")
    module, words = made.general_module(), made.entry_settings["vocabulary"]
    texts = words["literals"] | words["stand_ins"]
    for tokens in Sentences(made.grammar).mixed(30, largest=12):
        check(module, " ".join(texts[kind] for kind in tokens))


def test_a_dead_end_is_left_or_else_gives_no_value():
    module = build("%%\ns : 'a' 'b' | 'a' 'c' error ;", general=True, tolerant=True)
    assert leaves(module.parse_tolerant("ac??b?a?").value) == ["a", "b"]
    value, (error,) = build("%%\ns : 'a' error ;", general=True, tolerant=True).parse_tolerant("a")
    assert (value, error.repairs) == (None, ())


@pytest.mark.parametrize(
    ("first", "unit"), [("", None), ("a = ", "("), ("a = ", "1 ** 1 ** 1 ** ) "), ("", "? a\n")]
)
def test_the_work_is_linear(first, unit, small_budget):
    spans = token_spans(module := blocks(), PROGRAM)

    def work(length):
        text = unit * (length // len(unit)) if unit else noise(PROGRAM, spans, Random(2), length)
        return lines_run(module.parse_tolerant, first + text)

    size = 300 if unit == "(" else 1200
    assert work(3 * size) < 5 * work(size)  # if it were quadratic, 9


def test_the_result_does_not_depend_on_earlier_calls():
    text = noise(PROGRAM, token_spans(blocks(), PROGRAM), Random(3), 40)
    assert told(blocks().parse_tolerant(text)) == told(blocks().parse_tolerant(text))


def test_tokens_have_the_places_that_parse_gives_them():
    def places(tree):
        return [(type(t), t.type, str(t), t.line, t.column, t.end_pos) for t in leaves(tree)]

    for options in {}, {"lark_trees": True}:
        module = blocks(keep_all_tokens=True, **options)
        tree, errors = module.parse_tolerant(PROGRAM.replace("done = 1", "done =?1"))
        assert len(errors) == 1 and places(tree) == places(module.parse(PROGRAM))
    assert type(tree) is lark.Tree


def test_max_depth_ends_the_parse():
    value, errors = json_trees().parse_tolerant("[1 " + "[" * 500, max_depth=200)
    assert value is None and "max_depth is 200" in errors[-1].message
