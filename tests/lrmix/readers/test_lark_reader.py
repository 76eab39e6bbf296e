"""Reading `.lark` files: positions, imports, clear errors, and options."""

import re

import pytest

from general_parsers.lexing.lexicon import build_lexicon
from general_parsers.semantics import is_identity
from general_parsers.theory.grammar import GrammarError
from lrmix.readers.lark import read_lark
from lrmix.readers.lark_options import LarkOptions, split_options

OPTIONALS = " ".join(f'"{letter}"?' for letter in "abcdefghijklmnopqrstuvwxy")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('start: "a"\nitem: (\n', "2:8: unexpected end of line: expecting a value"),
        ('start: "a" ;', "1:12: unexpected character ';'"),
        ('start: "a" itme\nitem: "b"', "1:12: Rule 'itme' used but not defined.*did you mean item"),
        ("start: A\nA: B\n", "2:4: Terminal used but not defined: B"),
        ('start: a\na: "a"\na: "b"', "3:1: Rule 'a' defined more than once"),
        ('start: a\na: [X] [X]\nX: "x"', "2:1: Rules defined twice"),
        ('start: A\nA: "a" A', "2:1: Recursion in terminal 'A'"),
        ('begin: "a"', "1:1: there is no rule named start"),
        ("", "1:1: there is no rule named start"),
        ("start: X\n%import nowhere.X", "2:9: cannot find nowhere.lark"),
        ("start: NOPE\n%import common.NOPE", "1:8: .*'NOPE' used but not defined"),
        ('start: A\nA: "a" | /(/', "2:10: bad regular expression"),
        ("start: A\nA: /(/", "2:1: bad regular expression for A"),
        ('start: "a" /b*/', "1:12: .* can match the empty string"),
        ('start: "a"\n%ignore / */', "2:9: .* can match the empty string"),
        (f"\nstart: {OPTIONALS}", "2:1: start expands to 33,554,432 alternatives"),
        ('start: ("a" | "b")~40', "1:1: start expands to far too many"),
        ('start: t{"a"}\nt{x}: x | t{u{x}}\nu{x}: x x', "2:1: the template t uses itself"),
        ("start: t\nt{x}: x", "1:8: t needs arguments"),
        ("start: a\n%declare a", "\\d:\\d+: "),
        ("start: " + "(" * 3000 + '"a"' + ")" * 3000, "1:1: .*too deep"),
    ],
    ids=lambda text: text[:30],
)
def test_mistakes_are_reported_where_they_are(text, expected):
    with pytest.raises(GrammarError, match=f"^g.lark:{expected}"):
        build_lexicon(read_lark(text, "g.lark").grammar)


def test_the_expansion_limit_can_be_changed():
    text = 'start: "a"? "b"? "c"?'
    assert len(read_lark(text, "g.lark", LarkOptions(max_expansion=8)).grammar.rules) == 9
    with pytest.raises(GrammarError, match="the limit is 7"):
        read_lark(text, "g.lark", LarkOptions(max_expansion=7))


def test_rules_stand_at_their_alternative():
    text = 'start: "a" item\n     | "b" item+ -> many\n     | item\nitem: "c"'
    lines = [rule.position.line for rule in read_lark(text, "g.lark").grammar.rules]
    assert lines == [1, 1, 2, 3, 4, 2, 2]


def test_imports_are_listed_and_their_mistakes_name_their_file(tmp_path):
    main, inner, library = tmp_path / "g.lark", tmp_path / "inner.lark", tmp_path / "lib"
    library.mkdir()
    (library / "words.lark").write_bytes("WORD: /[a-zé]+/\r\n".encode("utf-16"))
    inner.write_text("\nitem: WORD\n%import words.WORD\n")
    text, options = "start: item\n%import .inner.item", LarkOptions(import_paths=(str(library),))
    file = read_lark(text, str(main), options)
    assert file.imports == (str(inner), str(library / "words.lark"))
    assert f"{inner}:2:7" in [str(rule.position) for rule in file.grammar.rules]
    inner.write_text("item: )\n")
    with pytest.raises(GrammarError, match=f"^{re.escape(str(inner))}:1:7: "):
        read_lark(text, str(main), options)


def test_circular_imports_are_an_error(tmp_path):
    (tmp_path / "a.lark").write_text(text := "start: x\n%import .a.x")
    with pytest.raises(GrammarError, match="circular"):
        read_lark(text, str(tmp_path / "a.lark"))


def test_rules_that_only_pass_a_child_on_are_identities():
    text = '?start: _item\n_item: A | b\n?b: B\nA: "a"\nB: "b"'
    assert all(map(is_identity, read_lark(text, "g.lark").grammar.rules[1:]))


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"parser": "earley"}, "parser='earley' is not supported"),
        ({"lexer": "fancy"}, "lexer='fancy' is not supported"),
        ({"use_bytes": True}, "use_bytes=True is not supported"),
        ({"propagate_positions": len}, "propagate_positions=.* is not supported"),
        ({"keep_tokens": True}, "unknown option 'keep_tokens'; did you mean 'keep_all_tokens'"),
    ],
)
def test_an_option_that_we_lack_is_refused_by_name(keywords, expected):
    with pytest.raises((TypeError, ValueError), match=expected):
        split_options(**keywords)


def test_options_at_larks_defaults_are_accepted():
    assert split_options(parser="lalr", lexer="auto", debug=False)[0] == LarkOptions()


def test_terminals_that_double_are_refused_at_once(tmp_path):
    def doubling(letter, last):
        return "".join(f"{letter}{i}: {letter}{i + 1} {letter}{i + 1}\n" for i in range(10)) + last

    (tmp_path / "inner.lark").write_text(doubling("U", 'U10: "u"\n'))
    outer = "start: T0\n" + doubling("T", "%import .inner.U0 -> T10\n")
    with pytest.raises(GrammarError, match=r"outer.lark:8:1: T6 expands to 32,7\d\d copies"):
        read_lark(outer, str(tmp_path / "outer.lark"))
    with pytest.raises(GrammarError, match=r"2:1: Recursion in terminal 'A'"):
        read_lark('start: A\nA: B B\nB: A A "b"\n', "cycle.lark")
