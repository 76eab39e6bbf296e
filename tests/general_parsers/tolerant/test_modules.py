"""Tolerant modules of every form agree, and what cannot be tolerant is refused."""

from random import Random

import pytest

from checks.broken_texts import damaged, token_spans
from general_parsers.runtime.input.postlex import Indenter
from lrmix.errors import UsageError
from lrmix.readers.lark_options import LarkOptions
from tests.general_parsers.tolerant.grammars import BLOCKS, JSON, PROGRAM, blocks, json_trees, told
from tests.general_parsers.tolerant.test_actions import LOGGING
from tests.support.command_line import lrmix
from tests.support.native import grammar_file, native, needs_tools
from tests.support.parsers import DETERMINISTIC, EXAMPLES, build, build_of, shared, standalone


def agree(one, another, text, count=20):
    spans, chance = token_spans(one, text), Random(0)
    for _ in range(count):
        broken = damaged(text, spans, chance)
        assert told(one.parse_tolerant(broken)) == told(another.parse_tolerant(broken))
        offset = chance.randrange(len(broken))
        assert one.complete(broken, offset) == another.complete(broken, offset)


def test_a_written_module_stands_alone():
    lark = LarkOptions(always_accept=("_NEWLINE",))
    made = build_of(BLOCKS, ".lark", tolerant=True, indenter=Indenter(), lark=lark, parser="lalr")
    agree(blocks(), module := standalone(made.source), PROGRAM)
    assert {"parse_tolerant", "complete"} < {*module.__all__}
    written, loaded = (
        standalone(build_of(LOGGING, tolerant=True).source),
        shared(LOGGING, tolerant=True),
    )
    text = '1 + ; = "a"; ?; 2 3'
    assert told(written.parse_tolerant(text, log=[])) == told(loaded.parse_tolerant(text, log=[]))


def test_a_module_that_did_not_ask_has_none_of_it():
    source = build_of(EXAMPLES / "g1.y").source.lower()
    assert "tolerant" not in source and "repair" not in source


@pytest.mark.parametrize("style", DETERMINISTIC)
def test_styles(style):
    options = {"tolerant": True, "actions": "tree", "style": style}
    agree(json_trees(), build(EXAMPLES / "json.y", general=True, **options), JSON, count=5)


def test_the_stub_of_a_native_module_has_all_entry_points(tmp_path):
    lrmix("specialize", EXAMPLES / "g1.y", "--native", "--tolerant", "-o", tmp_path / "g1.pyx")
    stub = (tmp_path / "g1.pyi").read_text(encoding="utf-8")
    assert all(f"def {name}(" in stub for name in ("parse_tolerant", "complete", "prepare_tokens"))


@needs_tools
def test_native():
    options = {"tolerant": True, "postlex": Indenter(), "parser": "lalr"}
    agree(blocks(), native(grammar_file(BLOCKS, ".lark"), **options), PROGRAM)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 2}, "needs -k 1"),
        ({"style": "gll"}, "style gll cannot be tolerant"),
        ({"style": "nondeterministic"}, "style nondeterministic cannot be tolerant"),
        ({"bare": True}, "--bare"),
    ],
)
def test_options_that_are_refused(options, message):
    with pytest.raises(UsageError, match=message):
        build_of(EXAMPLES / "g1.y", tolerant=True, **options)


def test_what_the_search_could_not_follow_is_refused():
    with pytest.raises(UsageError, match=r"test.y:4:\d+: .* switches the lexer's mode"):
        build_of("%language \"python\"\n%x M\n%%\ns : 'a' { BEGIN(M) } ;", tolerant=True)

    class Passing:
        def process(self, tokens):
            return tokens

    for function in json_trees().parse_tolerant, json_trees().complete:
        with pytest.raises(ValueError, match="postlexer Passing"):
            function("[]", postlex=Passing())


def test_the_command_prints_all_errors_and_the_value():
    done = lrmix("parse", "--tolerant", EXAMPLES / "json.y", "-", stdin=b"[1 2,\n 3, 4")
    assert (done.status, done.out) == (1, "[1, 2, 3, 4]\n")
    assert done.err == (
        "<stdin>:1:4: unexpected '2'; expected ',' or ']'\n[1 2,\n   ^\n"
        "repaired: insert ',' (or: delete '2')\n"
        "<stdin>:2:6: unexpected end of input; expected ',' or ']'\n 3, 4\n     ^\n"
        "repaired: insert ']'\n"
    )
    assert lrmix("parse", "--tolerant", EXAMPLES / "json.y", "-", stdin=b"[]") == (0, "[]\n", "")
    refusal = lrmix("parse", "--tolerant", "--all", EXAMPLES / "json.y", "-", stdin=b"[]")
    assert "--tolerant does not go with --all" in refusal[2]
