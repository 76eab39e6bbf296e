"""Native parsers against pure ones and against Lark: the same values, trees and errors."""

import copy
import json
import pickle
import re
import traceback
from random import Random

import lark
import pytest
from lark.indenter import Indenter

import lrmix
from bench.oracles import lark_peer, scanners
from lrmix.instances import parser_of
from lrmix.native.timing import repeater
from lrmix.options import Options
from lrmix.readers.formats import read_grammar
from lrmix.sentences import Sentences
from tests.support.native import both, grammar_file, native, needs_tools
from tests.support.parsers import EXAMPLES, build_of, outcome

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

ACTIONS = r"""
%language "python"
%{
call, cdef, count = "call", "cdef", 0

def len(value):
    return "hidden"
%}
%token WORD /[a-z]+/
%%
all: %empty { $$ = [] } | all one { $1.append($2) } ;
one: '1' { $$ = (call, cdef, len($1), 1 << int($1 + "00"), int($1) / 2, 1 if $1 else 2.0) }
   | '0' { $$ = ["ab"[1] * 2, "a"[0] == 97, 7 // -2, (1 < 2) + 1] + [n for n in (1, 2.5)] }
   | '2' WORD { $$ = [include * 2 for include in $2] }
   | '3' WORD { global count; count += 1; $$ = (lambda: $2.upper())() + str(count) }
   | '4' WORD {
         try:
             $$ = int($2)
         except ValueError as NULL:
             $$ = type(NULL).__name__
     }
   | '5' WORD { $$ = parse("2" + $2) }
   | '6' { char = "é\ud800"; $$ = f"{char!a:>12}" }
   | '7' { $$ = undefined }
   | '8' { for _ in $1: $$ = 1 // 0 }
   | '9' { $$ = (lambda: [][0])() }
   ;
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


def blocks(**options):
    return both(grammar_file(BLOCKS, ".lark"), **{"postlex": Layout(), **options})


def damaged(text, count):
    random = Random(0)
    for _ in range(count):
        start, other = random.randrange(len(text)), random.randrange(len(text))
        yield (
            text[:start]
            + text[other : other + random.randrange(3)]
            + text[start + random.randrange(3) :]
        )


def told(module, given, **options):
    """All that a caller can see of a parse."""
    errors = []
    parse = module.parse if isinstance(given, str) else module.parse_tokens
    try:
        result = lark_peer.outline(parse(given, on_error=errors.append, **options))
    except (module.ParseError, ArithmeticError, ValueError) as error:
        result = type(error), str(error)
    return result, [(str(error), error.found.type, error.expected) for error in errors]


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("json.y", '{"a": [1, -2.5e3, "é\\n😀", null], "b": {"": [true, false, []]}}', {}),
        ("calculator.y", "1 + 2 * (3 - 4)\nsqrt(16) / -2\n\n7 - 1\n", {}),
        ("g3.y", "(( Twice (x y) = (cons x (call F (quote 'nil) y)) ))", {"style": "cps"}),
        ("lr2.y", "a: b c d: e f: g", {"k": 2, "style": "direct"}),
    ],
)
def test_examples(name, text, options):
    ours, pure = both(EXAMPLES / name, **options)
    assert outcome(ours, text)[0] == "value"
    for changed in (text, "", *damaged(text, 150)):
        assert told(ours, changed) == told(pure, changed), changed
        assert told(ours, changed, max_depth=5) == told(pure, changed, max_depth=5), changed
    sentences = Sentences(read_grammar(EXAMPLES / name, Options()).grammar)
    for tokens in sentences.mixed(60):
        pairs = [
            (kind, "sqrt" if kind == "FUNCTION" else "1") for kind, _ in sentences.pairs(tokens)
        ]
        if "^" not in dict(pairs) and "FUNCTION" not in dict(pairs):
            for form in (list, iter, ours.prepare_tokens):
                assert told(ours, form(pairs)) == told(pure, pairs), pairs


def test_json_gives_what_the_standard_library_gives():
    text = (EXAMPLES / "sample.json").read_text(encoding="utf-8")
    assert repr(native(EXAMPLES / "json.y").parse(text)) == repr(json.loads(text))


def test_prepared_tokens_are_a_sequence_of_pairs():
    ours, pure = both(EXAMPLES / "json.y")
    pairs = [("[", None), *[("NUMBER", "1"), (",", None)] * 40_000, ("true", None), ("]", None)]
    array = ours.prepare_tokens(iter(pairs))
    assert (len(array), array[1], list(array)) == (len(pairs), pairs[1], pairs)
    assert ours.parse_tokens(array) == pure.parse_tokens(array) == [1] * 40_000 + [True]
    assert outcome(native(EXAMPLES / "calculator.y"), array)[0] == "error"
    repeater(ours, [ours.PARSER.codes["true"]])(3)
    for wrong, error in (([1], TypeError), ([(1, 2, 3)], ValueError), ([([], 1)], TypeError)):
        with pytest.raises(error):
            ours.parse_tokens(wrong)
    with pytest.raises(TypeError, match="must be a str"):
        ours.parse(b"1")


def test_actions_mean_what_they_mean_in_python():
    ours, pure = both(grammar_file(ACTIONS))
    text = "012ab3cd3ef4gh5ij6"
    assert repr(ours.parse(text)) == repr(pure.parse(text))
    assert ours.count == 2
    assert native(grammar_file(ACTIONS)).count == 0


@pytest.mark.parametrize(
    ("text", "error"), [("7", NameError), ("8", ZeroDivisionError), ("9", IndexError)]
)
def test_a_traceback_leads_to_the_action(text, error):
    path = grammar_file(ACTIONS)
    with pytest.raises(error) as caught:
        native(path).parse(text)
    frames = [frame for frame in traceback.extract_tb(caught.tb) if frame.filename == str(path)]
    assert f"'{text}'" in frames[0].line


@pytest.mark.parametrize(
    "options", [{}, {"postlex": OwnLayout()}, {"transformer": Names()}, {"lark_trees": True}]
)
def test_indentation_keywords_and_terminals_that_need_re(options):
    (ours, pure), (plain, _) = blocks(**options), blocks()
    assert outcome(ours, PROGRAM)[0] == "value"
    for text in (PROGRAM, PROGRAM[:40], *damaged(PROGRAM, 150)):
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
    for same in (tree.copy(), copy.deepcopy(tree), pickle.loads(pickle.dumps(tree))):
        assert same == tree and lark_peer.outline(same) == expected
    for token in tokens:
        text = PROGRAM[token.start_pos : token.end_pos]
        assert (token.encode(), hash(token), token + "", token.value) == (
            (text.encode(), hash(text), text, text)
        )
    token = tokens[0]
    token.value, token.type, token.end_pos = tree, "OTHER", 9
    assert (token.update(value="z").type, token.end_column, tree.meta.empty) == ("OTHER", 3, True)


def test_the_compiled_scanner_against_re():
    """Each start symbol is a lexing context with random terminals of its own."""
    random, lines, starts = Random(1), [], []
    for number in range(12):
        names = [f"T{number}_{letter}" for letter in "ABC"]
        for name in names:
            while not re._parser.parse(regex := scanners.random_regex(random, 1)).getwidth()[0]:
                pass
            lines.append(f"{name}: /{regex}/{random.choice(['', '', 'i', 's'])}")
        starts.append(f"start{number}")
        lines.append(f"{starts[-1]}: ({' | '.join(names)})*")
    path = grammar_file("\n".join(lines), ".lark")
    parser = parser_of(native(path, start=starts))
    lexicon = build_of(path, starts=tuple(starts)).lexicon
    assert len(lexicon.entries) > 12
    for context in range(len(lexicon.entries)):
        for text in scanners.random_texts(context, [], 150):
            found = scanners.tokens_by(
                lambda *place: parser.lexer.scan(*place)[0], parser.lexer.cursor_for(text), context
            )
            assert found == scanners.tokens_by_re(lexicon, text, context), text


def test_a_grammar_of_the_corpus():
    entry = (lark_peer.shared_json(lark_peer.CORPUS / "expected.json") or {}).get("dbml")
    if entry is None:
        pytest.skip("there is no corpus")
    path, options = lark_peer.CORPUS / entry["grammar"], lark_peer.corpus_options(entry)
    ours, theirs = native(path, **options), lark.Lark.open(path, **options)
    for sample in entry["samples"]:
        text = (lark_peer.CORPUS / sample["path"]).read_text(encoding="utf-8")
        assert isinstance(lark_peer.our_outcome(ours, text), list)
        for changed in (text, *damaged(text, 10)):
            assert lark_peer.our_outcome(ours, changed) == lark_peer.lark_outcome(theirs, changed)
