"""Native parsers of a Lark grammar: trees, tokens, the indenter and the scanner."""

import copy
import gc
import pickle
import threading
import weakref
from contextlib import suppress
from functools import cache

import lark
import pytest
from lark.indenter import Indenter

import lrmix
import lrmix.lark
from checks.oracles import lark_peer, scanners
from checks.oracles.lexicons import RandomLexicon, in_larks_notation
from lrmix.loader.instances import parser_of
from lrmix.readers.lark_options import LarkOptions
from tests.support.native import (
    CACHE,
    damaged,
    grammar_file,
    leaks,
    native,
    needs_tools,
    quickly,
    told,
)
from tests.support.parsers import build_of, outcome

pytestmark = needs_tools

BLOCKS = r"""
start: _NEWLINE? statement*
?statement: "if"i expression ":" _NEWLINE _INDENT statement+ _DEDENT -> branch
          | NAME "=" expression _NEWLINE -> assign
?expression: NAME | STRING | NUMBER | "(" [expression ("," expression)*] ")" -> group
NAME: /[^\W\d]\w*/
STRING: /(["']).*?\1/
NUMBER.2: /\d+(?!\w)/
_NEWLINE: /(\r?\n[\t ]*)+/
%ignore " "
%declare _INDENT _DEDENT
"""
PROGRAM = """if (a,
 b):
    größe = 'x"'

    IF ():
\t x = if
longer_than_a_short_token_is = "😀"
"""


class Layout(Indenter):
    NL_type, INDENT_type, DEDENT_type, tab_len = "_NEWLINE", "_INDENT", "_DEDENT", 8
    OPEN_PAREN_types, CLOSE_PAREN_types = ("LPAR",), ("RPAR",)


class OwnLayout(Layout):
    def process(self, stream):
        return super().process(stream)


class Names(lark.Transformer):
    NUMBER = int
    group = tuple


@cache
def grammar():
    """Each start symbol after the first is a lexing context with random terminals of its own."""
    lines, starts = [BLOCKS], ["start"]
    for number in range(8):
        patterns = [each for each in RandomLexicon(number).patterns if "(?P=" not in each.text]
        names = [f"T{number}_{each.name}" for each in patterns]
        lines += [f"T{number}_{each.name}: {in_larks_notation(each)}" for each in patterns]
        starts.append(f"start{number}")
        lines.append(f"{starts[-1]}: ({' | '.join(names)})*")
    return grammar_file("\n".join(lines), ".lark"), starts


def blocks(**options):
    path, starts = grammar()
    options = {"postlex": Layout(), "start": starts, "propagate_positions": True, **options}
    return native(path, **options), lrmix.load(path, cache=CACHE, **options)


def places(tree):
    return [
        [
            getattr(node.meta, name, None)
            for name in ("line", "column", "end_pos", "container_column")
        ]
        for node in tree.iter_subtrees()
    ]


@pytest.mark.parametrize("options", [{}, {"postlex": OwnLayout()}, {"transformer": Names()}])
def test_indentation_keywords_and_terminals_that_need_re(options):
    (ours, pure), (plain, _) = blocks(**options), blocks()
    assert outcome(ours, PROGRAM)[0] == "value"
    for text in (PROGRAM, PROGRAM[:40], *damaged(PROGRAM, 100)):
        if "postlex" not in options or outcome(plain, text)[0] == "value":
            assert told(ours, text) == told(pure, text), text


def test_trees_and_tokens_are_extension_types_that_behave_as_the_classes():
    ours, pure = blocks()
    tree = ours.parse(PROGRAM)
    tokens = list(tree.scan_values(bool))
    assert isinstance(tree, lrmix.Tree) and type(tree) is not lrmix.Tree
    assert all(
        isinstance(token, lrmix.Token) and type(token) is not lrmix.Token for token in tokens
    )
    expected = lark_peer.outline(pure.parse(PROGRAM))
    assert places(tree) == places(pure.parse(PROGRAM))
    for same in (tree.copy(), copy.deepcopy(tree), pickle.loads(pickle.dumps(tree))):
        assert same == tree and lark_peer.outline(same) == expected
    for token in tokens:
        text = PROGRAM[token.start_pos : token.end_pos]
        assert (token.encode(), hash(token), token + "", token.value) == (
            (text.encode(), hash(text), text, text)
        )
    token = tokens[0]
    token.value, token.type, token.end_pos = tree, "OTHER", 9
    assert (token.update(value="z").type, token.end_column, tree.meta.line) == ("OTHER", 3, 1)


def test_a_cycle_through_a_tree_is_collected():
    class Witness:
        pass

    tree = blocks()[0].parse(PROGRAM)
    assert all(gc.is_tracked(x) for node in tree.iter_subtrees() for x in (node, node.children))
    seen = weakref.ref(witness := Witness())
    tree.children[0].children += [tree, witness]
    del tree, witness
    gc.collect()
    assert seen() is None


def test_a_deep_tree_is_freed_in_a_small_thread():
    trees = [blocks()[0].parse(f"x = {'(' * 20_000}{')' * 20_000}\n")]
    before = threading.stack_size(64 * 1024)
    try:
        (thread := threading.Thread(target=trees.clear)).start()
    finally:
        threading.stack_size(before)
    thread.join()
    assert not trees


def test_the_compiled_scanner_against_re():
    path, starts = grammar()
    parser = parser_of(blocks()[0])
    lexicon = build_of(
        path, starts=tuple(starts), lark=LarkOptions(always_accept=("_NEWLINE",))
    ).lexicon
    assert len(lexicon.entries) > 12
    texts = [text for number in range(8) for text in RandomLexicon(number).texts(10)]
    for context in range(len(lexicon.entries)):
        for text in texts:
            found = scanners.tokens_by_scan(
                parser.lexer.scan, parser.lexer.cursor_for(text), context
            )
            assert found == scanners.tokens_by_re(lexicon, text, context), text


@cache
def with_larks_classes():
    grammar = BLOCKS.replace("(?!\\w)", "").replace("([\"']).*?\\1", "\"[^\"]*\"|'[^'\\n]*'")
    options = {"parser": "lalr", "postlex": Layout(), "propagate_positions": True}
    with quickly():
        return lrmix.lark.Lark(grammar, native=True, **options), lark.Lark(grammar, **options)


def test_trees_and_tokens_of_exactly_larks_classes():
    def seen(parser, text):
        try:
            tree = parser.parse(text)
        except lark.LarkError as error:
            return type(error), getattr(error, "line", None)
        tokens = [
            (
                type(token),
                token.encode(),
                hash(token),
                *(getattr(token, s) for s in token.__slots__),
            )
            for token in tree.scan_values(bool)
        ]
        return tree, {*map(type, tree.iter_subtrees())}, places(tree), tokens

    ours, theirs = with_larks_classes()
    assert ours.parser.tiers.residual.lexes and seen(ours, PROGRAM)[1] == {lark.Tree}
    for text in (PROGRAM, 'a = "1\n\n2"\nb = c\n', *damaged(PROGRAM, 100)):
        assert seen(ours, text) == seen(theirs, text), text


def test_no_tree_leaks():
    parsers = blocks()[0], with_larks_classes()[0]

    def work():
        for parser in parsers:
            with suppress(lrmix.ParseError, lark.LarkError):
                parser.parse("x = (a, (b, ?")
            tree = parser.parse(f"x = (a, {'y' * 30})\n")
            next(tree.scan_values(bool)).value = tree

    assert not leaks(work)
