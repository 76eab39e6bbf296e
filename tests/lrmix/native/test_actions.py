"""What the grammar's own code can do, in a native parser. One grammar has it all."""

import traceback
import weakref
from functools import cache

import pytest

import lrmix
import lrmix.lark
from tests.support.native import (
    both,
    damaged,
    grammar_file,
    native,
    needs_tools,
    told,
)

pytestmark = needs_tools

ACTIONS = r"""
%language "python"
%{
call, cdef, count = "call", "cdef", 0

def len(value):
    return "hidden"
%}
%parse-param {types = set()}
%x TEXT
%token WORD /[a-z]+/ { return TYPE if yytext in types else WORD }
%token TYPE
%ignore /\s+/
%token '"' { yy_push_state(TEXT) }
%token '}' { yy_pop_state() }
<TEXT>{
    %token CHARS /[^"{]+/ { $$ = yytext.upper() }
    %token '{' { yy_push_state(INITIAL) }
    %token '"' { yy_pop_state() }
}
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
   | '+' WORD { types.add($2); $$ = $2[1:-1], $2[-9:2], [1, 2, 3][1:-1] }
   | TYPE { $$ = f"type {$1}" }
   | '"' parts '"' { $$ = $2 }
   | '(' all ')' { $$ = repr(@$), @all.start_pos, $2 }
   | '<' WORD below { $$ = $3 }
   | '[' checked ']' { $$ = $2 }
   | '[' error ']' { $$ = "skipped", YYRECOVERING(); yyerrok }
   | '!' { $$ = "accepted"; YYACCEPT }
   | '?' { YYABORT }
   ;
parts: %empty { $$ = [] } | parts CHARS { $1.append($2) } | parts '{' all '}' { $1.append($3) } ;
below: '>' { $$ = $0 } ;
checked: WORD { if $1 == "bad": YYERROR } ;
"""
FEATURES = '+abc abc "x{2de\n"y"}" (<f> (1)\n) [ok] [bad] [1 2] 0'


@cache
def parsers():
    return both(grammar_file(ACTIONS), push=True)


def test_actions_mean_what_they_mean_in_python():
    ours, pure = parsers()
    text = "012ab3cd3ef4gh5ij6"
    assert repr(ours.parse(text)) == repr(pure.parse(text))
    assert ours.count == 2
    assert native(grammar_file(ACTIONS), push=True).count == 0


@pytest.mark.parametrize(
    ("text", "error"), [("7", NameError), ("8", ZeroDivisionError), ("9", IndexError)]
)
def test_a_traceback_leads_to_the_action(text, error):
    path = grammar_file(ACTIONS)
    with pytest.raises(error) as caught:
        parsers()[0].parse(text)
    frames = [frame for frame in traceback.extract_tb(caught.tb) if frame.filename == str(path)]
    assert f"'{text}'" in frames[0].line


def test_modes_positions_parameters_and_steering():
    ours, general = parsers()
    errors = []
    assert ours.parse(FEATURES, types=set(), on_error=errors.append)[:-1] == [
        ("b", "ab", [2]),
        "type abc",
        ["X", [["dd", "ee"], ["Y"]]],
        ("<Location 2:7-3:2>", 23, ["f", ("<Location 2:12-2:15>", 28, ours.parse("1"))]),
        "ok",
        ("skipped", True),
        ("skipped", True),
    ]
    assert [(error.line, error.column) for error in errors] == [(3, 15)]
    assert ours.parse("a", types={"a"}) == ["type a"]
    assert ours.parse("1 ! garbage") == "accepted"
    for text in ("1 ? 1", *damaged(FEATURES, 100)):
        assert told(ours, text, types=set()) == told(general, text, types=set()), text


def test_a_stream_is_read_on_demand_and_not_kept():
    class Word(str):
        pass

    def tokens():
        for _ in range(300):
            words.append(weakref.ref(word := Word("bad")))
            yield from [("[", None), ("WORD", word), ("]", None)]
        assert sum(word() is not None for word in words) < 50
        yield from [("+", None), ("WORD", "t")]
        yield ("TYPE" if "t" in types else "WORD"), "t"

    words, types = [], set()
    assert parsers()[0].parse_tokens(tokens(), types=types, on_error=id)[-1] == "type t"


def test_a_push_parser():
    ours, general = (module.push_parser() for module in parsers())
    for token in [("2", "2"), ("WORD", "ab"), ("<", "<"), ("WORD", "c"), (">", ">")]:
        ours.feed(*token)
        general.feed(*token)
        assert ours.expected() == general.expected()
    with pytest.raises(lrmix.ParseError):
        ours.copy().feed(")", ")")
    assert ours.finish() == [["aa", "bb"], "c"]
