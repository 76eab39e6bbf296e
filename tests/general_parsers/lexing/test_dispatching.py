"""A parser that dispatches on the next character gets the tokens that `scan` gives."""

import re
from dataclasses import replace
from functools import partial

import pytest

from checks.oracles.lexicons import RandomLexicon
from general_parsers.lexing.dispatching import dispatching_scan
from general_parsers.lexing.lexer import scan
from general_parsers.lexing.lexicon import plan_lexicon
from general_parsers.runtime.input import scanning
from general_parsers.theory.grammar import END, INVALID
from lrmix.building.generators import generator_of
from lrmix.building.pipeline import Build
from lrmix.options import Options
from specializer.pipeline import run_extension
from tests.support.native import grammar_file
from tests.support.parsers import build_of, outcome, standalone

LARK = r"""
start: (NAME "=" value ";"?)*
?value: NAME | /[0-9]+/ | "[" value* "]" | "?" | "\x00"
NAME: /[^\W\d]\w*/
%ignore /\s+/
%ignore /#[^\n]*/
"""
TEXTS = [
    "",
    " ",
    "a=1",
    " a =  [b \u2003 ? \x00\xa0é ] # c\n  # d\nb\t=  2  ",
    "a = ]",
    "a =  $",
    "a= ",
]


def tokens(read, text):
    cursor, found = scanning.Cursor(text), []
    while not found or found[-1][0] not in (END, INVALID):
        found.append((*read(cursor), cursor.start, cursor.end, cursor.last_span))
    return found


def by_readers(readers, called, cursor):
    reader = readers[cursor.firsts[cursor.end]]
    called.add(reader.__name__)
    return reader(cursor, cursor.end)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("prepared", [2, scanning.SHORT_TEXT], ids=["in pieces", "at once"])
def test_random_lexicons(monkeypatch, prepared):
    monkeypatch.setattr(scanning, "SHORT_TEXT", prepared)
    called = set()
    for seed in range(prepared % 7, 60, 2):
        random = RandomLexicon(seed)
        lexicon = plan_lexicon(random.grammar(("lark", "bison")[seed % 3 == 0]))
        made = [dispatching_scan(lexicon)]
        if seed % 8 < 2:
            residual = run_extension(generator_of(dispatching_scan), {"lexicon": lexicon})
            made.append(residual.function())
        for text in random.texts(25):
            wanted = tokens(partial(scan, lexicon, context=0), text)
            for each in made:
                assert tokens(partial(each, context=0), text) == wanted
                assert tokens(partial(by_readers, each.readers[0], called), text) == wanted
    assert {"<lambda>", "read_past_blanks"} <= called


def dispatches(made):
    return bool(re.search(r"source\.firsts\[", made.residual_parser.body))


def test_every_kind_of_input_gives_what_it_does_without_dispatch(monkeypatch):
    monkeypatch.setattr(scanning, "SHORT_TEXT", 20)
    made, plain = build_of(LARK, ".lark"), build_of(LARK, ".lark", style="cps").general_module()
    assert dispatches(made)
    deep, long = "a = " + "[ " * 700 + "]" * 699, "a = [ b  1 ] # é\n" * 300
    pairs = [("NAME", "a"), ("=", "="), ("NAME", "b")]

    class Passing:
        always_accept, process = (), iter

    for module in (standalone(made.source), made.general_module()):
        for given in (*TEXTS, deep, pairs, pairs[:2]):
            assert outcome(module, given) == outcome(plain, given)
        for options in ({"postlex": Passing}, {"max_depth": 6}):
            assert outcome(module, TEXTS[3], **options) == outcome(plain, TEXTS[3], **options)
    assert made.module().parse(long) == plain.parse(long)


def test_recovery_goes_on_with_the_same_cursor():
    text = "%token N /[0-9]+/\n%ignore / +/\n%%\nall: %empty | all N ';' | all error ';';"
    made, plain = build_of(text), build_of(text, style="cps").general_module()
    assert dispatches(made)
    histories = []
    for module in (made.module(), plain):
        errors = []
        histories.append((module.parse("1 ;  2 2 ; $ ;3;", on_error=errors.append), len(errors)))
    assert histories[0] == histories[1]


def test_it_is_left_out_where_tokens_do_not_come_straight_from_the_lexer():
    assert not dispatches(build_of("%token N\n%%\ns: N 'a';"))
    path = grammar_file(LARK, ".lark")
    file = build_of(path).file
    wrapped = replace(file.grammar, lexing=file.grammar.lexing._replace(is_wrapped=True))
    assert not dispatches(Build(path, Options(), file=replace(file, grammar=wrapped)))
