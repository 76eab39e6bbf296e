"""Programs written for Lark give the same with `lrmix.lark`."""

import copy
import io
import logging
import pickle
import subprocess
import sys

import lark
import pytest
from lark.indenter import DedentError, Indenter
from lark.reconstruct import Reconstructor

import lrmix.lark
from checks.lark_random import compare, outcome, view
from lrmix.lark.internals import HAS_SLICES

LISTS = r"""
start: item+
?item: N | WORD | "(" item* ")" -> group | "[" item "]" | "nil" -> nil
N: /\d+/
WORD: /[a-z]+/
NOTE: /#.*/
%ignore /[ \n]+/
%ignore NOTE
"""
TEXTS = ("1 (a [[(2)]] # note\n nil)", "1 )", "(1\n $ 2)", "(a", "")


@pytest.fixture(autouse=True, params=["never", "now"])
def tier(request, monkeypatch):
    monkeypatch.setenv("LRMIX_SPECIALIZE", request.param)
    return request.param


def agree(program):
    expected = outcome(lambda: program(lark), [])
    assert outcome(lambda: program(lrmix.lark), []) == expected
    return expected[0]


def on_our_engine(module, grammar=LISTS, **options):
    parser = module.Lark(grammar, parser="lalr", **options)
    assert getattr(parser, "fallback_reason", None) is None
    return parser


@pytest.mark.parametrize("seed", range(12))
def test_random_grammars_and_options(seed, tier):
    compare(seed, texts=8, modes=[tier])


@pytest.mark.parametrize(
    "options", [{}, {"propagate_positions": True}, {"use_bytes": True}, {"debug": True}], ids=str
)
def test_trees_errors_and_recovery(options):
    theirs, ours = (on_our_engine(module, **options) for module in (lark, lrmix.lark))
    for text in TEXTS:
        text = text.encode() if "use_bytes" in options else text
        slices = [lark.TextSlice(text * 3, len(text), 2 * len(text))] if HAS_SLICES else []
        for given in text, *slices:
            for on_error in None, lambda error: True:
                expected = outcome(lambda: theirs.parse(given, on_error=on_error), [])  # noqa: B023
                assert outcome(lambda: ours.parse(given, on_error=on_error), []) == expected  # noqa: B023


def test_neither_parsing_nor_stepping_runs_larks_loop(monkeypatch):
    ours, expected = on_our_engine(lrmix.lark), on_our_engine(lark).parse(TEXTS[0])
    stepper = ours.parse_interactive(TEXTS[0])
    monkeypatch.delattr(lark.parsers.lalr_parser_state.ParserState, "feed_token")
    assert ours.parse(TEXTS[0]) == stepper.resume_parse() == expected
    assert type(ours.parse("1")) is lark.Tree and "larks_table" not in vars(ours.parser)


def test_match_examples():
    def program(module):
        parse = on_our_engine(module).parse
        with pytest.raises(module.UnexpectedInput) as caught:
            parse("a b )")
        return caught.value.match_examples(parse, {"open": ["(1"], "closed": ["1 b )"]})

    assert agree(program) == "closed"


def test_a_program_may_change_the_stacks_and_the_lexers_place():
    def program(module):
        stepper = on_our_engine(module).parse_interactive("1 ( skipped\n2 [3]")
        for token in stepper.iter_parse():
            if token == "skipped":
                state = stepper.parser_state
                del state.state_stack[-1], state.value_stack[-1]
                stepper.lexer_thread.state.line_ctr.feed("\n2")
        return sorted(stepper.choices()), stepper.copy().feed_eof(), stepper.feed_eof()

    assert "Unexpected" not in repr(agree(program))


def test_the_basic_lexer_needs_no_parser():
    def program(module):
        return [
            *on_our_engine(module, lexer="basic").parse_interactive("1 ) a").lexer_thread.lex(None)
        ]

    assert len(agree(program)) == 3


def test_deep_input_runs_each_method_once():
    class Counting(lark.Transformer):
        calls = 0

        def group(self, children):
            self.calls += 1

        def LPAR(self, token):
            self.calls += 1

    parser = on_our_engine(lrmix.lark, transformer=(counting := Counting()))
    with pytest.raises(lark.UnexpectedToken):
        parser.parse("(" * 3000 + ")" * 3001)
    assert counting.calls == 6000


def test_conflicts_are_settled_as_in_lark():
    grammar = 'start: W x x\nx.2: ","* ","\nW: "w"'
    assert agree(lambda m: on_our_engine(m, grammar).parse("w,,,"))[0] is lark.UnexpectedToken
    undecided = "start: a | b\na: W\nb: W\nW: /w/"
    assert agree(lambda module: on_our_engine(module, undecided)) is lark.GrammarError


def test_larks_extra_lookaheads_reach_the_lexer():
    """True LALR has no Y after "xz" here. Lark tries it, and so rejects a sentence."""
    grammar = 'start: a | "x" "z" W\na: "x" b\nb: "z" | a Y\nY.1: "w"\nW: /w/'
    assert (
        agree(lambda module: on_our_engine(module, grammar).parse("xzw"))[0] is lark.UnexpectedToken
    )


def test_lines_that_lark_does_not_count():
    agree(lambda module: on_our_engine(module, "start: X+\nX: /\\W|a/").parse("a\n\na"))


def test_indenters():
    class Blocks(Indenter):
        NL_type, INDENT_type, DEDENT_type, tab_len = "_NL", "_IN", "_OUT", 4
        OPEN_PAREN_types = CLOSE_PAREN_types = ()

    grammar = "start: line+\nline: /\\w+/ _NL [_IN line+ _OUT]\n_NL: /\\n */\n%declare _IN _OUT"
    for options in {"propagate_positions": True}, {"keep_all_tokens": True}:
        theirs, ours = (
            on_our_engine(module, grammar, postlex=Blocks(), **options)
            for module in (lark, lrmix.lark)
        )
        assert view(ours.parse(text := "a\n  b\n    c\nd\n  e\n")) == view(theirs.parse(text))
        with pytest.raises(DedentError):
            ours.parse("a\n  b\n c\n")


@pytest.mark.parametrize("interface", [0, 2])
def test_a_lexer_class(interface):
    class Kinds(lark.lexer.Lexer):
        __future_interface__ = interface

        def __init__(self, conf):
            pass

        def lex(self, given, *_):
            return (lark.Token("N", item) for item in getattr(given, "text", given))

    agree(lambda m: on_our_engine(m, "start: N N\n%declare N", lexer=Kinds).parse([1, 2]))
    agree(lambda m: on_our_engine(m, "start: N N\n%declare N", lexer=Kinds).parse([1, 2, 3]))


def test_saving_pickling_and_larks_cache(tmp_path):
    first = on_our_engine(lrmix.lark, cache=str(tmp_path / "cache"))
    first.save(file := io.BytesIO())
    loaded = (module.Lark.load(io.BytesIO(file.getvalue())) for module in (lark, lrmix.lark))
    cached = on_our_engine(lrmix.lark, cache=str(tmp_path / "cache"))
    assert cached.source_path == "<deserialized>"
    for parser in *loaded, cached, pickle.loads(pickle.dumps(first)), copy.deepcopy(first):
        assert parser.parse(TEXTS[0]) == first.parse(TEXTS[0])
        with pytest.raises(lark.UnexpectedToken):
            parser.parse(TEXTS[1])


def test_a_saved_parser_that_only_lark_can_run():
    lark.Lark('start: "x" | "y" a\na.2: a | "x"', parser="lalr").save(file := io.BytesIO())
    parser = lrmix.lark.Lark.load(io.BytesIO(file.getvalue()))
    assert "for ever" in parser.fallback_reason and parser.parse("x").data == "start"


def test_positions_pickle_as_larks_own():
    tree = on_our_engine(lrmix.lark, propagate_positions=True).parse(TEXTS[0])
    tree.children[1].meta.line = 7
    meta = pickle.loads(data := pickle.dumps(tree)).children[1].meta
    assert b"lrmix" not in data and (meta.line, meta.column, meta.end_line) == (7, 3, 2)


def test_tools_that_read_the_attributes():
    def program(module):
        parser = on_our_engine(module, maybe_placeholders=False)
        return Reconstructor(parser).reconstruct(parser.parse("1 (a nil)")), [*parser.lex("1 a")]

    assert agree(program)[0] == "1(a nil)"


def test_falling_back_is_announced(caplog):
    with caplog.at_level(logging.WARNING, "lrmix"):
        parser = lrmix.lark.Lark('start: "a" "b"', parser="cyk")
    assert "cyk" in parser.fallback_reason and parser.fallback_reason in caplog.text
    assert parser.parse("ab").data == "start"


def test_install():
    program = (
        "import lrmix.lark as ours; ours.install()\n"
        "from lark import Lark, Transformer; from lark.visitors import Interpreter\n"
        "from lrmix.lark.exceptions import VisitError; import lark\n"
        "assert (Lark, Transformer, Interpreter) == (ours.Lark, ours.Transformer, "
        "ours.visitors.Interpreter) and set(lark.__all__) < set(ours.__all__)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
