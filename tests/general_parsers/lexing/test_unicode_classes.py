r"""`\p{L}` and its likes mean what they do in the `regex` package, with `re` alone."""

import re
import unicodedata
from random import Random

import lark
import pytest
import regex

import lrmix
from general_parsers.lexing.regex_syntax import parse, written
from general_parsers.lexing.unicode_classes import CATEGORIES, PROPERTIES
from tests.support.processes import python

# The two may have different versions of Unicode. What version 3.2 had is the same in both.
SETTLED = "".join(
    character
    for character in map(chr, [*range(0x600), *Random(0).sample(range(0x600, 0x30000), 20_000)])
    if unicodedata.ucd_3_2_0.category(character) == unicodedata.category(character) != "Cn"
    and regex.match(rf"\p{{{unicodedata.category(character)}}}", character)
    and character not in "\u200c\u200d\u30fb\uff65"  # Unicode 15.1 lets them into names
)
WORDS = r"""%language "python"
%token W /\p{L}[\p{L}\p{M}]*/
%token N /\p{Nd}+/
%ignore /\p{Z}+/
%%
words: %empty { $$ = [] } | words W { $1.append($2) } | words N { $1.append(int($2)) } ;
"""
TEXT, FOUND = "किताब café\u3000४२ \U00010400x", ["किताब", "café", 42, "\U00010400x"]


@pytest.mark.parametrize(
    "source",
    [
        *(rf"\p{{{name}}}" for name in (*CATEGORIES, *CATEGORIES.values(), *PROPERTIES)),
        *(r"\P{L}", r"\pN", r"\PN", r"\p{^Lu}", r"\P{^Lu}", r"\p{uppercase letter}"),
        *(r"[^\p{L}\d]", r"[\P{L}a-]", r"[-\p{Lu}\p{Lu}]{2}", r"\p{Lu}|\P{L}|z", r"[\\p{L}]"),
        "(?x) # a [ in a comment\n \\p{Ll}+",
    ],
)
def test_a_class_has_the_characters_that_regex_gives_it(source):
    assert re.findall(written(parse(source, 0)), SETTLED) == regex.findall(source, SETTLED)


def test_a_written_module_needs_only_the_standard_library(tmp_path, caplog):
    (tmp_path / "g.y").write_text(WORDS, encoding="utf-8")
    assert lrmix.load(tmp_path / "g.y").parse(TEXT) == FOUND and not caplog.records
    python("-m", "lrmix", "specialize", "g.y", "-o", "words.py", cwd=tmp_path)
    python("-S", "-c", f"import words; assert words.parse({TEXT!a}) == {FOUND!a}", cwd=tmp_path)


@pytest.mark.parametrize("parser", ["lalr", "earley"])
def test_a_lark_grammar_gives_the_trees_of_lark_with_regex(tmp_path, parser):
    grammar = (
        'start: (W | UP | "se")+\nW: /\\p{Ll}[\\p{L}\\p{M}]*/ | "_"\nUP: /\\p{Lu}+/\n%ignore " "'
    )
    (file := tmp_path / "g.lark").write_text(grammar)
    text = "se señor ÀÉ _ straße"
    expected = lark.Lark(grammar, parser=parser, regex=True).parse(text)
    assert lrmix.load(file, parser=parser).parse(text) == expected


@pytest.mark.parametrize(
    ("source", "message"),
    [(r"\p{Greek}", "no Unicode class 'Greek'"), (r"a\p{L", "missing }"), (r"a\p", "bad escape")],
)
def test_a_bad_class_is_refused_at_its_place(tmp_path, source, message):
    (file := tmp_path / "g.y").write_text(f"%token W /{source}/\n%%\ns: W;")
    with pytest.raises(lrmix.GrammarError, match=rf"g\.y:1:10: .*{message}"):
        lrmix.load(file)


def test_without_regex_lark_s_limit_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(lark.utils, "_has_regex", False)
    monkeypatch.setattr("lrmix.readers.lark.sources.find_spec", lambda name: None)
    (file := tmp_path / "g.lark").write_text('start: W\nW: "_" /\\p{L}+/')
    assert lrmix.load(file).parse("_é").children == ["_é"]
    file.write_text('start: W\nW: "_" | /\\p{L}+/')
    with pytest.raises(lrmix.GrammarError, match=r"g\.lark:2:10: .*as one regex"):
        lrmix.load(file)
